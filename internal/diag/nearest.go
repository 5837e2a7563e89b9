package diag

import (
	"iter"
	"strings"
)

// Nearest returns the candidate that name most likely misspells, or "".
func Nearest(name string, candidates iter.Seq[string]) string {
	wanted := []rune(strings.ToLower(name))
	best, bestDistance := "", min(len(wanted)/3+1, len(wanted)-1, 3)
	for candidate := range candidates {
		if candidate == "" || candidate == name || len(candidate) > 4*(len(name)+3) {
			continue
		}
		d := editDistance(wanted, []rune(strings.ToLower(candidate)), bestDistance)
		if d < bestDistance || d == bestDistance && (best == "" || candidate < best) {
			best, bestDistance = candidate, d
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
// Above limit it may return any larger number.
func editDistance(a, b []rune, limit int) int {
	if max(len(a)-len(b), len(b)-len(a)) > limit || len(a) > 100 {
		return limit + 1
	}
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

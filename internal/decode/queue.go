package decode

import "github.com/tgl-lang/tgl/internal/flat"

// queue is a binary heap with the highest score first. Unlike flat.Heap it has its comparison inlined.
type queue []entry

type entry struct {
	score     float64
	candidate int32
}

func (q *queue) push(e entry) {
	*q = flat.Push(*q, e)
	h, i := *q, len(*q)-1
	for ; i > 0 && e.score > h[(i-1)/2].score; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = e
}

func (q *queue) pop() entry {
	all := *q
	best, last, h := all[0], all[len(all)-1], all[:len(all)-1]
	i := 0
	for child := 1; child < len(h); i, child = child, 2*child+1 {
		right := 0
		if all[child+1].score > h[child].score {
			right = 1
		}
		if child += right; all[child].score <= last.score {
			break
		}
		h[i] = all[child]
	}
	all[i], *q = last, h
	return best
}

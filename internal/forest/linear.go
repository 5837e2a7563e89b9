package forest

import (
	"context"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/weight"
)

// linearSystem solves y = b + Ay for non-negative A and b, as the series
// b + Ab + A²b + …. It works on weights, not floats, because the entries of
// one system can lie thousands of orders of magnitude apart.
type linearSystem struct {
	terms []linearTerm // the entries of A; those in one place add up

	matrix, pending, sum []weight.W
	byColumn             flat.Groups
}

type linearTerm struct {
	row, column int32
	value       weight.W
}

const (
	alwaysEliminate = 64   // unknowns
	neverEliminate  = 2048 // the matrix would pass 64 MB
	// A loop this close to 1 is 1 but for rounding, as in 0.1 + 0.2 + 0.7.
	minPivot = 1e-15
)

var negligible = weight.Of(1e-17)

// solve replaces b by y, and reports whether the series converges. If ctx is cancelled it may report false.
func (s *linearSystem) solve(ctx context.Context, b []weight.W) bool {
	switch n := len(b); {
	case n <= alwaysEliminate:
		return s.eliminate(ctx, b)
	case n <= neverEliminate:
		return s.iterate(ctx, b, 300) || s.eliminate(ctx, b)
	}
	return s.iterate(ctx, b, max(1000, 500_000_000/(len(s.terms)+len(b))))
}

// eliminate is Gaussian elimination, in cubic time. With a non-negative A it
// needs no pivoting, and the series diverges exactly if a pivot is not positive.
func (s *linearSystem) eliminate(ctx context.Context, b []weight.W) bool {
	n := len(b)
	s.matrix = flat.Zeroed(s.matrix, n*n)
	row := func(i int) []weight.W { return s.matrix[i*n : (i+1)*n] }
	for _, t := range s.terms {
		cell := &row(int(t.row))[t.column]
		*cell = cell.Add(t.value)
	}
	for k := range n {
		pivotRow := row(k)
		pivot := 1 - pivotRow[k].Float()
		if pivot < minPivot || n > alwaysEliminate && ctx.Err() != nil {
			return false
		}
		loops := weight.Of(1 / pivot)
		b[k] = b[k].Mul(loops)
		for j := k + 1; j < n; j++ {
			pivotRow[j] = pivotRow[j].Mul(loops)
		}
		for i := k + 1; i < n; i++ {
			target := row(i)
			if factor := target[k]; !factor.IsZero() {
				b[i] = b[i].Add(factor.Mul(b[k]))
				for j := k + 1; j < n; j++ {
					target[j] = target[j].Add(factor.Mul(pivotRow[j]))
				}
			}
		}
	}
	for k := n - 2; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			b[k] = b[k].Add(row(k)[j].Mul(b[j]))
		}
	}
	return true
}

// iterate sums the series by Gauss-Seidel sweeps, each linear in the number of
// terms. If the sweeps do not suffice it leaves b as it was.
func (s *linearSystem) iterate(ctx context.Context, b []weight.W, sweeps int) bool {
	s.byColumn.Fill(len(b), len(s.terms), func(i int32) int32 { return s.terms[i].column })
	s.pending, s.sum = append(s.pending[:0], b...), flat.Zeroed(s.sum, len(b))
	for ; sweeps > 0 && ctx.Err() == nil; sweeps-- {
		for column := range b {
			amount := s.pending[column]
			s.pending[column], s.sum[column] = weight.Zero, s.sum[column].Add(amount)
			for _, i := range s.byColumn.Of(int32(column)) {
				t := &s.terms[i]
				s.pending[t.row] = s.pending[t.row].Add(t.value.Mul(amount))
			}
		}
		if within(s.pending, s.sum, negligible) {
			copy(b, s.sum)
			return true
		}
	}
	return false
}

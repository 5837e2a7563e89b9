package forest

import (
	"context"
	"errors"
	"math/big"
)

// maxCountBits bounds a count, which can be doubly exponential in the forest's size.
const maxCountBits = 1 << 22

// errUncountable is returned for a finite count too large to hold.
var errUncountable = errors.New("the number of derivations is finite, but has more than a million digits")

// Count returns the number of derivations, or nil if there are infinitely
// many, which is so exactly if the forest has a cycle.
func (f *Forest) Count(ctx context.Context) (*big.Int, error) {
	if len(f.Cycles) > 0 {
		return nil, nil
	}
	if f.Empty() {
		return new(big.Int), nil
	}
	counts := make([]big.Int, f.Nodes())
	counts[Unit].SetInt64(1)
	var product big.Int
	for node := int32(1); node <= f.Root(); node++ {
		for _, e := range f.EdgesOf(node) {
			counts[node].Add(&counts[node], product.Mul(&counts[e.Left], &counts[e.Right]))
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if counts[node].BitLen() > maxCountBits {
			return nil, errUncountable
		}
	}
	return new(big.Int).Set(&counts[f.Root()]), nil
}

package ir

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRunOfAgreesWithAScan(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		keys, key := make([]int32, rng.IntN(40)), rng.Int32N(8)
		for i, most := 0, 1+rng.Int32N(6); i < len(keys); i++ {
			keys[i] = 1 + rng.Int32N(most)
		}
		slices.Sort(keys)
		from, to := RunOf(len(keys), key, func(i int) int32 { return keys[i] })
		if slices.ContainsFunc(keys[:from], func(k int32) bool { return k >= key }) || slices.Contains(keys[to:], key) ||
			slices.ContainsFunc(keys[from:to], func(k int32) bool { return k != key }) {
			t.Fatalf("%d in %v: %d to %d", key, keys, from, to)
		}
	}
}

package spill

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestSortingEqualsThePlainSort(t *testing.T) {
	for seed := range uint64(40) {
		rng, space := rand.New(rand.NewPCG(seed, 0)), NewSpace(0)
		sorter := space.NewSorter(1+rng.IntN(3), []int{500, 20_000, 1 << 30}[seed%3])
		var got, want []string
		for i := range rng.IntN(3000) {
			record := strings.Repeat("\xff", 6*rng.IntN(4))
			for range rng.IntN(12) {
				record += "\x00\xffa"[rng.IntN(3):][:1]
			}
			if i == 100 {
				record = strings.Repeat("long", 1<<19)
			}
			want = append(want, record)
			sorter.Lanes[i%len(sorter.Lanes)].Add([]byte(record))
		}
		slices.Sort(want)
		if err := sorter.Drain(t.Context(), func(record []byte) error { got = append(got, string(record)); return nil }); err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: %v", seed, err)
		}
		space.Close()
	}
}

func TestAMissingFolderIsNamed(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/missing")
	sorter := NewSpace(0).NewSorter(1, 1)
	sorter.Lanes[0].Add(make([]byte, 2*fileBuffer))
	if err := sorter.Drain(t.Context(), func([]byte) error { return nil }); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Error(err)
	}
}

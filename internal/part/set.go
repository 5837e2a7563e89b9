package part

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/parallel"
)

// Set is all the parts of one job, in the order of their shards.
type Set []*Part

// OpenSet verifies some files, for NewSet.
func OpenSet(ctx context.Context, paths []string, threads int) (Set, error) {
	set := make(Set, len(paths))
	if err := parallel.For(ctx, parallel.Threads(threads), len(paths), func(_, i int) (err error) {
		set[i], err = Result.Open(paths[i])
		return err
	}); err != nil {
		return nil, err
	}
	return NewSet(set)
}

// NewSet takes at least one part, and refuses a shard that is missing, repeated or of another job.
func NewSet(set []*Part) (Set, error) {
	slices.SortStableFunc(set, func(a, b *Part) int { return cmp.Compare(a.Shard.Index, b.Shard.Index) })
	for _, p := range set[1:] {
		first := set[0].Manifest
		first.Shard.Index = p.Shard.Index
		if difference := p.DifferenceFrom(first); difference != "" {
			return nil, fmt.Errorf("%s and %s are of different jobs: %s%s%s", set[0].Path, p.Path, difference, set[0].origin(), p.origin())
		}
	}
	present := make([]*Part, set[0].Shard.Count)
	for _, p := range set {
		if twin := present[p.Shard.Index-1]; twin != nil {
			return nil, fmt.Errorf("shard %s is repeated: it is in %s and in %s", p.Shard, twin.Path, p.Path)
		}
		present[p.Shard.Index-1] = p
	}
	return set, checkPresent(present)
}

func (p *Part) origin() string {
	if p.Arguments == nil {
		return ""
	}
	return fmt.Sprintf("\n  %s is from: tgl %s", p.Path, strings.Join(p.Arguments, " "))
}

func checkPresent(present []*Part) error {
	const shown = 20
	var missing []string
	for i, p := range present {
		if p == nil {
			missing = append(missing, strconv.Itoa(i+1))
		}
	}
	switch count := len(missing); {
	case count == 0:
		return nil
	case count == 1:
		return fmt.Errorf("shard %s/%d is missing", missing[0], len(present))
	case count > shown:
		missing = append(missing[:shown], fmt.Sprintf("and %d more", count-shown))
	}
	return fmt.Errorf("of %d shards, these are missing: %s", len(present), strings.Join(missing, ", "))
}

// Read opens every part for a function, and reports any failure to read.
func (s Set) Read(read func([]*Reader) error) error {
	readers := make([]*Reader, len(s))
	for i, p := range s {
		var err error
		if readers[i], err = p.records(); err != nil {
			return err
		}
		defer readers[i].in.Close()
	}
	err := read(readers)
	for _, r := range readers {
		err = cmp.Or(r.Err(), err)
	}
	return err
}

// Each reads one part after another.
func (s Set) Each(read func(*Reader) error) error {
	for _, p := range s {
		if err := p.Read(read); err != nil {
			return err
		}
	}
	return nil
}

// Read opens one file for a function, as Set.Read does several.
func (p *Part) Read(read func(*Reader) error) error {
	return Set{p}.Read(func(r []*Reader) error { return read(r[0]) })
}

// HasBadLines reports whether any shard met malformed input.
func (s Set) HasBadLines() bool {
	return slices.ContainsFunc(s, func(p *Part) bool { return p.BadLines })
}

// Interleave writes out a record of each part in turn, which undoes Shard.Owns.
func (s Set) Interleave(ctx context.Context, w io.Writer) error {
	return s.Read(func(readers []*Reader) error {
		for i := 0; ctx.Err() == nil; i++ {
			record, more := readers[i%len(readers)].Next()
			if !more {
				break
			}
			if _, err := w.Write(record); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

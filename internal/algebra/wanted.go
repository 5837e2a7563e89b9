package algebra

import "github.com/tgl-lang/tgl/internal/ir"

// placed is a state of the second machine over one part of a state of the first.
type placed struct {
	state ir.State
	part  int32
	over  ir.State
}

// demand says which of those can be of any use. It is found from the top down, for each part by itself, and
// spares the bottom-up composition most of its dead ends.
type demand struct {
	// closed can be read on by a rule above. open can become one of those by rules that read nothing.
	closed, open map[placed]bool
}

func findDemand(first, second *ir.Machine) demand {
	d := demand{map[placed]bool{}, map[placed]bool{}}
	var pending []placed
	want := func(p placed, closed bool) {
		if !d.open[p] || closed && !d.closed[p] {
			d.open[p], d.closed[p], pending = true, closed, append(pending, p)
		}
	}
	byRoot := map[reading][]ir.RuleID{}
	for r := range ir.RuleID(len(second.Rules)) {
		key := readingOf(first, second, r)
		byRoot[key] = append(byRoot[key], r)
	}
	for _, a := range first.Starts() {
		for _, b := range second.Starts() {
			want(placed{first.StartState(a), 0, second.StartState(b)}, true)
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		p := pending[0]
		for _, r := range byRoot[reading{state: p.over}] {
			want(placed{p.state, p.part, second.Children(r)[0].State}, false)
		}
		for _, r := range first.ByHead().Of(p.state) {
			part := partsOf(first.Template(r, ir.Target))[p.part]
			below := func(hole ir.Token, over ir.State) placed {
				return placed{first.Children(r)[hole.Hole()].State, hole.Part(), over}
			}
			if part[0].IsHole() {
				if d.closed[p] {
					want(below(part[0], p.over), true)
				}
				continue
			}
			for _, reader := range byRoot[reading{p.over, part[0]}] {
				for _, child := range second.Children(reader) {
					want(below(part[1+child.Reads], child.State), true)
				}
			}
		}
	}
	return d
}

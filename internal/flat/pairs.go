package flat

import "math/bits"

// Pairs maps pairs of small integers to positive ones. It is for hot loops
// that fill and empty a map once per example: several times as fast as a Go
// map there, and Reset takes time in proportion to what was stored.
type Pairs struct {
	slots []pairSlot
	used  []int32
	shift int
}

type pairSlot struct {
	a, b, value int32
}

// Reset empties the map and keeps its memory.
func (p *Pairs) Reset() {
	for _, i := range p.used {
		p.slots[i].value = 0
	}
	p.used = p.used[:0]
}

// Intern returns the value stored for (a, b). If there is none it stores
// fresh, which must be positive, and reports that.
func (p *Pairs) Intern(a, b, fresh int32) (value int32, added bool) {
	if 2*len(p.used) >= len(p.slots) {
		p.grow()
	}
	mask := len(p.slots) - 1
	for i := int((uint64(a)<<32 | uint64(uint32(b))) * goldenRatio >> p.shift); ; i = (i + 1) & mask {
		slot := &p.slots[i]
		if slot.value == 0 {
			*slot = pairSlot{a, b, fresh}
			p.used = append(p.used, int32(i))
			return fresh, true
		}
		if slot.a == a && slot.b == b {
			return slot.value, false
		}
	}
}

func (p *Pairs) grow() {
	old, used := p.slots, p.used
	p.slots, p.used = make([]pairSlot, max(256, 2*len(old))), make([]int32, 0, max(128, len(old)))
	p.shift = 64 - bits.TrailingZeros(uint(len(p.slots)))
	for _, i := range used {
		p.Intern(old[i].a, old[i].b, old[i].value)
	}
}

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
	i := p.find(a, b)
	if known := p.slots[i].value; known != 0 {
		return known, false
	}
	p.slots[i], p.used = pairSlot{a, b, fresh}, append(p.used, int32(i))
	return fresh, true
}

func (p *Pairs) find(a, b int32) int {
	for i := int((uint64(a)<<32 | uint64(uint32(b))) * goldenRatio >> p.shift); ; i = (i + 1) & (len(p.slots) - 1) {
		if slot := &p.slots[i]; slot.value == 0 || slot.a == a && slot.b == b {
			return i
		}
	}
}

func (p *Pairs) grow() {
	old, used := p.slots, p.used
	p.slots, p.used = Make[pairSlot](max(256, 2*len(old))), make([]int32, 0, max(128, len(old)))
	p.shift = 64 - bits.TrailingZeros(uint(len(p.slots)))
	for _, i := range used {
		p.Intern(old[i].a, old[i].b, old[i].value)
	}
}

// Get returns the value stored for (a, b), or 0.
func (p *Pairs) Get(a, b int32) int32 {
	if len(p.used) == 0 {
		return 0
	}
	return p.slots[p.find(a, b)].value
}

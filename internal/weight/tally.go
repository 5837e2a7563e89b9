package weight

import "math"

// Tally sums floats that are not negative, to the same bits in any order and any grouping. So threads and
// machines may share a sum out as they like.
//
// Each term is cut at fixed powers of 2^32, and the slices of one rank add up as integers that never carry.
// Only the three highest ranks are kept, which is 65 bits of the largest term or more. It holds 2^32 terms.
type Tally struct {
	Slices [3]uint64 // from the highest
	Top    uint64    // the biased exponent of the highest bit of the highest rank
}

// Add ignores a term's sign.
func (t *Tally) Add(x float64) {
	bits := math.Float64bits(x)
	exponent, mantissa := bits>>52&0x7ff, bits<<11|1<<63
	if exponent == 0 {
		exponent, mantissa = 1, bits<<12>>1
	}
	if exponent > t.Top {
		t.raise(exponent | 31)
	}
	below := t.Top - exponent
	high := mantissa >> below
	t.Slices[0] += high >> 32
	t.Slices[1] += uint64(uint32(high))
	t.Slices[2] += uint64(uint32(mantissa<<(32-below) | mantissa>>(below-32))) // a shift by less than 0 gives 0
}

func (t *Tally) raise(top uint64) {
	var slices [3]uint64
	copy(slices[min((top-t.Top)/32, 3):], t.Slices[:])
	t.Slices, t.Top = slices, top
}

// Join adds all of another's terms.
func (t *Tally) Join(other Tally) {
	if other.Top > t.Top {
		t.raise(other.Top)
	} else if other.Top < t.Top {
		other.raise(t.Top)
	}
	for i, slice := range other.Slices {
		t.Slices[i] += slice
	}
}

// Float returns the sum.
func (t *Tally) Float() float64 {
	sum := float64(t.Slices[0]) + (float64(t.Slices[1])+float64(t.Slices[2])*0x1p-32)*0x1p-32
	if t.Top > 31 && t.Top < 2047 {
		return sum * math.Float64frombits((t.Top-31)<<52)
	}
	return math.Ldexp(sum, int(t.Top)-31-1023)
}

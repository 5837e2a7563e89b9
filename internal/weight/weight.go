// Package weight is arithmetic on non-negative reals of any magnitude.
package weight

import "math"

// W is the real mant × 2^(256·exp). The mantissa is 0 or lies in
// [2^-128, 2^128), so each value has one form and == compares values. Scaling
// is by powers of two, so within float64's range W rounds exactly as float64.
type W struct {
	mant float64
	exp  int64
}

const (
	stepBits = 256
	stepUp   = 0x1p256
	stepDown = 0x1p-256
	mantMax  = 0x1p128
	mantMin  = 0x1p-128

	// maxExp is where exponents saturate, so that their sums cannot wrap.
	maxExp = 1 << 60

	// MaxLog bounds the natural log of a weight that can be written.
	MaxLog = 1e15

	// ln2 split in two, for products with large exponents.
	ln2High = 0.6931471805599453
	ln2Low  = 2.3190468138462996e-17
)

// Zero and One are the identities of Add and Mul.
var (
	Zero = W{}
	One  = W{mant: 1}
)

// Of converts a finite, non-negative float.
func Of(x float64) W { return rescale(x, 0) }

func rescale(mant float64, exp int64) W {
	if mant == 0 {
		return Zero
	}
	for mant < mantMin {
		mant *= stepUp
		exp--
	}
	for mant >= mantMax {
		mant *= stepDown
		exp++
	}
	return W{mant, min(max(exp, -maxExp), maxExp)}
}

// FromLog returns e^x, for x = -Inf or |x| ≤ MaxLog.
func FromLog(x float64) W {
	if math.IsInf(x, -1) {
		return Zero
	}
	if math.Abs(x) < 700 {
		return Of(math.Exp(x))
	}
	steps := math.Round(x / (stepBits * math.Ln2))
	rest := math.FMA(-steps*stepBits, ln2High, x) - steps*stepBits*ln2Low
	return rescale(math.Exp(rest), int64(steps))
}

// Log returns the natural logarithm, which is -Inf for Zero.
func (a W) Log() float64 {
	if a.exp == 0 {
		return math.Log(a.mant)
	}
	bits := float64(a.exp) * stepBits
	return math.FMA(bits, ln2High, math.Log(a.mant)+bits*ln2Low)
}

// Float returns the nearest float64, which may be 0 or +Inf.
func (a W) Float() float64 {
	if a.exp == 0 {
		return a.mant
	}
	return math.Ldexp(a.mant, int(min(max(a.exp, -8), 8))*stepBits)
}

// IsSound reports whether bytes from outside are a weight.
func (a W) IsSound() bool {
	return a == Zero || a.mant >= mantMin && a.mant < mantMax && a.exp >= -maxExp && a.exp <= maxExp
}

// IsZero reports whether a is 0.
func (a W) IsZero() bool { return a.mant == 0 }

// Mul returns a × b.
func (a W) Mul(b W) W {
	mant, exp := a.mant*b.mant, a.exp+b.exp
	if exp == 0 && mant >= mantMin && mant < mantMax {
		return W{mant: mant}
	}
	return rescale(mant, exp)
}

// Div returns a / b, for b other than Zero.
func (a W) Div(b W) W { return rescale(a.mant/b.mant, a.exp-b.exp) }

// Add returns a + b.
func (a W) Add(b W) W {
	if a.exp == b.exp && a.mant+b.mant < mantMax {
		return W{a.mant + b.mant, a.exp}
	}
	return addUnaligned(a, b)
}

func addUnaligned(a, b W) W {
	if a.Less(b) {
		a, b = b, a
	}
	switch a.exp - b.exp {
	case 0:
		return rescale(a.mant+b.mant, a.exp)
	case 1:
		return rescale(a.mant+b.mant*stepDown, a.exp)
	}
	return a
}

// Less reports whether a < b.
func (a W) Less(b W) bool {
	if a.exp == b.exp || a.mant == 0 || b.mant == 0 {
		return a.mant < b.mant
	}
	return a.exp < b.exp
}

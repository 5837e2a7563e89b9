package runtime

import (
	"cmp"
	"errors"
	"math"
	"math/big"
	"math/bits"
)

// maxIntBits bounds an int, so that a runaway product fails before it fills the memory.
const maxIntBits = 1 << 24

var (
	errDivision = errors.New("division by zero")
	errInfinite = errors.New("`infinite` can be compared, but not computed with")
	errNaN      = errors.New("the result is not a number")
	errHuge     = errors.New("the result has more than five million digits")
)

func ofBig(n *big.Int) Value {
	if n != nil && n.IsInt64() {
		return Int(n.Int64())
	}
	return BigInt{n}
}

func asBig(v Value) *big.Int {
	if small, ok := v.(Int); ok {
		return big.NewInt(int64(small))
	}
	return v.(BigInt).Int
}

func asFloat(v Value) float64 {
	switch v := v.(type) {
	case Float:
		return float64(v)
	case Int:
		return float64(v)
	}
	if asBig(v) == nil {
		return math.Inf(1)
	}
	f, _ := asBig(v).Float64()
	return f
}

func isFloat(v Value) bool {
	_, ok := v.(Float)
	return ok
}

func compareNumbers(a, b Value) int {
	if x, ok := a.(Int); ok {
		if y, ok := b.(Int); ok {
			return cmp.Compare(x, y)
		}
	}
	if isFloat(a) || isFloat(b) {
		return cmp.Compare(asFloat(a), asFloat(b))
	}
	switch x, y := asBig(a), asBig(b); {
	case x == y:
		return 0
	case x == nil:
		return 1
	case y == nil:
		return -1
	default:
		return x.Cmp(y)
	}
}

// arithmetic applies + - * / or %. Ints never overflow, / always gives a
// float, and a remainder has the sign of the divisor.
func arithmetic(op byte, a, b Value) (Value, error) {
	if (op == '/' || op == '%') && asFloat(b) == 0 {
		return nil, errDivision
	}
	if op == '/' || isFloat(a) || isFloat(b) {
		return floatArithmetic(op, asFloat(a), asFloat(b))
	}
	x, smallA := a.(Int)
	y, smallB := b.(Int)
	if smallA && smallB && bits.Len64(uint64(x^x>>63)|uint64(y^y>>63)) < 31 {
		switch op {
		case '+':
			return x + y, nil
		case '-':
			return x - y, nil
		case '*':
			return x * y, nil
		}
		return (x%y + y) % y, nil
	}
	return bigArithmetic(op, asBig(a), asBig(b))
}

func floatArithmetic(op byte, x, y float64) (Value, error) {
	switch op {
	case '+':
		x += y
	case '-':
		x -= y
	case '*':
		x *= y
	case '/':
		x /= y
	default:
		x -= y * math.Floor(x/y)
	}
	if math.IsNaN(x) {
		return nil, errNaN
	}
	return Float(x), nil
}

func bigArithmetic(op byte, x, y *big.Int) (Value, error) {
	if x == nil || y == nil {
		return nil, errInfinite
	}
	result := new(big.Int)
	switch op {
	case '+':
		result.Add(x, y)
	case '-':
		result.Sub(x, y)
	case '*':
		if x.BitLen()+y.BitLen() > maxIntBits {
			return nil, errHuge
		}
		result.Mul(x, y)
	default:
		if result.Mod(x, y); y.Sign() < 0 && result.Sign() != 0 {
			result.Add(result, y)
		}
	}
	return ofBig(result), nil
}

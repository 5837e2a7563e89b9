package weight

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Errors that Parse returns.
var (
	ErrNegative = errors.New("a weight cannot be negative")
	ErrSyntax   = errors.New("a weight is a number such as 0.5, 1e-9 or e^-3000")
	ErrRange    = errors.New("a weight must lie between e^-1e15 and e^1e15, or be 0")
)

const smallestNormal = 0x1p-1022

// Parse reads a decimal number with any exponent, or e^x.
func Parse(text string) (W, error) {
	if power, ok := strings.CutPrefix(text, "e^"); ok {
		if !isDecimal(power) {
			return Zero, ErrSyntax
		}
		x, err := strconv.ParseFloat(power, 64)
		if errors.Is(err, strconv.ErrSyntax) {
			return Zero, ErrSyntax
		}
		return checkedFromLog(x)
	}
	if !isDecimal(text) {
		return Zero, ErrSyntax
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return Zero, ErrSyntax
	case x >= smallestNormal && err == nil:
		return Of(x), nil
	}
	return parseBeyondFloat(text)
}

// isDecimal keeps out what else strconv accepts: inf, nan, hexadecimal and _.
func isDecimal(text string) bool {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '.' && c != 'e' && c != 'E' && c != '-' && c != '+' {
			return false
		}
	}
	return text != ""
}

func parseBeyondFloat(text string) (W, error) {
	digits, power, _ := strings.Cut(strings.ToLower(text), "e")
	if !strings.ContainsAny(digits, "123456789") {
		return Zero, nil
	}
	if digits[0] == '-' {
		return Zero, ErrNegative
	}
	mantissa, _ := strconv.ParseFloat(digits, 64)
	exponent, _ := strconv.ParseFloat(power, 64)
	return checkedFromLog(math.Log(mantissa) + exponent*math.Ln10)
}

func checkedFromLog(x float64) (W, error) {
	if !(math.Abs(x) <= MaxLog) {
		return Zero, ErrRange
	}
	return FromLog(x).Writable(), nil
}

// AsFloat returns a as a float64, and whether that keeps all its digits.
func (a W) AsFloat() (float64, bool) {
	x := a.Float()
	return x, a.IsZero() || x >= smallestNormal && x <= math.MaxFloat64
}

// Writable returns the nearest weight that String and Parse carry exactly.
// Within float64's range that is a itself.
func (a W) Writable() W {
	if _, ok := a.AsFloat(); ok {
		return a
	}
	return FromLog(min(max(a.Log(), -MaxLog), MaxLog))
}

// Append writes the shortest text that Parse reads back as a.Writable().
func (a W) Append(dst []byte) []byte { return a.AppendDigits(dst, -1) }

// AppendDigits writes a rounded to the given number of significant digits.
func (a W) AppendDigits(dst []byte, digits int) []byte {
	if x, ok := a.AsFloat(); ok {
		return strconv.AppendFloat(dst, x, 'g', digits, 64)
	}
	return strconv.AppendFloat(append(dst, "e^"...), a.Log(), 'g', digits, 64)
}

func (a W) String() string { return string(a.Append(nil)) }

package term

import (
	"math"
	"strconv"
	"strings"
)

// ParseNumber reads a finite decimal number. Tables have millions of short ones,
// which it reads itself: up to 15 digits and a power of ten are exact, so their quotient rounds correctly.
func ParseNumber(text string) (float64, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	whole, scale, short := 0, 0, len(digits) <= 15 && digits != "" && digits != "."
	for i := 0; short && i < len(digits); i++ {
		if d := digits[i] - '0'; d <= 9 {
			whole, scale = 10*whole+int(d), 10*scale
		} else {
			short, scale = digits[i] == '.' && scale == 0, 1
		}
	}
	if !short {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && !math.IsInf(x, 0) && !math.IsNaN(x) && !strings.ContainsAny(text, "xX_")
	}
	x := float64(whole) / float64(max(scale, 1))
	if negative {
		x = -x
	}
	return x, true
}

package weight

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

func TestArithmeticRoundsLikeFloat(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		x, y := math.Exp(rng.Float64()*600-300), math.Exp(rng.Float64()*600-300)
		a, b := Of(x), Of(y)
		if a.Add(b) != Of(x+y) || a.Mul(b) != Of(x*y) || a.Div(b) != Of(x/y) || a.Less(b) != (x < y) {
			t.Fatalf("%g and %g", x, y)
		}
		if a.Add(Zero) != a || Zero.Add(a) != a || a.Mul(Zero) != Zero || !Zero.Less(a) {
			t.Fatalf("%g and zero", x)
		}
	}
}

func TestFarBelowFloatRange(t *testing.T) {
	product := One
	for range 5000 {
		product = product.Mul(FromLog(-1))
	}
	if got := product.Add(product).Log(); math.Abs(got-(-5000+math.Ln2)) > 1e-9 {
		t.Errorf("log(2·e^-5000) = %v", got)
	}
}

func TestTextRoundTripIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100_000 {
		scale := math.Pow(10, rng.Float64()*13)
		w := FromLog((rng.Float64()*2 - 1) * scale).Mul(Of(rng.Float64())).Writable()
		if back, err := Parse(w.String()); err != nil || back != w {
			t.Fatalf("%v read back as %v, %v", w, back, err)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		".6": math.Log(.6), "1.2E-7": math.Log(1.2e-7), "e^-3000": -3000, "e^-2.7e+11": -2.7e11,
		"1e-400": -400 * math.Ln10, "2e400": math.Ln2 + 400*math.Ln10,
	} {
		if w, err := Parse(text); err != nil || math.Abs(w.Log()-want) > 1e-12*math.Abs(want) {
			t.Errorf("Parse(%q) = %v, %v", text, w, err)
		}
	}
	for text, want := range map[string]error{
		"0": nil, "-0.0": nil, "-1": ErrNegative, "-1e-999": ErrNegative, "nan": ErrSyntax, "inf": ErrSyntax, "0x10": ErrSyntax,
		"": ErrSyntax, "e^": ErrSyntax, "1..2": ErrSyntax, "e^1e999": ErrRange, "1e-99999999999999999": ErrRange,
	} {
		if w, err := Parse(text); !errors.Is(err, want) || !w.IsZero() {
			t.Errorf("Parse(%q) = %v, %v; want error %v", text, w, err, want)
		}
	}
}

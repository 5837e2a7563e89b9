package report

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/train"
)

func TestCurveStaysInItsFrame(t *testing.T) {
	long := make([]float64, 10_000)
	for i := range long {
		long[i] = -1e9 / float64(i+1)
	}
	for name, logs := range map[string][]float64{
		"one step": {0}, "flat": {-3, -3, -3}, "tiny gain": {-1e7, -1e7 + 1e-6}, "from nothing": {math.Inf(-1), math.NaN(), -2, -1}, "long": long,
	} {
		var run []train.Step
		for i, log := range logs {
			run = append(run, train.Step{Iteration: i, LogProb: log})
		}
		c := newCurve([][]train.Step{run}, 0)
		points := strings.Fields(c.Lines[0].Points)
		if len(points) == 0 || len(points) > maxPoints+1 {
			t.Errorf("%s: %d points", name, len(points))
		}
		for _, p := range points {
			across, down, _ := strings.Cut(p, ",")
			x, _ := strconv.ParseFloat(across, 64)
			y, _ := strconv.ParseFloat(down, 64)
			if !(x >= 0 && x <= plotWidth && y > 0 && y < plotHeight) {
				t.Errorf("%s: the point %s lies outside", name, p)
			}
		}
		for _, ticks := range [][]tick{c.XTicks, c.YTicks} {
			if len(ticks) < 2 || len(ticks) > 8 || ticks[0].Text == ticks[1].Text {
				t.Errorf("%s: the ticks are %v", name, ticks)
			}
		}
	}
	if c := newCurve([][]train.Step{{{LogProb: math.Inf(-1)}}}, 0); c != nil {
		t.Errorf("a curve of no finite step: %v", c)
	}
}

package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/train"
)

// The plot's size inside its axes, which page.html draws.
const (
	plotWidth, plotHeight = 640, 240
	maxPoints             = 300
)

// curve is the log-likelihood by iteration.
type curve struct {
	Lines          []line // the kept run's comes last, on top
	XTicks, YTicks []tick
}

type line struct {
	Restart    int
	Kept       bool
	Points     string
	EndX, EndY string
}

type tick struct{ At, Text string }

// axis maps the values from low to high onto the pixels from start to end.
type axis struct{ low, high, start, end float64 }

func (a axis) at(value float64) string {
	return strconv.FormatFloat(a.start+(value-a.low)/(a.high-a.low)*(a.end-a.start), 'f', 1, 64)
}

// ticks returns about five, at round values and at least some way apart.
func (a axis) ticks(least float64) (ticks []tick) {
	rough := max((a.high-a.low)/6, least)
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	step *= [...]float64{1, 1, 2, 5, 5, 5, 10, 10, 10, 10, 10, 10}[int(math.Ceil(rough/step))]
	for i := math.Ceil(a.low / step); i*step <= a.high; i++ {
		text := strconv.FormatFloat(i*step+0, 'f', max(-int(power), 0), 64)
		if len(text) > 12 {
			text = strconv.FormatFloat(i*step, 'g', 6, 64)
		}
		ticks = append(ticks, tick{a.at(i * step), text})
	}
	return ticks
}

// newCurve returns nil if no step has a finite likelihood.
func newCurve(runs [][]train.Step, kept int) *curve {
	x, y := axis{0, 1, 0, plotWidth}, axis{math.Inf(1), math.Inf(-1), plotHeight, 0}
	var plotted [][]train.Step
	for _, run := range runs {
		var points []train.Step
		stride := len(run)/maxPoints + 1
		for i, s := range run {
			if (i%stride == 0 || i == len(run)-1) && math.Abs(s.LogProb) < math.Inf(1) {
				points = append(points, s)
				x.high, y.low, y.high = max(x.high, float64(s.Iteration)), min(y.low, s.LogProb), max(y.high, s.LogProb)
			}
		}
		if points != nil && points[0].Restart == kept {
			plotted = append(plotted, points)
		} else if points != nil {
			plotted = slices.Insert(plotted, 0, points)
		}
	}
	if plotted == nil {
		return nil
	}
	room := max((y.high-y.low)/20, math.Abs(y.high)*1e-4, 1e-4)
	y.low, y.high = y.low-room, y.high+room
	c := &curve{XTicks: x.ticks(1), YTicks: y.ticks(0)}
	for _, points := range plotted {
		l := line{Restart: points[0].Restart, Kept: points[0].Restart == kept}
		var text strings.Builder
		for _, s := range points {
			l.EndX, l.EndY = x.at(float64(s.Iteration)), y.at(s.LogProb)
			fmt.Fprintf(&text, "%s,%s ", l.EndX, l.EndY)
		}
		l.Points = text.String()
		c.Lines = append(c.Lines, l)
	}
	return c
}

package decode

import (
	"math"
	"slices"
	"strings"

	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
)

// scorer gives the rules of one machine their scores.
type scorer struct {
	byText           []float64
	logWeight, sites float64
}

func newScorer(s *ir.Structure, ws Weights) *scorer {
	sc := &scorer{make([]float64, s.Texts.Len()), ws[ir.LogWeightFeature], ws[sitesFeature]}
	for _, name := range s.FeatureNames.Data {
		sc.byText[name] = ws[s.Texts.Text(name)]
	}
	return sc
}

// of is minus infinity for a rule of weight 0, whatever the features say.
func (sc *scorer) of(m *ir.Machine, r ir.RuleID) (score float64) {
	scale := sc.logWeight
	if m.IsHidden(r) && m.IsSite(m.Rules[r].Head) {
		scale += sc.sites
	}
	if m.Weights[r].IsZero() {
		return math.Inf(-1)
	} else if scale != 0 {
		score = scale * m.Weights[r].Log()
	}
	names, values := m.Features(r)
	for i, name := range names {
		score += sc.byText[name] * values[i]
	}
	return score
}

// Feature is a named sum over a derivation.
type Feature struct {
	Name  string
	Value float64
}

// Features are sorted by name, after the log weight.
type Features []Feature

func (fs *Features) add(name string, value float64) {
	i := slices.IndexFunc(*fs, func(f Feature) bool { return f.Name == name })
	if i < 0 {
		i, *fs = len(*fs), append(*fs, Feature{Name: name})
	}
	(*fs)[i].Value += value
}

func (fs Features) sort() {
	slices.SortFunc(fs[1:], func(a, b Feature) int { return strings.Compare(a.Name, b.Name) })
}

// FeaturesOf sums a derivation's log weight, and the features that its rules are written with.
func FeaturesOf(r engine.Result) Features {
	fs := append(make(Features, 0, 12), Feature{ir.LogWeightFeature, r.Weight.Log()})
	for _, stage := range r.Stages() {
		if m := stage.Machine; len(m.FeatureValues) > 0 {
			stage.Derivation.Walk(func(rule ir.RuleID) {
				for name, value := range m.NamedFeatures(rule) {
					fs.add(name, value)
				}
			})
		}
	}
	fs.sort()
	return fs
}

// Result is a derivation with its score, which is the dot product of its features and the weights.
type Result struct {
	engine.Result
	Features Features
	Score    float64
}

// scored works from the derivation alone, and takes none of the search's sums on trust.
func (d *Decoder) scored(r engine.Result, parse float64) Result {
	result := Result{Result: r, Features: FeaturesOf(r)}
	for _, stage := range r.Stages() {
		if m := stage.Machine; m.Kind.Adjoins() {
			stage.Derivation.Walk(func(rule ir.RuleID) {
				if m.IsSite(m.Rules[rule].Head) {
					result.Features.add(sitesFeature, m.Weights[rule].Log())
				}
			})
		}
	}
	if parse != 0 {
		result.Features.add(parseFeature, parse)
	}
	if d.Model != nil {
		var tally lm.Tally
		tally.Add(d.Model, r.Output().Yield())
		if result.Features.add(modelFeature, tally.LogProb); tally.Unknown > 0 {
			result.Features.add(unseenFeature, float64(tally.Unknown))
		}
	}
	result.Features.sort()
	for _, f := range result.Features {
		result.Score += d.Weights[f.Name] * f.Value
	}
	return result
}

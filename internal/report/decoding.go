package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"

	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// Decoding gathers results, from several threads and in any order. The zero Decoding is ready.
type Decoding struct {
	mutex            sync.Mutex
	inputs, failures int
	drawn            []Example
	// uses goes by what rules say, since a result that passes input through has a machine of its own.
	uses map[rule]int
}

// Add takes the results of the input with some number, best first, or the failure that left it with none.
func (d *Decoding) Add(number int, input term.Example, results []decode.Result, failure error) {
	var drawn []Example
	if number <= MaxExamples {
		drawn = append(drawn, NewExample(number, input, results, failure))
	}
	var used []rule
	if len(results) > 0 {
		for i, stage := range results[0].Stages() {
			stage.Derivation.Walk(func(r ir.RuleID) {
				if !stage.Machine.IsHidden(r) {
					used = append(used, ruleOf(i, stage.Machine, r))
				}
			})
		}
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.inputs, d.drawn = d.inputs+1, append(d.drawn, drawn...); len(results) == 0 {
		d.failures++
	}
	if d.uses == nil {
		d.uses = map[rule]int{}
	}
	for _, r := range used {
		d.uses[r]++
	}
}

// Page returns that of the results so far.
func (d *Decoding) Page(m *ir.Machine) *Page {
	p := newPage("Decoding with", m)
	p.addFact("Inputs", "%d, of which %d had no result", d.inputs, d.failures)
	p.addFact("Used", "%s, in the best derivations", diag.Plural(len(d.uses), "rule"))
	rules := slices.SortedFunc(maps.Keys(d.uses), func(a, b rule) int {
		return cmp.Or(d.uses[b]-d.uses[a], a.stage-b.stage, len(a.name)-len(b.name), cmp.Compare(a.name, b.name), cmp.Compare(a.text, b.text), cmp.Compare(a.weight.Log(), b.weight.Log()))
	})
	for _, parameter := range heaviest(m) {
		if r := ruleAt(m, parameter); d.uses[r] == 0 {
			rules = append(rules, r)
		}
	}
	p.Rules = newRuleTable(m, "Uses")
	for _, r := range rules[:min(len(rules), maxRules)] {
		p.Rules.addRule(r, strconv.Itoa(d.uses[r]))
	}
	if total := max(len(rules), m.Size().Rules); total > maxRules {
		p.Rules.Note = fmt.Sprintf("%d of %d rules are listed: the most used, and then the heaviest.", maxRules, total)
	}
	slices.SortFunc(d.drawn, func(a, b Example) int { return a.Number - b.Number })
	p.setExamples(d.drawn, d.inputs)
	return p
}

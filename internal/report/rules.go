package report

import (
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/weight"
)

const maxRules = 5000

// rule is a rule as the table shows it.
type rule struct {
	stage      int // from 0
	name, text string
	weight     weight.W
}

func ruleOf(stage int, m *ir.Machine, r ir.RuleID) rule {
	text := string(m.AppendBody(nil, r))
	if !m.IsHidden(r) {
		text += figure.Sites(m, r)
	}
	return rule{stage, m.RuleName(r), text, m.Weights[r]}
}

// ruleAt returns one of a machine's Parameters.
func ruleAt(m *ir.Machine, parameter int32) rule {
	stage, r := m.Locate(parameter)
	return ruleOf(slices.Index(m.AllStages(), stage), stage, r)
}

func weightText(w weight.W) string { return string(w.AppendDigits(nil, 6)) }

// newRuleTable has the columns of addRule, and one more of numbers.
func newRuleTable(m *ir.Machine, last string) table {
	columns := []column{{"Stage", ""}, {"Name", ""}, {"Rule", "rule"}, {"Weight", "number"}, {last, "number"}}
	if m.Kind != ir.Cascade {
		columns = columns[1:]
	}
	return table{Columns: columns}
}

func (t *table) addRule(r rule, last string) {
	cells := []string{strconv.Itoa(r.stage + 1), visible(r.name), visible(r.text), weightText(r.weight), last}
	t.Rows = append(t.Rows, row{Cells: cells[len(cells)-len(t.Columns):]})
}

// heaviest returns, in their order, the parameters of a machine's maxRules heaviest written rules; of equals, the first.
func heaviest(m *ir.Machine) []int32 {
	weights := m.Parameters()
	yields := func(a, b int32) bool { return weights[a].Less(weights[b]) || weights[a] == weights[b] && a > b }
	var kept flat.Heap[int32]
	for p := range int32(len(weights)) {
		switch stage, r := m.Locate(p); {
		case stage.IsHidden(r):
		case len(kept) < maxRules:
			kept.Push(p, yields)
		case yields(kept[0], p):
			kept[0] = p
			kept.Fix(yields)
		}
	}
	slices.Sort(kept)
	return kept
}

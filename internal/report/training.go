package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/train"
)

const maxRuns = 50

// Training is what is known of a run of training.
type Training struct {
	Initial  *ir.Machine
	Options  train.Options
	Outcome  train.Outcome
	Steps    []train.Step // restart after restart
	Examples int
	Drawn    []Example
}

// Page returns the training's.
func (t *Training) Page() *Page {
	m := t.Outcome.Machine
	p := newPage("Training", m)
	p.addFact("Data", "%s", diag.Plural(t.Examples, "example"))
	p.addFact("Method", "%s, with the seed %d", t.Options.Method, t.Options.Seed)
	p.addFact("Log-likelihood", "%s after %s", logText(t.Outcome.LogProb), diag.Plural(t.Outcome.Iteration, "iteration"))
	if t.Options.Resume {
		p.addFact("Resumed", "the iterations before the checkpoint are not shown")
	}
	runs, total := t.runs()
	if p.Curve = newCurve(runs, t.Outcome.Restart); t.Options.Restarts > 0 {
		p.addFact("Kept", "restart %d, the best of %d runs", t.Outcome.Restart, t.Options.Restarts+1)
		p.Restarts = t.restarts(runs, total)
	}
	p.Rules = newRuleTable(m, "Before")
	before := t.Initial.Parameters()
	for _, parameter := range heaviest(m) {
		p.Rules.addRule(ruleAt(m, parameter), weightText(before[parameter]))
	}
	if rules := m.Size().Rules; rules > maxRules {
		p.Rules.Note = fmt.Sprintf("The heaviest %d of %d rules are listed.", maxRules, rules)
	}
	p.setExamples(t.Drawn, t.Examples)
	return p
}

// runs returns the steps of the first restarts and of the kept one, and counts them all.
func (t *Training) runs() (runs [][]train.Step, total int) {
	for steps := t.Steps; len(steps) > 0; total++ {
		restart := steps[0].Restart
		end := slices.IndexFunc(steps, func(s train.Step) bool { return s.Restart != restart })
		if end < 0 {
			end = len(steps)
		}
		if total < maxRuns || restart == t.Outcome.Restart {
			runs = append(runs, steps[:end])
		}
		steps = steps[end:]
	}
	return runs, total
}

func (t *Training) restarts(runs [][]train.Step, total int) *table {
	restarts := &table{Columns: []column{{"Restart", ""}, {"Iterations", "number"}, {"First log-likelihood", "number"}, {"Last log-likelihood", "number"}}}
	for _, run := range runs {
		last := run[len(run)-1]
		r := row{[]string{strconv.Itoa(last.Restart), strconv.Itoa(last.Iteration), logText(run[0].LogProb), logText(last.LogProb)}, last.Restart == t.Outcome.Restart}
		if r.Marked {
			r.Cells[0] += ", kept"
		}
		restarts.Rows = append(restarts.Rows, r)
	}
	if len(runs) < total {
		restarts.Note = fmt.Sprintf("%d of %d runs are listed and plotted: the first, and the one that was kept.", len(runs), total)
	}
	return restarts
}

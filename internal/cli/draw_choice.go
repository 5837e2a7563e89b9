package cli

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/draw/figure"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
)

// positions is the numbers from first to last, counted from 1.
type positions struct{ first, last int }

func (p positions) has(n int) bool { return p.first <= n && n <= p.last }

// parsePositions reads 7 or 7-9.
func parsePositions(text string) (p positions, ok bool) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, err := strconv.Atoi(from)
	last, other := strconv.Atoi(to)
	return positions{first, last}, err == nil && other == nil && 1 <= first && first <= last
}

// ruleChoice is the rules to draw. A rule must meet each condition that is set.
type ruleChoice struct {
	listed []string
	match  string
	used   map[stageRule]bool
}

type stageRule struct {
	stage *ir.Machine
	rule  ir.RuleID
}

func (c *ruleChoice) keepUsed(results []engine.Result) {
	c.used = map[stageRule]bool{}
	for _, r := range results {
		for _, stage := range r.Stages() {
			stage.Derivation.Walk(func(rule ir.RuleID) { c.used[stageRule{stage.Machine, rule}] = true })
		}
	}
}

// drawOn fails if an item of the list names no rule, or no rule is left.
func (c *ruleChoice) drawOn(sheet *figure.Sheet, m *ir.Machine) error {
	if c.listed == nil && c.match == "" && c.used == nil {
		sheet.Machine(m, nil)
		return nil
	}
	ranges, met := make([]positions, len(c.listed)), make([]bool, len(c.listed))
	for i, item := range c.listed {
		if p, ok := parsePositions(item); ok {
			ranges[i] = p
		}
	}
	var text []byte
	found := false
	sheet.Machine(m, func(stage *ir.Machine, r ir.RuleID) bool {
		chosen := c.listed == nil
		for i, item := range c.listed {
			if ranges[i].has(int(r)+1) || item == stage.RuleName(r) {
				chosen, met[i] = true, true
			}
		}
		if chosen = chosen && (c.used == nil || c.used[stageRule{stage, r}]); chosen && c.match != "" {
			text = stage.AppendRule(text[:0], r)
			chosen = bytes.Contains(text, []byte(c.match))
		}
		found = found || chosen
		return chosen
	})
	if i := slices.Index(met, false); i >= 0 {
		return fmt.Errorf("--rules: no rule has the name or the position `%s`", c.listed[i])
	}
	if !found {
		return errors.New("no rule is left to draw; `tgl convert M` prints the rules as --match sees them")
	}
	return nil
}

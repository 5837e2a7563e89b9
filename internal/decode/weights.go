package decode

import (
	"bufio"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// The features that no rule is written with, beside ir.LogWeightFeature.
const (
	modelFeature   = "lm"       // the output's log10 probability
	unseenFeature  = "lmunk"    // its words that the language model lacks
	unknownFeature = "unk"      // the nodes and words that were passed through
	glueFeature    = "glue"     // the places where pieces were joined with no rule
	parseFeature   = "parse"    // the log weight of the input's tree in its forest
	sitesFeature   = "logsites" // the part of the log weight that is for using and skipping adjoining sites
)

// Weights say what each feature counts for. A feature that is not named counts for nothing.
type Weights map[string]float64

// maxWeight keeps scores finite.
const maxWeight = 1e15

// Check reports a weight that is out of range.
func (ws Weights) Check() error {
	for _, name := range ws.Names() {
		if !(math.Abs(ws[name]) <= maxWeight) {
			return fmt.Errorf("the weight of `%s` must lie within ±%g", name, maxWeight)
		}
	}
	return nil
}

// Names lists the features in order.
func (ws Weights) Names() []string { return slices.Sorted(maps.Keys(ws)) }

// featuresOf lists the names that a machine's rules have.
func featuresOf(m *ir.Machine) (names []string) {
	for _, stage := range m.AllStages() {
		for _, name := range stage.FeatureNames.Data {
			names = append(names, stage.Texts.Text(name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// IsTable reports whether a machine has the features of extracted rules.
func IsTable(m *ir.Machine) bool { return slices.Contains(featuresOf(m), ir.ForwardFeature) }

// Completed adds what goes without saying. The rules' own weights count in full, unless a feature
// already stands for them. Nil weights give a table the customary ones, and else the product of rules and language model.
func (ws Weights) Completed(m *ir.Machine) Weights {
	all := Weights{parseFeature: 1}
	switch {
	case !IsTable(m):
		if all[ir.LogWeightFeature] = 1; ws == nil {
			all[modelFeature] = math.Ln10
		}
	case ws == nil:
		ws = Weights{ir.ForwardFeature: 0.05, "egfl": 0.05, "fgep": 0.05, "fgel": 0.05, "w": 0.3, "p": -0.15, modelFeature: 0.3}
	}
	maps.Copy(all, ws)
	return all
}

// Doubts lists signs that the weights were meant for another machine, or are misspelt.
func (ws Weights) Doubts(m *ir.Machine, hasModel bool) (doubts []error) {
	known := append(featuresOf(m), ir.LogWeightFeature, modelFeature, unseenFeature, unknownFeature, glueFeature, parseFeature, sitesFeature)
	unused := slices.DeleteFunc(ws.Names(), func(name string) bool { return ws[name] == 0 || slices.Contains(known, name) })
	if len(unused) > 0 {
		doubts = append(doubts, fmt.Errorf("the weights name %s that no rule has: %s", diag.Plural(len(unused), "feature"), strings.Join(unused[:min(len(unused), 8)], " ")))
	}
	if own := featuresOf(m); ws == nil && hasModel && len(own) > 0 && !slices.Contains(own, ir.ForwardFeature) {
		doubts = append(doubts, fmt.Errorf("no weights were given, so the rules' features, such as `%s`, count for nothing", own[0]))
	}
	if _, named := ws[modelFeature]; ws != nil && hasModel && !named {
		doubts = append(doubts, fmt.Errorf("the weights do not name `%s`, so the language model counts for nothing", modelFeature))
	} else if !hasModel && ws[modelFeature] != 0 {
		doubts = append(doubts, fmt.Errorf("the weights name `%s`, and no language model was given", modelFeature))
	}
	return doubts
}

// ReadWeights reads lines of name=value, or of name and value as cdec has them. # begins a comment line.
func ReadWeights(path, encoding string) (Weights, error) {
	in, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	ws := Weights{}
	return ws, in.EachLine(encoding, func(line diag.Span, _ int) error {
		entries := term.Words(line.Text())
		switch {
		case len(entries) == 0 || entries[0][0] == '#' && !strings.Contains(entries[0], "="):
			return nil
		case len(entries) == 2 && !strings.Contains(line.Text(), "="):
			entries = []string{entries[0] + "=" + entries[1]}
		case len(entries) == 3 && entries[1] == "=":
			entries = []string{strings.Join(entries, "")}
		}
		for _, entry := range entries {
			at := strings.LastIndexByte(entry, '=')
			name := strings.Clone(entry[:max(at, 0)])
			value, ok := term.ParseNumber(entry[at+1:])
			if _, twice := ws[name]; twice {
				return diag.Errorf(line, "`%s` has a weight already", name)
			}
			if ws[name] = value; !ok || name == "" || math.Abs(value) > maxWeight {
				return diag.Errorf(line, "expected a name, `=` and a number within ±%g, as in lm=0.3", maxWeight)
			}
		}
		return nil
	})
}

// Write saves the weights so that they read back exactly.
func (ws Weights) Write(path string) error {
	return textio.WriteFile(path, "", func(w *bufio.Writer) error {
		for _, name := range ws.Names() {
			if !term.IsOneWord(name) {
				return fmt.Errorf("a file of weights cannot hold the name %q", name)
			}
			fmt.Fprintf(w, "%s=%s\n", name, strconv.FormatFloat(ws[name], 'g', -1, 64))
		}
		return nil
	})
}

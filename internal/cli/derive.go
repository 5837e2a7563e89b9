package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// sideFlags give each side of a machine a value, or a machine that holds its values.
type sideFlags struct {
	notationFlags
	cmd            *cobra.Command
	values, within [2]string
}

func (s *sideFlags) register(cmd *cobra.Command) {
	s.cmd = cmd
	s.notationFlags.register(cmd)
	for side := range ir.Side(2) {
		cmd.Flags().StringVar(&s.values[side], side.String(), "", "the "+side.String()+": a tree, or words")
		cmd.Flags().StringVar(&s.within[side], side.String()+"-in", "", "a grammar or an fst, such as a lattice, that holds the "+side.String())
	}
}

func (a *app) readSides(m *ir.Machine, s *sideFlags) (values [2]term.Value, within [2]*ir.Machine, err error) {
	if err := a.corpusOptions(s.notationFlags).Check(); err != nil {
		return values, within, usageError{err}
	}
	for side := ir.Source; side <= ir.Target && err == nil; side++ {
		valued, to := s.cmd.Flags().Changed(side.String()), side
		if m.IsGrammar() {
			to = ir.Target
		}
		switch {
		case !valued && s.within[side] == "":
		case valued && s.within[side] != "":
			err = usagef("give --%s or --%[1]s-in, not both", side)
		case values[to].Kind != term.Absent || within[to] != nil:
			err = usagef("a grammar has one side: give --source or --target, not both")
		case valued:
			values[to], err = corpus.ParseValue("--"+side.String(), s.values[side], m.Sides[to], a.corpusOptions(s.notationFlags))
		default:
			within[to], err = runtime.LoadMachine(a.ctx, s.within[side], "", a.options())
		}
	}
	return values, within, err
}

func (a *app) deriveCommand() *cobra.Command {
	var out output
	var sides sideFlags
	var show string
	cmd := &cobra.Command{
		Use: "derive M... [--source X] [--target Y] [-o OUT]", Short: "Write the forest of one example as a grammar", Args: someMachines,
		Long: `Write the forest of one example as a grammar. It generates the side that was left out,
or a grammar's parses, or with both sides given the derivation trees, labelled by rule names.`,
		Example: `  tgl derive model.tgl --source "(S (NP i) (VP run))" -o outputs.tgl
  tgl derive model.tgl --target-in lattice.tgl -o sources.tgl`,
	}
	cmd.RunE = a.action(func(args []string) error {
		if !slices.Contains([]string{"", "source", "target", "derivation"}, show) {
			return usagef("--show is source, target or derivation")
		}
		if err := cmp.Or(asUsage(a.corpusOptions(sides.notationFlags).Check()), out.check()); err != nil {
			return err
		}
		m, err := a.load(args...)
		if err != nil {
			return err
		}
		values, within, err := a.readSides(m, &sides)
		if err != nil {
			return err
		}
		f, err := new(engine.Worker).DeriveWithin(a.ctx, m, values, within)
		if err != nil {
			return err
		}
		return a.writeForest(f, show, out)
	})
	out.register(cmd, textio.Standard, "the grammar")
	sides.register(cmd)
	cmd.Flags().StringVar(&show, "show", "", "what the grammar generates: source, target or derivation")
	return cmd
}

func (a *app) writeForest(f *engine.Forest, show string, out output) error {
	view := f.Output()
	switch {
	case show == "derivation" || show == "" && f.Observed[ir.Source] != term.Absent && f.Observed[ir.Target] != term.Absent:
		view = restrict.ShowRules
	case show == "source" && !f.Machine.IsGrammar():
		view = restrict.ShowSource
	case show != "":
		view = restrict.ShowTarget
	}
	if f.Empty() {
		a.warn(errNoDerivation)
	}
	grammar, err := algebra.Outputs(a.ctx, f, view)
	if _, irregular := errors.AsType[*restrict.NotRegularError](err); irregular && show == "" {
		a.warn(fmt.Errorf("%w; this is the grammar of the derivation trees instead", err))
		grammar, err = f.Grammar(a.ctx, restrict.ShowRules)
	}
	if err != nil {
		return err
	}
	if err := a.save(grammar, out); err != nil || !a.json || out.path == textio.Standard {
		return err
	}
	_, err = os.Stdout.Write(a.describe(grammar, ""))
	return err
}

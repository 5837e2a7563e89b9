package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
	"github.com/tgl-lang/tgl/internal/train"
)

// This file has the commands that make a machine from others.

type (
	unary  = func(context.Context, *ir.Machine) (*ir.Machine, error)
	binary = func(context.Context, *ir.Machine, *ir.Machine) (*ir.Machine, error)
)

// operation makes a command that saves what it computes from the machines that it is given.
func (a *app) operation(use, short, example string, args cobra.PositionalArgs, compute func([]*ir.Machine) (*ir.Machine, error)) *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use: use + " [-o OUT]", Short: short, Example: "  tgl " + example, Args: args, GroupID: algebraGroup,
		RunE: a.action(func(specs []string) error {
			if err := cmp.Or(asUsage(checkStandardInput(specs...)), out.check()); err != nil {
				return err
			}
			machines, err := a.loadAll(specs)
			if err != nil {
				return err
			}
			m, err := compute(machines)
			if err != nil {
				return err
			}
			if len(m.Rules) == 0 {
				a.warn(errors.New("the result has no derivation"))
			}
			return a.save(m, out)
		}),
	}
	out.register(cmd, textio.Standard, "the result")
	return cmd
}

func (a *app) unaryCommand(name, short, flags string, run unary) *cobra.Command {
	example := strings.Join(strings.Fields(name+" model.tgl "+flags+" -o result.tgl"), " ")
	return a.operation(name+" M", short, example, cobra.ExactArgs(1), func(machines []*ir.Machine) (*ir.Machine, error) { return run(a.ctx, machines[0]) })
}

func (a *app) binaryCommand(name, short string, run binary) *cobra.Command {
	return a.operation(name+" M M...", short, name+" first.tgl second.tgl -o both.tgl", cobra.MinimumNArgs(2), func(machines []*ir.Machine) (*ir.Machine, error) {
		return algebra.Fold(a.ctx, run, machines)
	})
}

func (a *app) algebraCommands() []*cobra.Command {
	var by string
	normalize := a.unaryCommand("normalize", "Scale the weights of each group of rules to sum to 1", "--by pattern", func(_ context.Context, m *ir.Machine) (*ir.Machine, error) {
		normal, err := train.Normalize(m, train.Normalization(by))
		return normal, asUsage(err)
	})
	normalize.Flags().StringVar(&by, "by", "", normalizeHelp)
	var beam float64
	prune := a.unaryCommand("prune", "Keep the rules of the derivations within a beam of the best", "--beam 5", func(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
		return algebra.Prune(ctx, m, beam)
	})
	prune.Flags().Float64Var(&beam, "beam", 0, "how far a derivation's natural log weight may lie below the best one's")
	_ = prune.MarkFlagRequired("beam") // the flag exists
	return []*cobra.Command{
		a.operation("compose M M...", "Write one machine that applies several in turn", "compose reorder.tgl translate.tgl -o both.tgl", cobra.MinimumNArgs(2),
			func(machines []*ir.Machine) (*ir.Machine, error) { return algebra.Compose(a.ctx, machines...) }),
		a.binaryCommand("union", "Write the machine with the derivations of several", algebra.Union),
		a.binaryCommand("intersect", "Write the grammar or acceptor whose weights are the products of several's", algebra.Intersect),
		a.binaryCommand("concat", "Write the machine that joins a string of each of several", algebra.Concat),
		a.unaryCommand("closure", "Write the machine that joins any number of a machine's strings", "", algebra.Closure),
		a.restrictCommand(),
		a.unaryCommand("invert", "Swap a machine's sides", "", algebra.Invert),
		a.unaryCommand("domain", "Write the grammar of a machine's sources", "", algebra.Domain),
		a.unaryCommand("range", "Write the grammar of a machine's targets", "", algebra.Range),
		a.unaryCommand("yield", "Write the machine of the words of a machine's target trees", "", algebra.Yield),
		a.unaryCommand("identity", "Write the machine that maps each value of a grammar to itself", "", algebra.Identity),
		normalize,
		a.unaryCommand("remove-chains", "Remove the rules that only change state", "", algebra.RemoveChains),
		a.unaryCommand("normal-form", "Cut a machine's rules as small as its kind allows", "", algebra.NormalForm),
		a.unaryCommand("binary-form", "Write an mbot with at most two states on the left of a rule", "", algebra.BinaryForm),
		prune,
		a.limitedCommand("determinize", "Leave one derivation for each value, with its total weight", algebra.Determinize),
		a.limitedCommand("minimize", "Determinize, with the fewest states", algebra.Minimize),
		a.unaryCommand("evaluate", "Carry out a machine's explicit substitutions", "", algebra.Evaluate),
	}
}

func (a *app) limitedCommand(name, short string, run func(context.Context, *ir.Machine, int) (*ir.Machine, error)) *cobra.Command {
	var limit uint32
	cmd := a.unaryCommand(name, short, "", func(ctx context.Context, m *ir.Machine) (*ir.Machine, error) { return run(ctx, m, int(limit)) })
	cmd.Flags().Uint32Var(&limit, "max-rules", algebra.DefaultLimit, "give up at this many rules")
	return cmd
}

func (a *app) restrictCommand() *cobra.Command {
	var sides sideFlags
	cmd := a.unaryCommand("restrict", "Hold a machine's source or target to a grammar, an fst or one value", "--source-in lattice.tgl", func(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
		values, within, err := a.readSides(m, &sides)
		if err != nil {
			return nil, err
		}
		if values[ir.Source].Kind+values[ir.Target].Kind == term.Absent && within == [2]*ir.Machine{} {
			return nil, usageError{errors.New("say what to restrict it to, with --source, --target, --source-in or --target-in")}
		}
		return algebra.Restrict(ctx, m, values, within)
	})
	sides.register(cmd)
	return cmd
}

// conversion is the flags of convert that change a machine's kind.
type conversion struct {
	kind      string
	allOrders bool
}

func (c *conversion) kinds() map[string]unary {
	return map[string]unary{
		"transducer": algebra.AsTransducer, "stag": algebra.AsSTAG, "embedded": algebra.AsEmbedded, "mbot": algebra.AsMBOT,
		"butat": func(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
			return algebra.AsBUTAT(ctx, m, c.allOrders)
		},
	}
}

func (c *conversion) names() string { return strings.Join(slices.Sorted(maps.Keys(c.kinds())), ", ") }

func (c *conversion) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.kind, "as", "", "write it as another kind of machine: "+c.names())
	cmd.Flags().BoolVar(&c.allOrders, "all-orders", false, "with --as butat, use the sites of one node in any order")
}

func (c *conversion) check() error {
	switch {
	case c.kind != "" && c.kinds()[c.kind] == nil:
		return fmt.Errorf("--as is one of %s", c.names())
	case c.allOrders && c.kind != "butat":
		return errors.New("--all-orders goes with --as butat")
	}
	return nil
}

func (c *conversion) apply(ctx context.Context, m *ir.Machine) (*ir.Machine, error) {
	if c.kind == "" {
		return m, nil
	}
	return c.kinds()[c.kind](ctx, m)
}

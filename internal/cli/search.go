package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
)

// searchFlags are the flags of log-linear decoding, which decode and tune share.
type searchFlags struct {
	decode.Options
	model, weights string
}

func (s *searchFlags) register(cmd *cobra.Command) {
	d, flags := decode.Defaults(), cmd.Flags()
	flags.StringVar(&s.model, "lm", "", "a language model of the outputs: an ARPA file, or its artifact")
	flags.StringVar(&s.weights, "weights", "", "the weights of the features, a name=value a line")
	flags.IntVar(&s.PopLimit, "pop-limit", d.PopLimit, "the most hypotheses for a node or a span; 0 is an exact search")
	flags.BoolVar(&s.PassThrough, "pass-through", d.PassThrough, "in a search, copy the words and nodes that no rule reads")
	flags.BoolVar(&s.Glue, "glue", false, "let a string's pieces be joined in order, as Hiero does")
}

func (s *searchFlags) isGiven(cmd *cobra.Command) bool {
	return slices.ContainsFunc([]string{"lm", "weights", "pop-limit", "glue"}, cmd.Flags().Changed) || s.PassThrough && cmd.Flags().Changed("pass-through")
}

// load reads the weights, and then the language model beside the machine.
func (s *searchFlags) load(a *app, specs []string) (m *ir.Machine, err error) {
	if s.weights != "" {
		if s.Weights, err = decode.ReadWeights(s.weights, a.encoding); err != nil {
			return nil, err
		}
	}
	var group errgroup.Group
	if s.model != "" {
		group.Go(func() (err error) {
			s.Model, err = runtime.LoadLanguageModel(s.model, a.options())
			return err
		})
	}
	m, err = a.loadForQueries(specs)
	if err = cmp.Or(err, group.Wait()); err != nil {
		return nil, err
	}
	for _, doubt := range s.Weights.Doubts(m, s.Model != nil) {
		a.warn(doubt)
	}
	return m, nil
}

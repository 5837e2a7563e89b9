package cli

import (
	"cmp"
	"errors"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/extract"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/parallel"
	"github.com/tgl-lang/tgl/internal/part"
	"github.com/tgl-lang/tgl/internal/spill"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

// The parallel files of extract.
const (
	treesFile = iota
	stringsFile
	linksFile
)

func (a *app) extractCommand() *cobra.Command {
	var paths [3]string
	var out output
	o := extract.Defaults(extract.DefaultCompose, false)
	binarize := o.Binarize.String()
	cmd := &cobra.Command{
		Use: "extract --trees FILE --strings FILE --alignments FILE -o OUT", Short: "Read tree-to-string rules off an aligned corpus", Args: cobra.NoArgs,
		Example: "  tgl extract --trees train.tree --strings train.ja --alignments train.align -o rules.tglc",
	}
	cmd.RunE = a.action(func([]string) (err error) {
		d := extract.Defaults(o.Compose, o.Adjoining)
		unlessGiven(cmd, "max-variables", &o.MaxVariables, d.MaxVariables)
		unlessGiven(cmd, "max-height", &o.MaxHeight, d.MaxHeight)
		unlessGiven(cmd, "max-words", &o.MaxWords, d.MaxWords)
		unlessGiven(cmd, "normalize", &o.Normalize, d.Normalize)
		if min(paths[treesFile], paths[stringsFile], paths[linksFile]) == "" {
			return usagef("give --trees, --strings and --alignments")
		}
		o.Binarize, err = term.ParseBinarization(binarize)
		if err := cmp.Or(asUsage(err, o.Check(), checkStandardInput(paths[:]...)), a.checkOutput(out)); err != nil {
			return err
		}
		if a.cluster != "" {
			return a.mergeOnCluster(cmd, paths[:], out)
		}
		return a.extract(paths, o, out)
	})
	a.sharing.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&paths[treesFile], "trees", "", "the source trees")
	flags.StringVar(&paths[stringsFile], "strings", "", "their translations, one a line")
	flags.StringVar(&paths[linksFile], "alignments", "", "a line of links such as 0-1 2-0 for each, the tree's word first")
	flags.IntVar(&o.Compose, "compose", o.Compose, "the most minimal rules in one rule")
	flags.StringVar(&binarize, "binarize", binarize, "how to binarize the trees: none, left or right")
	flags.IntVar(&o.MaxHeight, "max-height", o.MaxHeight, "the most levels of a composed rule's pattern; 0 is no limit")
	flags.IntVar(&o.MaxNodes, "max-nodes", o.MaxNodes, "the most inner nodes of a composed rule's pattern; 0 is no limit")
	flags.IntVar(&o.MaxWords, "max-words", o.MaxWords, "the most words on either side of a composed rule; 0 is no limit")
	flags.IntVar(&o.MaxVariables, "max-variables", o.MaxVariables, "the most variables of a composed rule; 0 is no limit")
	flags.StringVar(&o.Normalize, "normalize", o.Normalize, "which rules' weights sum to 1: pattern or root")
	flags.Lookup("max-variables").DefValue = "3; 2 with --compose below 5"
	flags.IntVar(&o.MaxTargets, "max-targets", o.MaxTargets, "keep only this many rules of each pattern, the most frequent; 0 is no limit")
	flags.StringVar(&o.Attach, "attach", o.Attach, "where a word of the string goes that has no link: top, or all the places that it can")
	flags.IntVar(&o.EM, "em", o.EM, "weigh the rules by this many iterations of EM over the pairs' derivations")
	flags.BoolVar(&o.Adjoining, "adjoining", false, "make a stag; the defaults are then --max-height 3 --max-words 7 --normalize root")
	flags.IntVar(&o.FootDepth, "foot-depth", o.FootDepth, "how many levels a foot may lie under its root")
	out.register(cmd, textio.Standard, "the rules")
	return cmd
}

func (a *app) extract(paths [3]string, o extract.Options, out output) error {
	space := spill.NewSpace(limit.Memory)
	defer space.Close()
	x := extract.New(o, space, a.threads)
	var skipped atomic.Bool
	x.Warn = func(warning error) {
		skipped.Store(true)
		a.warn(warning)
	}
	data, err := a.readAligned(paths, x)
	if err != nil {
		return err
	}
	if !a.shard.IsWhole() {
		return a.writePart(out.path, func(w part.Writer) (part.Job, error) {
			return part.Job{Kind: extract.Kind, Data: data, Options: part.DigestOf(o.Settings())}, x.WritePart(a.ctx, w, a.shard)
		})
	}
	m, err := x.Finish(a.ctx)
	if err != nil {
		return err
	}
	return a.saveExtracted(m, a.failed || skipped.Load(), out)
}

func (a *app) saveExtracted(m *ir.Machine, someLeftOut bool, out output) error {
	if m.Written == 0 && someLeftOut {
		return errors.New("no pair gave a rule, so nothing was written")
	} else if m.Written == 0 {
		a.warn(errors.New("no pair gave a rule"))
	}
	return a.save(m, out)
}

func unlessGiven[T any](cmd *cobra.Command, flag string, value *T, fallback T) {
	if !cmd.Flags().Changed(flag) {
		*value = fallback
	}
}

// readAligned reports each bad line, or a shard each of its own, and goes on with the others. It returns the digest of the data.
func (a *app) readAligned(paths [3]string, x *extract.Extractor) (part.Digest, error) {
	files, err := corpus.OpenTogether(paths[:], []term.Kind{term.IsTree, term.IsString, term.IsString}, a.corpusOptions(notationFlags{notation: "tree"}))
	if err != nil {
		return part.Digest{}, err
	}
	defer files.Close()
	for records := range parallel.Ahead(files.AllTogether(), 256) {
		if a.ctx.Err() != nil {
			return part.Digest{}, a.ctx.Err()
		}
		switch tree, err := records[treesFile], addAligned(records, paths, x); {
		case !a.shard.Owns(tree.Number - 1):
		case err == errNoTree:
			a.warnAt(tree, errNoTree, "; it is skipped")
		case err != nil:
			a.reportExample(err)
		}
	}
	return files.Digest(), files.Err()
}

func addAligned(records []corpus.Record, paths [3]string, x *extract.Extractor) error {
	tree, line := records[treesFile], records[linksFile]
	if err := cmp.Or(tree.Err, records[stringsFile].Err, line.Err); err != nil {
		return err
	}
	if tree.Missing {
		return errNoTree
	}
	links, err := extract.ParseLinks(line.Target.Words)
	if err != nil {
		return diag.Errorf(line.Span, "%v", err)
	}
	err = x.Add(tree.Target.Tree, records[stringsFile].Target.Words, links)
	if e, outside := errors.AsType[*extract.RangeError](err); outside {
		return diag.Errorf(line.Span, "%v", err).WithHint("it belongs to example %d of %s", line.Number, textio.DisplayName(paths[e.Side]))
	} else if err != nil {
		return diag.Errorf(tree.Span, "%v", err)
	}
	return nil
}

package cli

import (
	"cmp"
	"errors"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/extract"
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
		if err := cmp.Or(asUsage(err, o.Check(), checkStandardInput(paths[:]...)), out.check()); err != nil {
			return err
		}
		space := spill.NewSpace(a.memory)
		defer space.Close()
		x := extract.New(o, space, a.threads)
		var skipped atomic.Bool
		x.Warn = func(warning error) {
			skipped.Store(true)
			a.warn(warning)
		}
		if err := a.readAligned(paths, x); err != nil {
			return err
		}
		m, err := x.Finish(a.ctx)
		if err != nil {
			return err
		}
		if m.Written == 0 && (a.failed || skipped.Load()) {
			return errors.New("no pair gave a rule, so nothing was written")
		}
		return a.save(m, out)
	})
	flags := cmd.Flags()
	flags.StringVar(&paths[treesFile], "trees", "", "the source trees")
	flags.StringVar(&paths[stringsFile], "strings", "", "their translations, one a line")
	flags.StringVar(&paths[linksFile], "alignments", "", "a line of links such as 0-1 2-0 for each, the tree's word first")
	flags.IntVar(&o.Compose, "compose", o.Compose, "the most minimal rules in one rule")
	flags.StringVar(&binarize, "binarize", binarize, "how to binarize the trees: none, left or right")
	flags.IntVar(&o.MaxHeight, "max-height", o.MaxHeight, "the most levels of a composed rule's pattern; 0 is no limit")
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

func unlessGiven[T any](cmd *cobra.Command, flag string, value *T, fallback T) {
	if !cmd.Flags().Changed(flag) {
		*value = fallback
	}
}

// readAligned reports each bad line, and goes on with the others.
func (a *app) readAligned(paths [3]string, x *extract.Extractor) (err error) {
	var files [3]*corpus.File
	var next [3]func() (corpus.Record, bool)
	for i, holds := range [3]term.Kind{term.IsTree, term.IsString, term.IsString} {
		if files[i], err = corpus.OpenValues(paths[i], holds, a.corpusOptions(notationFlags{notation: "tree"})); err != nil {
			return err
		}
		defer files[i].Close()
		var stop func()
		next[i], stop = iter.Pull(files[i].All())
		defer stop()
	}
	for read := 0; a.ctx.Err() == nil; read++ {
		var records [3]corpus.Record
		longer, shorter := -1, -1
		for i := range records {
			var more bool
			if records[i], more = next[i](); more {
				longer = i
			} else if shorter = i; files[i].Err() != nil {
				return files[i].Err()
			}
		}
		switch {
		case longer < 0:
			return nil
		case shorter >= 0 && !slices.ContainsFunc(records[:], corpus.Record.HasText):
			continue
		case shorter >= 0:
			return diag.Errorf(records[longer].Span, "this has no partner: %s ends after %s", textio.DisplayName(paths[shorter]), diag.Plural(read, "example"))
		}
		if err := a.addAligned(records, paths, x); err != nil {
			a.reportExample(err)
		}
	}
	return a.ctx.Err()
}

func (a *app) addAligned(records [3]corpus.Record, paths [3]string, x *extract.Extractor) error {
	tree, line := records[treesFile], records[linksFile]
	if err := cmp.Or(tree.Err, records[stringsFile].Err, line.Err); err != nil {
		return err
	}
	if tree.Missing {
		a.warnAt(tree, errNoTree, "; it is skipped")
		return nil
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

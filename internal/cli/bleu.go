package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/bleu"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/term"
	"github.com/tgl-lang/tgl/internal/textio"
)

type bleuFlags struct {
	references      []string
	input, baseline string
	samples         int
}

func (a *app) bleuCommand() *cobra.Command {
	var f bleuFlags
	cmd := &cobra.Command{
		Use: "bleu --references FILE [--input FILE]", Short: "Score translations against references", Args: cobra.NoArgs,
		Example: "  tgl bleu --references test.ja --input new.ja --baseline old.ja",
		RunE:    a.action(func([]string) error { return a.bleu(f) }),
	}
	cmd.Flags().StringArrayVar(&f.references, "references", nil, "a `file` with a reference for each line; give the flag again for more")
	cmd.Flags().StringVarP(&f.input, "input", "i", textio.Standard, "the translations, one a line")
	cmd.Flags().StringVar(&f.baseline, "baseline", "", "another system's translations, to test whether the input is better")
	cmd.Flags().IntVar(&f.samples, "samples", bleu.DefaultSamples, "how many test sets the paired bootstrap draws")
	return cmd
}

func (a *app) bleu(f bleuFlags) (err error) {
	switch {
	case len(f.references) == 0:
		return usagef("name the references with --references")
	case f.samples < 1:
		return usagef("--samples must be at least 1")
	}
	if err := checkStandardInput(append([]string{f.input, f.baseline}, f.references...)...); err != nil {
		return usageError{err}
	}
	sets, err := a.readReferences(f.references)
	if err != nil {
		return err
	}
	statsOf := func(path string) ([]bleu.Stats, error) {
		outputs, err := a.readSentences(path)
		if err != nil {
			return nil, err
		}
		stats, err := bleu.Of(outputs, sets)
		return stats, explainLengths(err, path, f.references)
	}
	system, err := statsOf(f.input)
	if err != nil {
		return err
	}
	s := bleu.Sum(system)
	line := fmt.Appendf(nil, "BLEU %.2f  precisions %.1f/%.1f/%.1f/%.1f  brevity %.3f  length %d/%d\n",
		s.Score(), s.Precision(1), s.Precision(2), s.Precision(3), s.Precision(4), s.BrevityPenalty(), s.Length(), s.ReferenceLength)
	facts := object(nil).float("bleu", s.Score()).float("brevity_penalty", s.BrevityPenalty()).int("length", s.Length()).int("reference_length", s.ReferenceLength)
	if f.baseline != "" {
		baseline, err := statsOf(f.baseline)
		if err != nil {
			return err
		}
		p, err := bleu.PValue(a.ctx, system, baseline, f.samples, a.seed)
		if err != nil {
			return err
		}
		theirs := bleu.Sum(baseline).Score()
		line, facts = fmt.Appendf(line, "baseline %.2f  p %.3g\n", theirs, p), facts.float("baseline_bleu", theirs).float("p", p)
	}
	if a.json {
		line = facts.end()
	}
	_, err = os.Stdout.Write(line)
	return err
}

func (a *app) readReferences(paths []string) (sets [][][]string, err error) {
	sets = make([][][]string, len(paths))
	for i := 0; i < len(paths) && err == nil; i++ {
		sets[i], err = a.readSentences(paths[i])
	}
	return sets, err
}

// explainLengths names the files in a bleu.LengthError.
func explainLengths(err error, path string, references []string) error {
	if e, differ := errors.AsType[*bleu.LengthError](err); differ {
		return fmt.Errorf("%s has %s, and %s has %d", textio.DisplayName(path), diag.Plural(e.Outputs, "line"), textio.DisplayName(references[e.Set]), e.References)
	}
	return err
}

func (a *app) readSentences(path string) (sentences [][]string, err error) {
	file, err := corpus.OpenValues(path, term.IsString, a.corpusOptions(notationFlags{}))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for record := range file.All() {
		if record.Err != nil {
			return nil, record.Err
		}
		sentences = append(sentences, record.Target.Words)
	}
	return sentences, file.Err()
}

package cli

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

func (a *app) perplexityCommand() *cobra.Command {
	var input string
	cmd := &cobra.Command{
		Use: "perplexity ARPA [--input FILE]", Short: "Print a language model's perplexity on some sentences", Args: cobra.ExactArgs(1),
		Example: "  tgl perplexity ja.arpa.gz --input test.ja",
		RunE: a.action(func(args []string) error {
			if err := asUsage(checkStandardInput(args[0], input)); err != nil {
				return err
			}
			model, err := runtime.LoadLanguageModel(args[0], a.options())
			if err != nil {
				return err
			}
			sentences, err := a.readSentences(input)
			if err != nil {
				return err
			}
			if len(sentences) == 0 {
				return fmt.Errorf("%s has no sentence", textio.DisplayName(input))
			}
			var t lm.Tally
			for _, words := range sentences {
				t.Add(model, words)
			}
			line := fmt.Appendf(nil, "perplexity %.7g  tokens %d  unknown %d  log10 %.7g\n", t.Perplexity(), t.Tokens, t.Unknown, t.LogProb)
			if a.json {
				line = object(nil).float("perplexity", t.Perplexity()).int("tokens", t.Tokens).int("unknown", t.Unknown).float("log10prob", t.LogProb).end()
			}
			_, err = os.Stdout.Write(line)
			return err
		}),
	}
	cmd.Flags().StringVarP(&input, "input", "i", textio.Standard, "the sentences, one a line")
	return cmd
}

func (a *app) describeLanguageModel(m *lm.Model) error {
	const kind = "language_model"
	text := fmt.Appendf(nil, "kind         %s\norder        %d\nngrams       %s\n", kind, len(m.Counts), strings.Trim(fmt.Sprint(m.Counts), "[]"))
	if a.json {
		o := object(nil).text("kind", kind).int("order", len(m.Counts))
		text = jsonObject(appendArray(o.key("ngrams"), m.Counts, func(dst []byte, n int32) []byte { return strconv.AppendInt(dst, int64(n), 10) })).end()
	}
	_, err := os.Stdout.Write(text)
	return err
}

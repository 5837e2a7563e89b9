package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/lsp"
)

func (a *app) lspCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "lsp", Short: "Serve an editor, by the Language Server Protocol", Args: cobra.NoArgs,
		Long:    "Serve an editor, by the Language Server Protocol on standard input and output. The editor starts it. It runs no program.",
		Example: "  tgl lsp    # as the command in an editor's settings",
		RunE: func(*cobra.Command, []string) error {
			if err := a.checkFlags(); err != nil {
				return err
			}
			return lsp.Serve(os.Stdin, os.Stdout, Version)
		},
	}
	cmd.Flags().Bool("stdio", false, "changes nothing; some editors pass it")
	return cmd
}

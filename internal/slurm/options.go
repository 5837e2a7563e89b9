package slurm

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// reserved are the options of sbatch that a Cluster sets itself, or cannot work with.
var reserved = []string{"--array", "-a", "--job-name", "-J", "--output", "-o", "--error", "-e", "--open-mode", "--wrap", "--wait", "-W", "--test-only", "--clusters", "-M"}

// ParseOptions cuts texts into options for sbatch, at the spaces outside quotes.
func ParseOptions(texts []string) (options []string, err error) {
	for _, text := range texts {
		var quote rune
		word := ""
		for _, r := range text + " " {
			switch {
			case r == quote:
				quote = 0
			case quote == 0 && (r == '"' || r == '\''):
				quote = r
			case quote != 0 || !unicode.IsSpace(r):
				word += string(r)
			case word != "":
				options, word = append(options, word), ""
			}
		}
		if quote != 0 {
			return nil, fmt.Errorf("a quote is not closed in --sbatch %s", text)
		}
	}
	for i, option := range options {
		name, _, _ := strings.Cut(option, "=")
		if !strings.HasPrefix(option, "--") {
			name = option[:min(len(option), 2)]
		}
		if slices.Contains(reserved, name) {
			return nil, fmt.Errorf("--sbatch cannot pass %s, as tgl names, places and waits for its jobs itself", name)
		}
		if option[0] != '-' && (i == 0 || options[i-1][0] != '-' || strings.Contains(options[i-1], "=")) {
			return nil, fmt.Errorf("--sbatch takes options such as --partition=short, and not %q", option)
		}
	}
	return options, nil
}

// Quote makes one word of a shell script.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

package runtime

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
	"github.com/tgl-lang/tgl/internal/textio"
)

// OutputFormat returns the named format, or else the one for a path. Standard output takes source.
func OutputFormat(name, path string) (formats.Format, error) {
	format, err := formats.Choose(name, path)
	switch {
	case err != nil || format != formats.Unknown:
		return format, err
	case path == textio.Standard || textio.Extension(path) == "":
		return formats.Source, nil
	}
	return format, fmt.Errorf("the extension of %s names no format; use one of %s, or name one of %s", path, formats.Extensions(), formats.Names())
}

// SaveMachine writes a machine to a file. Only other tools' formats take o.Encoding.
func SaveMachine(m *ir.Machine, path, formatName string, o Options) error {
	format, err := OutputFormat(formatName, path)
	if err != nil {
		return err
	}
	if m.Name == "" {
		m = m.Named(formats.MachineName(path))
	}
	if format == formats.Source || format == formats.Artifact {
		o.Encoding = ""
	}
	if m.Kind == ir.Cascade {
		stages := slices.Clone(m.Stages)
		for i, name := range formats.StageNames(m, map[string]bool{}) {
			stages[i] = stages[i].Named(name)
		}
		m = ir.NewCascade(m.Name, stages...)
	}
	err = textio.WriteFile(path, o.Encoding, func(w *bufio.Writer) error {
		if format == formats.Artifact {
			return artifact.WriteMachine(w, m)
		}
		return formats.Write(w, m, format, o.warn)
	})
	if info, _ := os.Stat(path); err == nil && format == formats.OpenFst && path != textio.Standard && info != nil && info.Mode().IsRegular() {
		return formats.WriteSymbols(m, path, o.Encoding)
	}
	return err
}

// SaveLanguageModel writes a language model's artifact.
func SaveLanguageModel(m *lm.Model, path, formatName string) error {
	if format, _ := formats.Choose(formatName, path); format != formats.Artifact {
		return errors.New("a language model is written only as an artifact, named *.tglc")
	}
	return textio.WriteFile(path, "", func(w *bufio.Writer) error { return artifact.WriteLanguageModel(w, m) })
}

// WriteMachines writes all of the file's machines as source.
func (f *File) WriteMachines(ctx context.Context, path string, o Options) error {
	return textio.WriteFile(path, "", func(w *bufio.Writer) error {
		source := formats.NewSourceWriter(w, o.warn, f.MachineNames())
		for i, name := range f.MachineNames() {
			m, err := f.Machine(ctx, name, o)
			if err != nil {
				return err
			}
			w.WriteString("\n"[:min(i, 1)])
			source.Write(m)
		}
		return nil
	})
}

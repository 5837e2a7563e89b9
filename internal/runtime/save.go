package runtime

import (
	"bufio"
	"context"
	"fmt"

	"github.com/tgl-lang/tgl/internal/artifact"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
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
	return format, fmt.Errorf("the extension of %s names no format; use .tgl, .tglc, .rtg, .cfg, .xr or .xrs, or name one of %s", path, formats.Names())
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
	return textio.WriteFile(path, o.Encoding, func(w *bufio.Writer) error {
		if format == formats.Artifact {
			return artifact.WriteMachine(w, m)
		}
		return formats.Write(w, m, format, o.warn)
	})
}

// WriteMachines writes all of the file's machines as source.
func (f *File) WriteMachines(ctx context.Context, path string, o Options) error {
	return textio.WriteFile(path, "", func(w *bufio.Writer) error {
		for i, name := range f.MachineNames() {
			m, err := f.Machine(ctx, name, o)
			if err != nil {
				return err
			}
			w.WriteString("\n"[:min(i, 1)])
			if err := formats.Write(w, m, formats.Source, o.warn); err != nil {
				return err
			}
		}
		return nil
	})
}

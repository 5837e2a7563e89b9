package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/formats"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file loads and saves the machines that commands name.

func (a *app) loadAll(specs []string) ([]*ir.Machine, error) {
	machines := make([]*ir.Machine, len(specs))
	for i, spec := range specs {
		var err error
		if machines[i], err = runtime.LoadMachine(a.ctx, spec, a.from, a.options()); err != nil {
			return nil, err
		}
	}
	return machines, nil
}

// load returns a machine, or the cascade of several.
func (a *app) load(specs ...string) (*ir.Machine, error) {
	machines, err := a.loadAll(specs)
	switch {
	case err != nil && len(specs) > 1:
		a.warn(fmt.Errorf("%s are all taken for machines, in a cascade; data goes after a flag", strings.Join(specs, ", ")))
		fallthrough
	case err != nil:
		return nil, err
	case len(machines) == 1:
		return machines[0], nil
	}
	return algebra.Cascade(machines...)
}

// loadForQueries is load for a command that only derives and decodes. Those read no more of a large artifact than they need.
func (a *app) loadForQueries(specs []string) (*ir.Machine, error) {
	if len(specs) > 1 || !a.shard.IsWhole() { // a shard digests all of its machine
		return a.load(specs...)
	}
	o := a.options()
	o.Unread = true
	return runtime.LoadMachine(a.ctx, specs[0], a.from, o)
}

// someMachines is the Args of a command that takes M, or several for a cascade.
func someMachines(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a machine")
	}
	return checkStandardInput(args...)
}

// output is the flags that say where a machine is saved.
type output struct{ path, format string }

func (o *output) register(cmd *cobra.Command, fallback, what string) {
	cmd.Flags().StringVarP(&o.path, "output", "o", fallback, "where to write "+what+"; the extension picks the format")
	cmd.Flags().StringVar(&o.format, "to", "", "the output's format: "+strings.TrimSuffix(formats.Names(), ", "+string(formats.ARPA)))
}

// check fails before any work is done that could not be saved.
func (o *output) check() error {
	if _, err := runtime.OutputFormat(o.format, o.path); err != nil {
		return usageError{err}
	}
	return textio.CheckWritable(o.path)
}

// checkSavable fails if the output's format cannot hold a machine like m.
func (a *app) checkSavable(m *ir.Machine, o output) error {
	format, _ := runtime.OutputFormat(o.format, o.path) // check has passed
	if _, foreign := format.Sides(); !foreign {
		return nil
	}
	return formats.Write(bufio.NewWriter(io.Discard), m, format, func(error) {})
}

func (a *app) save(m *ir.Machine, o output) error {
	return runtime.SaveMachine(m, o.path, o.format, a.options())
}

func samePath(a, b string) bool {
	resolved := func(path string) string {
		path, _ = filepath.Abs(path) // a failure leaves it empty
		folder, _ := filepath.EvalSymlinks(filepath.Dir(path))
		return filepath.Join(folder, filepath.Base(path))
	}
	return resolved(a) == resolved(b)
}

// Package tgl compiles, derives, trains, composes and decodes weighted grammars
// and tree transducers from Go.
//
// Programs, machines and forests never change, and are safe for use by several
// goroutines. A call that takes a context returns the context's error soon
// after it is cancelled. An error in source or data prints with its position.
package tgl

import (
	"context"
	"io"

	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/textio"
)

// Program is a checked file: source, an artifact, or another tool's machine.
type Program struct {
	file *runtime.File
	o    runtime.Options
}

// OpenOptions say how to read a file. The zero value suits most.
type OpenOptions struct {
	// Format is a name that --from takes. If empty, it is told from the file.
	Format string
	// Encoding is a name that --encoding takes. If empty, it is UTF-8.
	Encoding string
	// Warn, if set, is given the warnings of checking, and later of running.
	Warn func(error)
}

func (o OpenOptions) runtime() runtime.Options {
	return runtime.Options{Encoding: o.Encoding, Warn: o.Warn}
}

// Compile checks source text. Messages call it name, and its imports are found beside that path.
func Compile(name, source string, o OpenOptions) (*Program, error) {
	text, err := textio.Decode(name, []byte(source), "")
	if err != nil {
		return nil, err
	}
	file, err := runtime.Compile(text, o.runtime())
	if err != nil {
		return nil, err
	}
	return &Program{file, o.runtime()}, nil
}

// Open reads and checks a file, and runs none of it.
func Open(path string, o OpenOptions) (*Program, error) {
	file, err := runtime.Open(path, o.Format, o.runtime())
	if err != nil {
		return nil, err
	}
	return &Program{file, o.runtime()}, nil
}

// RunOptions are a program's surroundings.
type RunOptions struct {
	// Stdout takes what the program prints. If nil, that is dropped.
	Stdout io.Writer
	// Args is the program's args.
	Args []string
}

// Run runs the program.
func (p *Program) Run(ctx context.Context, o RunOptions) error {
	options := p.o
	options.Stdout, options.Args = o.Stdout, o.Args
	return p.file.Run(ctx, options)
}

// Machine returns the named machine, or for "" the last one. It runs only the definitions that the machine needs.
func (p *Program) Machine(ctx context.Context, name string) (*Machine, error) {
	return wrap(p.file.Machine(ctx, name, p.o))
}

// WriteArtifact saves the program and its machines as a .tglc file.
func (p *Program) WriteArtifact(ctx context.Context, path string) error {
	return p.file.WriteArtifact(ctx, path, p.o)
}

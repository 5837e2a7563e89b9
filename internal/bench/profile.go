package main

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/tgl-lang/tgl/internal/cli"
	"github.com/tgl-lang/tgl/internal/textio"
)

// profile runs the workloads in this process, each for as long as the others, so that none outweighs them.
func (b *bench) profile(workloads []workload, path string) error {
	var lines [][]string
	for _, w := range workloads {
		if w.large && len(workloads) > 1 {
			continue
		}
		words, err := b.words("--quiet " + w.line)
		if err != nil {
			return err
		}
		lines = append(lines, words)
	}
	var raw bytes.Buffer
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if os.Stdout, err = os.OpenFile(os.DevNull, os.O_WRONLY, 0); err != nil {
		return err
	}
	if err := cmp.Or(os.Chdir(b.folder), pprof.StartCPUProfile(&raw)); err != nil {
		return err
	}
	for _, words := range lines {
		for began := time.Now(); time.Since(began) < 3*time.Second; {
			if status := cli.Main(words); status != 0 {
				return fmt.Errorf("tgl %s: status %d", strings.Join(words, " "), status)
			}
		}
	}
	pprof.StopCPUProfile()
	return saveWithoutPaths(&raw, path)
}

// saveWithoutPaths leaves out where the program was built, which the compiler does not need.
func saveWithoutPaths(raw io.Reader, path string) error {
	p, err := profile.Parse(raw)
	if err != nil {
		return err
	}
	for _, f := range p.Function {
		f.Filename = filepath.Base(f.Filename)
	}
	for _, m := range p.Mapping {
		m.File = filepath.Base(m.File)
	}
	return textio.WriteFile(path, "", func(w *bufio.Writer) error { return p.Write(w) })
}

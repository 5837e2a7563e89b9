package formats

import (
	"bufio"
	"errors"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/textio"
)

// This file has the symbol tables that lie beside OpenFst's files.

// symbolTable is OpenFst's numbering of words. The word of 0 is the empty label.
type symbolTable struct {
	name    string
	words   map[string]string // by number
	numbers map[string]string // by word
	lines   []string
	next    int64
}

func tablePath(machine, extension string) string {
	base := strings.TrimSuffix(strings.TrimSuffix(machine, ".gz"), ".zst")
	return strings.TrimSuffix(base, filepath.Ext(base)) + extension
}

// readSymbols returns the first of some tables beside a machine's file, or nil if there is none.
func readSymbols(machine, encoding string, extensions ...string) (*symbolTable, error) {
	for _, extension := range extensions {
		source, err := textio.ReadText(tablePath(machine, extension), encoding)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		t := newSymbolTable(source.Name)
		for fields := range fieldsOf(source) {
			number, err := strconv.ParseInt(fields[len(fields)-1].Text(), 10, 64)
			if len(fields) != 2 || err != nil || number < 0 {
				return nil, diag.Errorf(fields[0], "a line of a symbol table is a symbol and its number")
			}
			t.add(fields[0].Text(), number)
		}
		return t, nil
	}
	return nil, nil
}

func newSymbolTable(name string) *symbolTable {
	return &symbolTable{name: name, words: map[string]string{}, numbers: map[string]string{}}
}

func (t *symbolTable) add(word string, number int64) {
	text := strconv.FormatInt(number, 10)
	t.words[text], t.numbers[word], t.lines, t.next = word, text, append(t.lines, word+"\t"+text+"\n"), max(t.next, number+1)
}

// WriteSymbols writes the tables for a machine that was saved for OpenFst. A table that is there already keeps its numbers, and gains what it lacks.
func WriteSymbols(m *ir.Machine, machine, encoding string) error {
	for _, extension := range []string{".syms", ".isyms", ".osyms"} {
		t, err := readSymbols(machine, encoding, extension)
		if err != nil {
			return err
		}
		if t == nil && extension != ".syms" {
			continue
		}
		if t == nil {
			t = newSymbolTable(tablePath(machine, extension))
		}
		if t.numbers[epsilons[0]] == "" {
			t.add(epsilons[0], 0)
		}
		for symbol := 1; symbol < m.Symbols.Len(); symbol++ {
			if word := m.Symbols.Text(ir.Symbol(symbol)); t.numbers[word] == "" {
				t.add(word, t.next)
			}
		}
		err = textio.WriteFile(t.name, encoding, func(w *bufio.Writer) error {
			_, err := w.WriteString(strings.Join(t.lines, ""))
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

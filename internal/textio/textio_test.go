package textio

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func writeText(path, encoding, text string) error {
	return WriteFile(path, encoding, func(w *bufio.Writer) error {
		w.WriteString(text)
		return nil
	})
}

func TestLinesAndWholeFilesAgreeHoweverSaved(t *testing.T) {
	want := []string{"猫 a", "", strings.Repeat("x", bufferSize-9), "last"}
	for _, c := range []struct{ name, written, read, start, lineEnd, end string }{
		{"plain", "", "", "", "\n", "\n"}, {"windows", "", "", "\ufeff", "\r\n", ""}, {"mac", "", "", "", "\r", "\r"},
		{"wide", "utf-16le", "", "\ufeff", "\r\n", "\r\n"}, {"old.gz", "EUC_JP", "eucjp", "", "\n", ""}, {"new.zst", "", "utf8", "", "\n", "\n"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		if err := writeText(path, c.written, c.start+strings.Join(want, c.lineEnd)+c.end); err != nil {
			t.Fatal(err)
		}
		whole, err := ReadText(path, c.read)
		if err != nil || strings.TrimSuffix(whole.Text, "\n") != strings.Join(want, "\n") {
			t.Errorf("%s: read whole: %v", c.name, err)
		}
		lines, err := OpenLines(path, c.read)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for line, ok := lines.Next(); ok && line.Err == nil; line, ok = lines.Next() {
			got = append(got, line.Text)
		}
		if lines.Close(); !slices.Equal(got, want) {
			t.Errorf("%s: read %d lines, not as written", c.name, len(got))
		}
	}
}

func TestBytesThatAreNotText(t *testing.T) {
	for _, encoding := range []string{"", "euc-jp"} {
		_, err := Decode("file", []byte("fine\nab\xff\n"), encoding)
		if err == nil || !strings.HasPrefix(err.Error(), "file:2:3: ") || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%q: %v", encoding, err)
		}
	}
	path := filepath.Join(t.TempDir(), "cut.gz")
	if err := errors.Join(writeText(path, "", "some text\n"), os.Truncate(path, 20)); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadText(path, ""); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Error(err)
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "model")
	if err := writeText(path, "", "old"); err != nil {
		t.Fatal(err)
	}
	if err := writeText(path, "euc-jp", "😀"); err == nil {
		t.Error("an emoji was written in EUC-JP")
	}
	kept, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(folder); string(kept) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %q, among %d", kept, len(entries))
	}
}

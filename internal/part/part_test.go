package part

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func sample(t testing.TB, large []byte) (path string) {
	path = filepath.Join(t.TempDir(), "p")
	if err := Result.Write(path, func(w Writer) (Manifest, error) {
		w.Add([]byte("one"))
		w.Add(nil)
		return Manifest{Job: Job{Kind: "score", Data: DigestOf("data")}, Shard: Shard{1, 1}}, w.AddStream(func(out *bufio.Writer) error {
			_, err := out.Write(large)
			return err
		})
	}); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRecordsAndStreamsReadBack(t *testing.T) {
	large := bytes.Repeat([]byte("0123456"), pieceSize/3)
	set, err := OpenSet(t.Context(), []string{sample(t, large)}, 1)
	if err != nil || set[0].Data != DigestOf("data") {
		t.Fatal(set, err)
	}
	if err := set.Each(func(r *Reader) error {
		for _, want := range []string{"one", ""} {
			if record, more := r.Next(); !more || string(record) != want {
				t.Errorf("%q, want %q", record, want)
			}
		}
		return r.Stream(func(in *bufio.Reader) error {
			got, err := io.ReadAll(in)
			if !bytes.Equal(got, large) {
				t.Errorf("%d bytes, want %d", len(got), len(large))
			}
			return err
		})
	}); err != nil {
		t.Fatal(err)
	}
}

func opens(t *testing.T, path string, data []byte) error {
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Result.Open(path)
	return err
}

func TestEveryCutAndEveryChangeIsRefused(t *testing.T) {
	path := sample(t, []byte("stream"))
	data, _ := os.ReadFile(path)
	for at := range data {
		if err := opens(t, path, data[:at]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Fatalf("cut at %d: %v", at, err)
		}
		for _, bit := range []byte{1, 0x80} {
			changed := slices.Clone(data)
			if changed[at] ^= bit; opens(t, path, changed) == nil {
				t.Fatalf("a change of byte %d goes unseen", at)
			}
		}
	}
	if opens(t, path, append(slices.Clone(data), 0)) == nil || opens(t, path, data) != nil {
		t.Error("only the file itself must open")
	}
	if err := opens(t, path, bytes.Replace(data, []byte("part 1"), []byte("part 2"), 1)); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Error(err)
	}
}

func FuzzOpen(f *testing.F) {
	path := sample(f, []byte("stream"))
	whole, _ := os.ReadFile(path)
	f.Add(whole)
	f.Add(append(Result.magic(), "\xff\xff\xff\xff\xff\xff\xff\xff\x7f"...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := opens(t, path, data); err == nil && !bytes.HasPrefix(data, Result.magic()) || err != nil && !strings.Contains(err.Error(), path) {
			t.Error(err)
		}
	})
}

// Package textio is the one place where files become text and text becomes
// files: compression, encodings, line ends and safe replacement.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"
	"unicode/utf8"
	"unsafe"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/limit"
)

// Standard is the path of standard input or output.
const Standard = "-"

const (
	bufferSize = 1 << 16
	maxText    = 1<<31 - 1 // offsets into a whole file are 32 bits
)

// DisplayName is how messages name a path.
func DisplayName(path string) string {
	if path == Standard {
		return "<stdin>"
	}
	return path
}

// CheckEncoding reports whether name is a known encoding.
func CheckEncoding(name string) error {
	_, err := lookupEncoding(name)
	return err
}

// lookupEncoding returns nil for UTF-8, which needs no decoder.
func lookupEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	lower := strings.ToLower(name)
	for _, spelling := range []string{lower, strings.ReplaceAll(lower, "_", "-"), strings.ReplaceAll(lower, "-", ""), strings.Replace(lower, "euc", "euc-", 1)} {
		if found, err := htmlindex.Get(spelling); err == nil && found != encoding.Replacement {
			if found == unicode.UTF8 {
				return nil, nil
			}
			return found, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q; try utf-8, utf-16, latin1, euc-jp, shift_jis or gbk", name)
}

// pathError words a failure to open or read without Go's name for the call.
func pathError(verb, path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the compressed file is cut short")
	}
	return fmt.Errorf("cannot %s %s: %w", verb, DisplayName(path), err)
}

// stream is a file's bytes, unpacked.
type stream struct {
	*bufio.Reader
	size   int // of the file on disk, if known
	packed bool
	close  func()
}

func openStream(path string) (*stream, error) {
	file, release := os.Stdin, func() {}
	if path != Standard {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, pathError("open", path, err)
		}
		release = func() { file.Close() }
	}
	s := &stream{Reader: bufio.NewReaderSize(file, bufferSize), close: release}
	if info, err := file.Stat(); err == nil {
		s.size = int(min(info.Size(), maxText))
	}
	packed := &counter{Reader: s.Reader}
	switch {
	case s.startsWith("\x1f\x8b"):
		unpacked, err := gzip.NewReader(packed)
		if err != nil {
			release()
			return nil, pathError("read", path, err)
		}
		s.Reader, s.packed = packed.guard(unpacked), true
	case s.startsWith("\x28\xb5\x2f\xfd"):
		unpacked, err := zstd.NewReader(packed)
		if err != nil {
			release()
			return nil, pathError("read", path, err)
		}
		s.Reader, s.packed, s.close = packed.guard(unpacked), true, func() { unpacked.Close(); release() }
	}
	return s, nil
}

// counter counts the bytes that are read.
type counter struct {
	io.Reader
	bytes atomic.Int64
	// packed, if set, counts the bytes that these were unpacked from.
	packed *counter
}

// alwaysUnpacked is the size up to which any ratio passes.
const alwaysUnpacked = 64 << 20

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if read := c.bytes.Add(int64(n)); c.packed != nil && read > alwaysUnpacked && read/int64(limit.Unpacked.Value) > c.packed.bytes.Load() {
		return 0, limit.Unpacked
	}
	return n, err
}

func (c *counter) guard(unpacked io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(&counter{Reader: unpacked, packed: c}, bufferSize)
}

// startsWith looks ahead a byte at a time, so that it never waits on a pipe for bytes it does not need.
func (s *stream) startsWith(magic string) bool {
	for n := 1; n <= len(magic); n++ {
		if head, _ := s.Peek(n); string(head) != magic[:n] {
			return false
		}
	}
	return true
}

// decode makes s give UTF-8. A byte-order mark overrides the named encoding.
// It reports whether a decoder is in place.
func (s *stream) decode(name string) (decoded bool, err error) {
	chosen, err := lookupEncoding(name)
	switch {
	case err != nil:
		return false, err
	case s.startsWith("\xef\xbb\xbf"):
		_, err = s.Discard(3)
		return false, err
	case s.startsWith("\xff\xfe"), s.startsWith("\xfe\xff"):
		chosen = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case chosen == nil:
		return false, nil
	}
	s.Reader = bufio.NewReaderSize(chosen.NewDecoder().Reader(s.Reader), bufferSize)
	return true, nil
}

// Decode turns a file's bytes into UTF-8 text whose lines end in \n. The
// text may share data's memory, which the caller must not change afterwards.
func Decode(name string, data []byte, encodingName string) (*diag.Source, error) {
	s := &stream{Reader: bufio.NewReader(bytes.NewReader(data))}
	decoded, err := s.decode(encodingName)
	if err != nil {
		return nil, err
	}
	if decoded {
		if data, err = io.ReadAll(s); err != nil {
			return nil, pathError("read", name, err)
		}
	}
	source := &diag.Source{Name: name, Text: strings.TrimPrefix(withNewlines(data), "\ufeff")}
	return source, checkText(source, decoded)
}

// withNewlines returns a text whose lines end in \n. It shares data's memory if they already do.
func withNewlines(data []byte) string {
	text := unsafe.String(unsafe.SliceData(data), len(data))
	if strings.Contains(text, "\r") {
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	}
	return text
}

// ReadText returns a whole file as UTF-8 text whose lines end in \n.
func ReadText(path, encodingName string) (*diag.Source, error) {
	data, err := ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return Decode(DisplayName(path), data, encodingName)
}

const openFstMagic = "\xd6\xfd\xb2\x7e"

// checkText refuses bytes that are not text. A decoder marks them with U+FFFD.
func checkText(source *diag.Source, decoded bool) error {
	text := source.Text
	if strings.HasPrefix(text, openFstMagic) {
		return diag.Errorf(source.Span(0, 1), "this is OpenFst's binary format").WithHint("fstprint turns it into text, which is read from a .att file")
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return diag.Errorf(source.Span(at, at+1), "this is not text: it holds a NUL byte").
			WithHint("if the file is UTF-16 with no byte-order mark, give --encoding utf-16le or utf-16be")
	}
	if decoded {
		if at := strings.IndexRune(text, utf8.RuneError); at >= 0 {
			return diag.Errorf(source.Span(at, at+3), "these bytes are not text in the file's encoding").WithHint("check --encoding")
		}
		return nil
	}
	if utf8.ValidString(text) {
		return nil
	}
	at := 0
	for {
		r, size := utf8.DecodeRuneInString(text[at:])
		if r == utf8.RuneError && size == 1 {
			return diag.Errorf(source.Span(at, at+1), "byte 0x%02X is not UTF-8", text[at]).
				WithHint("name the file's encoding, as in --encoding euc-jp or --encoding latin1")
		}
		at += size
	}
}

package textio

import (
	"bytes"
	"hash"
	"io"
	"slices"

	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/limit"
)

// Lines reads a file a line at a time. Lines may end in LF, CRLF or CR.
type Lines struct {
	Name string
	// Sum, if set, is given each line as it is read.
	Sum hash.Hash

	path    string
	stream  *stream
	decoded bool
	afterCR bool
	read    int
	ahead   []Line
	err     error
	partial []byte
}

// Line is one line without its end. Err is set if its bytes are not text.
type Line struct {
	*diag.Source
	Err error
}

// Number counts from 1.
func (l Line) Number() int { return l.LinesBefore + 1 }

// OpenLines opens a file, or standard input for "-".
func OpenLines(path, encodingName string) (*Lines, error) {
	s, err := openStream(path)
	if err != nil {
		return nil, err
	}
	decoded, err := s.decode(encodingName)
	if err != nil {
		s.close()
		return nil, err
	}
	return &Lines{Name: DisplayName(path), path: path, stream: s, decoded: decoded}, nil
}

// Close releases the file.
func (l *Lines) Close() { l.stream.close() }

// Err returns the failure that ended reading early, if any.
func (l *Lines) Err() error {
	if l.err == nil || l.err == io.EOF {
		return nil
	}
	return pathError("read", l.path, l.err)
}

// Next returns the next line, or false at the end.
func (l *Lines) Next() (Line, bool) {
	line, ok := l.Peek()
	if ok {
		l.ahead = l.ahead[1:]
	}
	return line, ok
}

// Peek returns the next line without taking it.
func (l *Lines) Peek() (Line, bool) {
	if len(l.ahead) == 0 && !l.readAhead() {
		return Line{}, false
	}
	return l.ahead[0], true
}

// Unread puts lines back, to come next.
func (l *Lines) Unread(lines []Line) { l.ahead = slices.Concat(lines, l.ahead) }

// Sample returns up to limit coming lines without taking them. On a pipe it
// waits only for the first, so a caller that feeds a line at a time gets answers.
func (l *Lines) Sample(limit int) []Line {
	for len(l.ahead) < limit {
		buffered, _ := l.stream.Peek(l.stream.Buffered())
		mayWait := l.stream.size == 0 && !bytes.Contains(buffered, []byte("\n"))
		if len(l.ahead) > 0 && mayWait || !l.readAhead() {
			break
		}
	}
	return l.ahead
}

func (l *Lines) readAhead() bool {
	l.partial = l.partial[:0]
	tooLong := false
	for ended := false; !ended; {
		if l.err == nil {
			_, l.err = l.stream.Peek(1)
		}
		if l.err != nil {
			if l.err != io.EOF || len(l.partial) == 0 {
				return false
			}
			break
		}
		if ended = l.takeBuffered(); len(l.partial) > limit.Line.Value || tooLong {
			l.partial, tooLong = l.partial[:min(len(l.partial), 40)], true
		}
	}
	source := &diag.Source{Name: l.Name, Text: string(l.partial), LinesBefore: l.read}
	if l.Sum != nil {
		l.partial = append(l.partial, '\n')
		l.Sum.Write(l.partial)
	}
	line := Line{source, checkText(source, l.decoded)}
	if l.read++; tooLong {
		line.Err = diag.Errorf(source.Span(0, 0), "%w", limit.Line)
	}
	l.ahead = append(l.ahead, line)
	return true
}

// takeBuffered moves buffered bytes to the current line and reports whether it ended.
func (l *Lines) takeBuffered() bool {
	chunk, _ := l.stream.Peek(l.stream.Buffered())
	skip := 0
	if l.afterCR && chunk[0] == '\n' {
		skip = 1
	}
	end := skip
	for end < len(chunk) && chunk[end] != '\n' && chunk[end] != '\r' {
		end++
	}
	l.partial = flat.Push(l.partial, chunk[skip:end]...)
	ended := end < len(chunk)
	l.afterCR = ended && chunk[end] == '\r'
	_, _ = l.stream.Discard(min(end+1, len(chunk))) // buffered bytes cannot fail
	return ended
}

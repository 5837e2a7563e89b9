// Package diag ties errors and warnings to places in text, and prints them.
package diag

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
)

// Source is a file's text, or some whole lines of it.
type Source struct {
	Name        string
	Text        string
	LinesBefore int // lines of the file that precede Text

	once       sync.Once
	lineStarts []int
}

// Span is the bytes [Start, End) of a source.
type Span struct {
	Source     *Source
	Start, End int
}

// Span returns the bytes [start, end) of s.
func (s *Source) Span(start, end int) Span { return Span{s, start, end} }

// Line returns the number, from 1, of the line that holds a byte offset.
func (s *Source) Line(offset int) int { return s.LinesBefore + s.lineIndex(offset) + 1 }

func (s *Source) lineIndex(offset int) int {
	s.once.Do(func() {
		at := 0
		for line := range strings.SplitAfterSeq(s.Text, "\n") {
			s.lineStarts = append(s.lineStarts, at)
			at += len(line)
		}
	})
	index, found := slices.BinarySearch(s.lineStarts, offset)
	if !found {
		index--
	}
	return index
}

// Text returns the spanned text.
func (s Span) Text() string { return s.Source.Text[s.Start:s.End] }

// To returns the span from the start of s to the end of last.
func (s Span) To(last Span) Span { return Span{s.Source, s.Start, last.End} }

// Contains reports whether all of inner lies in s.
func (s Span) Contains(inner Span) bool {
	return s.Source == inner.Source && s.Start <= inner.Start && inner.End <= s.End
}

// WholeCharacters extends s to the end of its last character, for which a span of one byte stands.
func (s Span) WholeCharacters() Span {
	text := s.Source.Text
	s.End = min(max(s.End, s.Start), len(text))
	for s.End < len(text) && !utf8.RuneStart(text[s.End]) {
		s.End++
	}
	return s
}

// split cuts the span's first line into what precedes it, its own part and the rest.
func (s Span) split() (before, marked, after string) {
	text := s.Source.Text
	index := s.Source.lineIndex(s.Start)
	rest, _, _ := strings.Cut(text[s.Start:], "\n")
	length := min(s.WholeCharacters().End-s.Start, len(rest))
	return text[s.Source.lineStarts[index]:s.Start], rest[:length], rest[length:]
}

// String returns file:line:column. Columns count characters, from 1.
func (s Span) String() string {
	before, _, _ := s.split()
	return fmt.Sprintf("%s:%d:%d", s.Source.Name, s.Source.Line(s.Start), utf8.RuneCountInString(before)+1)
}

// Plural counts things in words.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

package draw

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Label is a line of text in several styles.
type Label []Span

// Span is any text in one style.
type Span struct {
	Style Style
	Text  string
}

// Style says what a text stands for.
type Style uint8

// The styles.
const (
	Plain  Style = iota // a node's label, a variable or a rule's name
	Word                // a word of a tree or a string
	State               // a state of a machine
	Index               // the name of a link, in a box
	Sign                // one of the signs below
	Remark              // a weight, an address or a caption
)

// The signs.
const (
	Arrow        = "→"
	BothWays     = "↔"
	Substitution = "↓"
	Foot         = "*"
	Empty        = "ε"
	Ellipsis     = "…"
)

// Of returns a label of one span.
func (s Style) Of(text string) Label { return Label{{s, text}} }

// With returns the label with another span, unless that is empty.
func (l Label) With(style Style, text string) Label {
	if text == "" {
		return l
	}
	return append(l[:len(l):len(l)], Span{style, text})
}

// The most characters of a span.
const (
	maxWord   = 60
	maxRemark = 300
)

// Visible returns a text cut to some characters, with Go's escapes for those
// that print nothing, turn the direction of writing, or are no UTF-8.
func Visible(text string, most int) string {
	var shown strings.Builder
	for ; text != "" && most > 0; most-- {
		r, size := utf8.DecodeRuneInString(text)
		const nonJoiner, joiner = 0x200c, 0x200d // which Persian and emoji are spelled with
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) || r == nonJoiner || r == joiner {
			shown.WriteRune(r)
		} else {
			shown.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	if text != "" {
		shown.WriteString(Ellipsis)
	}
	return shown.String()
}

func (s Span) shown() string {
	if s.Style == Remark {
		return Visible(s.Text, maxRemark)
	}
	return Visible(s.Text, maxWord)
}

// isItalic holds for the words of scripts that have italics.
func (s Span) isItalic() bool {
	return s.Style == Word && !strings.ContainsFunc(s.shown(), func(r rune) bool {
		return isWide(r) || unicode.IsLetter(r) && !unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic)
	})
}

func isWide(r rune) bool { return narrow.RuneWidth(r) == 2 }

// Lengths are in pixels.
const (
	fontSize   = 14.0
	smallSize  = 11.0
	lineHeight = 18.0
	indexInset = 4.5 // from the ends of an Index to its text
)

func (s Span) size() float64 {
	if s.Style == Index || s.Style == Remark {
		return smallSize
	}
	return fontSize
}

func (s Span) width() float64 {
	if s.Style == Index {
		return textWidth(s.shown(), s.size()) + 2*indexInset
	}
	return textWidth(s.shown(), s.size())
}

func (l Label) width() (width float64) {
	for _, s := range l {
		width += s.width()
	}
	return width
}

// advances has the widths in Helvetica and Arial of the characters from space to tilde, in thousandths of the size.
var advances = [...]float64{
	278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278,
	556, 556, 556, 556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556,
	1015, 667, 667, 722, 722, 667, 611, 778, 722, 278, 500, 667, 556, 833, 722, 778,
	667, 778, 722, 667, 611, 722, 667, 944, 667, 667, 611, 278, 278, 278, 469, 556,
	333, 556, 556, 500, 556, 556, 278, 556, 556, 222, 222, 500, 222, 833, 556, 556,
	556, 556, 333, 500, 278, 556, 500, 722, 500, 500, 500, 334, 260, 334, 584,
}

// textWidth is exact for ASCII and CJK, and a guess for the rest.
func textWidth(text string, size float64) float64 {
	total := 0.0
	for _, r := range norm.NFD.String(text) {
		switch {
		case r >= ' ' && r <= '~':
			total += advances[r-' ']
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) || unicode.Is(unicode.Hangul, r) && !isWide(r):
		case isWide(r) || strings.ContainsRune(Arrow+BothWays+Ellipsis, r):
			total += 1000
		case unicode.IsUpper(r):
			total += 720
		default:
			total += 560
		}
	}
	return total * size / 1000
}

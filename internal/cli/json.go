package cli

import (
	"math"
	"strconv"

	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/term"
)

// jsonObject appends one JSON object, key by key.
type jsonObject []byte

func object(dst []byte) jsonObject { return append(dst, '{') }

func (o jsonObject) key(key string) []byte {
	if o[len(o)-1] != '{' {
		o = append(o, ',')
	}
	return append(append(append(o, '"'), key...), '"', ':')
}

func (o jsonObject) int(key string, n int) jsonObject {
	return strconv.AppendInt(o.key(key), int64(n), 10)
}

func (o jsonObject) text(key, text string) jsonObject { return term.AppendJSONText(o.key(key), text) }

// float writes null for an infinity, such as the log of no weight.
func (o jsonObject) float(key string, x float64) jsonObject {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return append(o.key(key), "null"...)
	}
	return appendFloat(o.key(key), x)
}

// value writes "words", and "tree" if it is one, under a prefix.
func (o jsonObject) value(prefix string, v term.Value) jsonObject {
	if o = appendWords(o.key(prefix+"words"), v.Yield()); v.Kind == term.IsTree {
		return v.Tree.AppendJSON(o.key(prefix + "tree"))
	}
	return o
}

func (o jsonObject) features(key string, features decode.Features) jsonObject {
	o = append(o.key(key), '{')
	for i, f := range features {
		o = appendFloat(append(term.AppendJSONText(append(o, ","[:min(i, 1)]...), f.Name), ':'), f.Value)
	}
	return append(o, '}')
}

func (o jsonObject) end() []byte { return append(o, '}', '\n') }

func appendFloat(dst []byte, x float64) []byte { return strconv.AppendFloat(dst, x, 'g', -1, 64) }

func appendWords(dst []byte, words []string) []byte {
	return appendArray(dst, words, term.AppendJSONText)
}

func appendArray[T any](dst []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	dst = append(dst, '[')
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, item)
	}
	return append(dst, ']')
}

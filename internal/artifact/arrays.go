package artifact

import (
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lm"
)

// This file lists the arrays that are stored, once for both reading and writing.

// array is one of a machine's flat arrays, seen as bytes.
type array struct {
	name  string
	bytes func() []byte
	load  func([]byte) bool
	// isGuarded says that ir verifies it in pieces, for a machine that is loaded unread.
	isGuarded bool
}

func arrayOf[T any](name string, slice *[]T) array {
	return array{name, func() []byte { return flat.Bytes(*slice) }, func(data []byte) (whole bool) {
		*slice, whole = flat.FromBytes[T](data)
		return whole
	}, false}
}

func guardedArrayOf[T any](name string, slice *[]T) array {
	a := arrayOf(name, slice)
	a.isGuarded = true
	return a
}

func structureArrays(s *ir.Structure) []array {
	return []array{
		arrayOf("symbols.data", &s.Symbols.Data), arrayOf("symbols.ends", &s.Symbols.Ends), arrayOf("symbols.slots", &s.Symbols.Slots),
		arrayOf("states.data", &s.States.Data), arrayOf("states.ends", &s.States.Ends), arrayOf("states.slots", &s.States.Slots),
		arrayOf("texts.data", &s.Texts.Data), arrayOf("texts.ends", &s.Texts.Ends),
		guardedArrayOf("templates.data", &s.Templates.Data), guardedArrayOf("templates.ends", &s.Templates.Ends),
		guardedArrayOf("rules", &s.Rules), guardedArrayOf("children", &s.AllChildren), arrayOf("notes", &s.Notes),
		arrayOf("features.names.data", &s.FeatureNames.Data), arrayOf("features.names.ends", &s.FeatureNames.Ends),
		guardedArrayOf("features.values", &s.FeatureValues), guardedArrayOf("features.ends", &s.FeatureEnds),
		arrayOf("quoted", &s.Quoted),
	}
}

func patternArrays(side ir.Side, index *ir.PatternIndex) []array {
	prefix := side.String() + ".patterns."
	return []array{guardedArrayOf(prefix+"sorted", &index.Sorted), guardedArrayOf(prefix+"at", &index.Rules.At), guardedArrayOf(prefix+"rules", &index.Rules.Items)}
}

func wordArrays(side ir.Side, index *ir.WordIndex) []array {
	prefix := side.String() + ".words."
	return []array{guardedArrayOf(prefix+"anchors", &index.Anchors), guardedArrayOf(prefix+"at", &index.Rules.At), guardedArrayOf(prefix+"rules", &index.Rules.Items)}
}

func languageModelArrays(m *lm.Model) []array {
	return []array{
		arrayOf("words.data", &m.Words.Data), arrayOf("words.ends", &m.Words.Ends), arrayOf("words.slots", &m.Words.Slots),
		arrayOf("counts", &m.Counts), arrayOf("unigrams", &m.Unigrams), arrayOf("arcs", &m.Arcs), arrayOf("contexts", &m.Contexts),
	}
}

func properties(p *ir.Properties) [6]*ir.RuleID {
	return [6]*ir.RuleID{&p.Copying, &p.Deleting, &p.Demanding, &p.Extended, &p.ReadsNone, &p.WritesNone}
}

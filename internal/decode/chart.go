package decode

import (
	"cmp"
	"slices"

	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/limit"
	"github.com/tgl-lang/tgl/internal/term"
)

// chart parses words bottom-up with prefixes of rules (CKY+). Each span is one cell, and keeps
// as many prefixes as it pops hypotheses, so the time is cubic in the words whatever the rules' length.
type chart struct {
	*Worker
	trie    *ruleTrie
	words   []string
	lenient leniency

	spans    []span
	nodeAt   flat.Pairs // by span and category: a node + 1
	heads    []int32    // by node: its category
	prefixes []prefix   // prefix 0 has read nothing
	options  []prefix
	kids     []int32
	from, to int // the span of the cell
}

type span struct{ prefixes, nodes []int32 }

// prefix is a node of the trie with the children that it has read.
type prefix struct {
	score              float64 // of their best hypotheses
	at, before, nodeOf int32   // the trie's node, the prefix that it extends, and its last child or noNode
}

// maxWords bounds a sentence, since the chart has a cell for each span.
const maxWords = 5000

func (c *chart) number(from, to int) int32 { return int32(from*(len(c.words)+1) + to) }

func (c *chart) span(from, to int) *span { return &c.spans[c.number(from, to)] }

func (w *Worker) searchWords(words []string, lenient leniency) (int32, error) {
	if len(words) > maxWords {
		return noNode, &limit.Limit{Value: maxWords, Passing: "a beam search parses at most %d words"}
	}
	c := &w.chart
	c.Worker, c.trie, c.words, c.lenient = w, w.trie(), words, lenient
	c.spans, c.heads, c.prefixes = flat.Zeroed(c.spans, (len(words)+1)*(len(words)+1)), c.heads[:0], append(c.prefixes[:0], prefix{nodeOf: noNode})
	c.nodeAt.Reset()
	for length := range len(words) + 1 {
		for c.from = 0; c.from+length <= len(words); c.from++ {
			c.to = c.from + length
			if err := c.fillSpan(); err != nil {
				return noNode, err
			}
		}
	}
	return c.searchStarts()
}

func (c *chart) fillSpan() error {
	c.options = c.options[:0]
	if c.from == c.to {
		c.keep(0)
		return c.fill(c.popLimit, c.found)
	}
	word := c.m.Symbols.Lookup(c.words[c.to-1])
	for _, p := range c.span(c.from, c.to-1).prefixes {
		if at := c.trie.arcs.Get(c.prefixes[p].at, max(word, ir.NoSymbol)); at != 0 {
			c.options = append(c.options, prefix{c.prefixes[p].score, at, p, noNode})
		}
	}
	for middle := c.from + 1; middle < c.to; middle++ {
		if len(c.span(middle, c.to).nodes) == 0 {
			continue
		}
		for _, p := range c.span(c.from, middle).prefixes {
			c.options = c.appendExtended(c.options, p, middle)
		}
	}
	if len(c.options) > c.popLimit {
		hope := func(p prefix) float64 { return p.score + float64(c.trie.nodes[p.at].best) }
		c.options = flat.Top(c.options, c.popLimit, hope)
	}
	for _, p := range c.options {
		c.addPrefix(p)
	}
	if len(c.prefixes) > limit.Hypotheses.Value {
		return limit.Hypotheses
	}
	if isUnknown := word < 0 || !c.trie.isWord[word]; c.PassThrough && c.to == c.from+1 && (isUnknown || c.lenient == desperate && len(c.heap) == 0) {
		c.passThrough()
	}
	return cmp.Or(c.fill(c.popLimit, c.found), c.ctx.Err())
}

// appendExtended appends a prefix with each node that can follow it, from a position to the cell's end.
func (c *chart) appendExtended(dst []prefix, p int32, from int) []prefix {
	for at := c.trie.nodes[c.prefixes[p].at].children; at != 0; at = c.trie.nodes[at].sibling {
		if n := c.nodeAt.Get(c.number(from, c.to), c.trie.nodes[at].category) - 1; n != noNode && len(c.nodes[n].hypotheses) > 0 {
			dst = append(dst, prefix{c.prefixes[p].score + c.bestOf(n), at, p, n})
		}
	}
	return dst
}

func (c *chart) addPrefix(p prefix) {
	c.prefixes = flat.Push(c.prefixes, p)
	c.keep(int32(len(c.prefixes) - 1))
}

// keep puts a prefix in the cell, with the rules that it completes, and what it leads to over no word.
func (c *chart) keep(p int32) {
	here := c.span(c.from, c.to)
	here.prefixes, c.kids = append(here.prefixes, p), c.kids[:0]
	for link := p; link != 0; link = c.prefixes[link].before {
		if n := c.prefixes[link].nodeOf; n != noNode {
			c.kids = append(c.kids, n)
		}
	}
	slices.Reverse(c.kids)
	for end := c.trie.nodes[c.prefixes[p].at].ends; end != 0; end = c.trie.ends[end].next {
		c.add(bundle{choices: c.choicesOf(c.trie.rules.Of(end), 0), head: c.nodeFor(c.trie.ends[end].head)}, c.kids)
	}
	if len(c.span(c.to, c.to).nodes) > 0 && len(c.prefixes) <= limit.Hypotheses.Value {
		for _, longer := range c.appendExtended(nil, p, c.to) {
			c.addPrefix(longer)
		}
	}
}

// nodeFor returns the cell's node for a category.
func (c *chart) nodeFor(category int32) int32 {
	n, isNew := c.nodeAt.Intern(c.number(c.from, c.to), category, int32(len(c.nodes))+1)
	if isNew {
		c.heads = append(c.heads, category)
		c.enter(c.newNode())
	}
	return n - 1
}

// found lets the prefixes that have read no word go on with a node of the cell.
func (c *chart) found(n int32) {
	here := c.span(c.from, c.to)
	here.nodes = append(here.nodes, n)
	for _, p := range c.span(c.from, c.from).prefixes {
		if at := c.trie.arcs.Get(c.prefixes[p].at, ^c.heads[n]); at != 0 {
			c.addPrefix(prefix{c.prefixes[p].score + c.bestOf(n), at, p, n})
		}
	}
}

// passThrough copies a word, in each category that has other single words.
func (c *chart) passThrough() {
	if c.m.Kind != ir.SCFG && c.m.Kind != ir.Transducer {
		return
	}
	x, heads := c.extraRules(), c.trie.lexical
	if len(heads) == 0 && len(c.trie.categories) > 0 {
		heads = []int32{0}
	}
	for _, head := range heads {
		category := c.trie.categories[head]
		d := x.begin(c.m.States.Text(category.state), unknownFeature)
		if category.label != ir.NoSymbol {
			x.addNode(c.m.Symbols.Text(category.label), 1)
		}
		x.addNode(c.words[c.from], 0)
		c.add(bundle{choices: c.extraChoice(d), head: c.nodeFor(head)}, nil)
	}
}

// searchStarts returns the node of the start states over all the words.
func (c *chart) searchStarts() (root int32, err error) {
	glued := int32(noNode)
	if (c.Glue || c.lenient >= gluing) && (c.m.Kind == ir.SCFG || c.m.Kind == ir.Transducer) {
		if glued, err = c.glue(); err != nil {
			return noNode, err
		}
	}
	root = c.enter(c.newNode())
	c.nodes[root].isWhole = true
	for _, start := range c.m.Starts() {
		for _, n := range c.span(0, len(c.words)).nodes {
			if c.trie.categories[c.heads[n]].state == c.m.StartState(start) {
				c.add(bundle{choices: c.choicesOf([]ir.RuleID{start}, 0), head: root}, []int32{n})
			}
		}
	}
	if glued != noNode {
		c.add(bundle{choices: c.extraChoice(c.extra.start(glueFeature)), head: root}, []int32{glued})
	}
	if err := c.fill(c.popLimit, nil); err != nil || len(c.nodes[root].hypotheses) == 0 {
		return noNode, err
	}
	return root, nil
}

// glue joins nodes from left to right. It returns the node for all the words, where one piece alone is in no start state.
func (c *chart) glue() (last int32, err error) {
	x, upTo := c.extraRules(), []int32{noNode}
	// rule returns the choice that puts a node after the pieces before it, if there are any.
	rules := map[[2]int32][]choice{}
	rule := func(state ir.State, before int32) []choice {
		key := [2]int32{state, before}
		if rules[key] == nil {
			d := x.begin(glueFeature, glueFeature)
			if c.m.Sides[ir.Source] == term.IsTree && before > 0 {
				x.addNode("GLUE", 2)
			}
			if d.Features = d.Features[:before]; before > 0 {
				x.addChild(glueFeature)
			}
			x.addChild(c.m.States.Text(state))
			rules[key] = c.extraChoice(d)
		}
		return rules[key]
	}
	last = noNode
	for to := 1; to <= len(c.words) && err == nil; to++ {
		last = c.enter(c.newNode())
		for from, before := range upTo {
			for _, n := range c.span(from, to).nodes {
				state := c.trie.categories[c.heads[n]].state
				isStart := slices.ContainsFunc(c.m.Starts(), func(r ir.RuleID) bool { return c.m.StartState(r) == state })
				if from > 0 {
					c.add(bundle{choices: rule(state, 1), head: last}, []int32{before, n})
				} else if to < len(c.words) || !isStart {
					c.add(bundle{choices: rule(state, 0), head: last}, []int32{n})
				}
			}
		}
		upTo, err = append(upTo, last), c.fill(c.popLimit, nil)
	}
	return last, err
}

package draw

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
)

// dotWriter numbers the nodes, so that words stand only in labels.
type dotWriter struct {
	*bufio.Writer
	nodes int
}

// dotEscaper guards & too, as Graphviz reads entities in plain labels.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

// dotLabel quotes each line apart, as Graphviz limits the length of a string.
func dotLabel(lines ...Label) string {
	var texts []string
	for _, line := range lines {
		text := ""
		for _, s := range line {
			if s.Style == Index {
				text += "[" + s.shown() + "]"
			} else {
				text += s.shown()
			}
		}
		texts = append(texts, dotEscaper.Replace(text))
	}
	return `label="` + strings.Join(texts, `\n" + "`) + `"`
}

func (w *dotWriter) node(label Label, attributes string) int {
	if w.nodes++; len(label) == 1 && inks[label[0].Style] != ink {
		attributes += `, fontcolor="` + inks[label[0].Style] + `"`
	}
	fmt.Fprintf(w, "  n%d [%s%s];\n", w.nodes, dotLabel(label), attributes)
	return w.nodes
}

func (w *dotWriter) edge(from, to int, attributes string) {
	fmt.Fprintf(w, "  n%d -> n%d [%s];\n", from, to, attributes)
}

// writeDot makes one graph, in which each figure hangs from its caption by unseen
// edges. It uses no clusters, since within them Graphviz lets words change places.
func (p Picture) writeDot(out *bufio.Writer) {
	w, direction := &dotWriter{Writer: out}, "LR"
	var remarks []Label
	var drawings []Figure
	for _, f := range p {
		if slices.ContainsFunc(f.Panels, func(panel Panel) bool { g, ok := panel.(*Graph); return !ok || !g.Automaton }) {
			direction = "TB"
		}
		if len(f.Panels) == 0 {
			remarks = append(remarks, f.Caption)
		} else {
			drawings = append(drawings, f)
		}
	}
	fmt.Fprintf(w, "digraph {\n  graph [rankdir=%s, ranksep=0.3, fontname=Helvetica, labelloc=t, labeljust=l, %s];\n", direction, dotLabel(remarks...))
	w.WriteString("  node [fontname=Helvetica, shape=plaintext, width=0.1, height=0.1, margin=0.04];\n  edge [fontname=Helvetica, arrowsize=0.7];\n")
	for _, f := range drawings {
		w.WriteString("\n")
		caption := w.node(f.Caption, ", ordering=out")
		for _, panel := range f.Panels {
			panel.writeDot(w, caption)
		}
		if len(drawings) > 1 { // a gap before the next
			w.edge(caption, w.node(nil, ", style=invis, width=0.8"), "style=invis")
		}
	}
	w.WriteString("}\n")
}

func (r *Row) writeDot(w *dotWriter, caption int) {
	numbers := map[*Node]int{}
	var leaves []*Node
	var write func(parent int, nodes []*Node, style string)
	write = func(parent int, nodes []*Node, style string) {
		for _, n := range nodes {
			if len(n.Children) == 0 {
				numbers[n], leaves = w.node(n.Label, ""), append(leaves, n)
			} else {
				numbers[n] = w.node(n.Label, ", ordering=out")
			}
			if n.Dashed {
				w.edge(parent, numbers[n], "dir=none, style=dashed")
			} else {
				w.edge(parent, numbers[n], style)
			}
			write(numbers[n], n.Children, "dir=none")
		}
	}
	write(caption, r.Trees, "style=invis")
	for i, words := range r.Under {
		if i == 0 {
			w.line(leaves, numbers)
		}
		for _, word := range words {
			numbers[word] = w.node(word.Label, "")
		}
		if w.line(words, numbers); len(leaves) > 0 && len(words) > 0 {
			w.edge(numbers[leaves[0]], numbers[words[0]], "style=invis, minlen=3, weight=0")
			leaves = words
		}
	}
	placing := "constraint=false"
	if len(r.Under) > 0 {
		placing = "minlen=3"
	}
	for _, link := range r.Links {
		w.edge(numbers[link[0]], numbers[link[1]], placing+`, dir=none, style=dashed, color="`+linkInk+`"`)
	}
}

// line keeps some nodes side by side, in their order.
func (w *dotWriter) line(nodes []*Node, numbers map[*Node]int) {
	var names []string
	for _, n := range nodes {
		names = append(names, fmt.Sprint("n", numbers[n]))
	}
	if len(names) > 1 {
		fmt.Fprintf(w, "  { rank=same; %s [style=invis]; }\n", strings.Join(names, " -> "))
	}
}

func (g *Graph) writeDot(w *dotWriter, caption int) {
	first := w.nodes + 1
	for _, v := range g.Vertices {
		attributes := [...]string{Round: ", shape=ellipse", DoubleRound: ", shape=ellipse, peripheries=2", Box: ", shape=box", Unseen: ", style=invis"}[v.Shape]
		if g.Automaton && v.Shape != Unseen {
			attributes += ", width=0.45, height=0.45"
		}
		if v.Dashed {
			attributes += ", style=dashed"
		}
		w.node(v.Label, attributes)
	}
	if len(g.Vertices) > 0 {
		w.edge(caption, first, "style=invis")
	}
	for _, e := range g.Edges {
		w.edge(first+e.From, first+e.To, dotLabel(e.Lines...))
	}
}

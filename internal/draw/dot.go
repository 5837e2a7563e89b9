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
	fmt.Fprintf(w, "    n%d [%s%s];\n", w.nodes, dotLabel(label), attributes)
	return w.nodes
}

func (w *dotWriter) edge(from, to int, attributes string) {
	fmt.Fprintf(w, "    n%d -> n%d [%s];\n", from, to, attributes)
}

// writeDot makes one graph, with a cluster for each figure.
func (p Picture) writeDot(out *bufio.Writer) {
	w, direction := &dotWriter{Writer: out}, "LR"
	var remarks []Label
	for _, f := range p {
		if slices.ContainsFunc(f.Panels, func(panel Panel) bool { g, ok := panel.(*Graph); return !ok || !g.Automaton }) {
			direction = "TB"
		}
		if len(f.Panels) == 0 {
			remarks = append(remarks, f.Caption)
		}
	}
	fmt.Fprintf(w, "digraph {\n  graph [rankdir=%s, ranksep=0.3, fontname=Helvetica, labelloc=t, labeljust=l, color=lightgray, %s];\n", direction, dotLabel(remarks...))
	w.WriteString("  node [fontname=Helvetica, shape=plaintext, width=0.1, height=0.1, margin=0.04];\n  edge [fontname=Helvetica, arrowsize=0.7];\n")
	for i, f := range p {
		if len(f.Panels) == 0 {
			continue
		}
		fmt.Fprintf(w, "  subgraph cluster%d {\n    %s;\n", i, dotLabel(f.Caption))
		for _, panel := range f.Panels {
			panel.writeDot(w)
		}
		w.WriteString("  }\n")
	}
	w.WriteString("}\n")
}

func (r *Row) writeDot(w *dotWriter) {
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
	// An unseen root keeps the trees in their order.
	write(w.node(nil, ", style=invis, ordering=out"), r.Trees, "style=invis")
	for i, words := range r.Under {
		if i == 0 {
			w.line(leaves, numbers)
		}
		for _, word := range words {
			numbers[word] = w.node(word.Label, "")
		}
		if w.line(words, numbers); len(leaves) > 0 && len(words) > 0 {
			w.edge(numbers[leaves[0]], numbers[words[0]], "style=invis, minlen=3")
			leaves = words
		}
	}
	for _, link := range r.Links {
		w.edge(numbers[link[0]], numbers[link[1]], `dir=none, style=dashed, constraint=false, color="`+linkInk+`"`)
	}
}

// line keeps some nodes side by side, in their order.
func (w *dotWriter) line(nodes []*Node, numbers map[*Node]int) {
	var names []string
	for _, n := range nodes {
		names = append(names, fmt.Sprint("n", numbers[n]))
	}
	if len(names) > 1 {
		fmt.Fprintf(w, "    { rank=same; %s [style=invis]; }\n", strings.Join(names, " -> "))
	}
}

func (g *Graph) writeDot(w *dotWriter) {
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
	for _, e := range g.Edges {
		w.edge(first+e.From, first+e.To, dotLabel(e.Lines...))
	}
}

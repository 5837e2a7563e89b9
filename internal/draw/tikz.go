package draw

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	pointsPerPixel = 0.8
	// maxTeXSize, in pixels, leaves room below TeX's largest length of 16,384 points, as TeX lays trees out anew.
	maxTeXSize = 12_000
)

// Fonts for what TeX's own lack. The first that is installed is taken.
var (
	cjkFonts   = []string{"Noto Serif CJK JP", "Harano Aji Mincho", "Hiragino Mincho ProN", "Yu Mincho", "IPAGothic"}
	otherFonts = []string{"Times New Roman", "DejaVu Sans"}
)

// writeTikZ makes a document with a page for each figure. It defines no macros, so that any panel can be pasted elsewhere.
func (p Picture) writeTikZ(w *bufio.Writer) error {
	var body bytes.Buffer
	pages := bufio.NewWriter(&body)
	const begin, end = "\n\\begin{sheet}\\begin{tabular}{@{}l@{}}\n", "\\end{tabular}\\end{sheet}\n"
	pages.WriteString(begin)
	for at, f := range p {
		width := 0.0
		if len(f.Caption) > 0 {
			pages.WriteString("\\mbox{" + f.Caption.tex() + "}\\\\[2pt]\n")
		}
		for i, panel := range f.Panels {
			size := panel.layOut().size
			if width += size.x; max(width, size.y) > maxTeXSize {
				return errors.New("this picture is larger than a page of TeX can be; draw less of it, or write SVG or dot")
			}
			if i > 0 {
				pages.WriteString("\\qquad\n")
			}
			panel.writeTikZ(pages)
		}
		// A line of text shares the page of the next drawing, or else of the last.
		switch {
		case len(f.Panels) == 0:
		case slices.ContainsFunc(p[at+1:], func(f Figure) bool { return len(f.Panels) > 0 }):
			pages.WriteString(end + begin)
		default:
			pages.WriteString("\\\\\n")
		}
	}
	pages.WriteString(end)
	pages.Flush()
	w.WriteString(texPreamble(body.Bytes()))
	w.WriteString("\\begin{document}\n" + body.String() + "\n\\end{document}\n")
	return nil
}

func texPreamble(body []byte) string {
	const class = "\\documentclass[multi=sheet,crop,border=4pt]{standalone}\n\\usepackage{forest}\n"
	fonts := otherFonts
	if bytes.ContainsFunc(body, isWide) {
		fonts = cjkFonts
	} else if !bytes.ContainsFunc(body, func(r rune) bool { return r > unicode.MaxLatin1 }) {
		return class + "\\usepackage[T1]{fontenc}\n\\usepackage{lmodern}\n"
	}
	choice := ""
	for _, font := range slices.Backward(fonts) {
		choice = fmt.Sprintf("\\IfFontExistsTF{%s}{\\setmainfont{%[1]s}[AutoFakeSlant]\\setsansfont{%[1]s}}{%%\n%s}", font, choice)
	}
	return "% Compile with xelatex or lualatex.\n" + class + "\\usepackage{fontspec}\n" + choice + "\n"
}

var (
	texSigns = map[string]string{Arrow: `$\rightarrow$`, BothWays: `$\leftrightarrow$`, Substitution: `$\downarrow$`, Foot: `$^{*}$`, Empty: `$\varepsilon$`, Ellipsis: `\dots{}`}
	// texEscaper also keeps pairs such as -- and ,, from becoming one glyph.
	texEscaper = strings.NewReplacer(
		`\`, `\textbackslash{}`, `{`, `\textbraceleft{}`, `}`, `\textbraceright{}`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `%`, `\%`, `_`, `\_`,
		`^`, `\textasciicircum{}`, `~`, `\textasciitilde{}`, `|`, `\textbar{}`, `"`, `\textquotedbl{}`, `'`, `\textquotesingle{}`, "`", `\textasciigrave{}`,
		`<`, `\mbox{<}`, `>`, `\mbox{>}`, `--`, `\mbox{-}\mbox{-}`, `,,`, `\mbox{,}\mbox{,}`, ` `, `~`, Ellipsis, texSigns[Ellipsis])
	texPens = [...]string{solidPen: "solid", dashedPen: "dashed", linkPen: "densely dashed, gray"}
)

func (l Label) tex() (text string) {
	for _, s := range l {
		switch escaped := texEscaper.Replace(s.shown()); {
		case s.Style == Sign:
			text += texSigns[s.Text]
		case s.Style == Index:
			text += `\,{\fboxsep=1pt\fbox{\scriptsize ` + escaped + `}}`
		case s.Style == Remark:
			text += `{\footnotesize ` + escaped + `}`
		case s.Style == State:
			text += `\textsf{` + escaped + `}`
		case s.isItalic():
			text += `\textit{` + escaped + `}`
		default:
			text += escaped
		}
	}
	return text
}

func (r *Row) writeTikZ(w *bufio.Writer) {
	names := map[*Node]string{}
	for _, link := range r.Links {
		for _, n := range link {
			if names[n] == "" {
				names[n] = fmt.Sprint("n", len(names)+1)
			}
		}
	}
	var write func(n *Node, depth int)
	write = func(n *Node, depth int) {
		fmt.Fprintf(w, "\n%*s[{%s}", 2*depth, "", n.Label.tex())
		if names[n] != "" {
			w.WriteString(", name=" + names[n])
		}
		if n.Dashed {
			w.WriteString(", edge=dashed")
		}
		if len(r.Under) > 0 && len(n.Children) == 0 {
			w.WriteString(", tier=words")
		}
		for _, child := range n.Children {
			write(child, depth+1)
		}
		w.WriteString("]")
	}
	w.WriteString("\\begin{forest} for tree={parent anchor=south, child anchor=north, inner sep=1.5pt, s sep=7pt, l sep=11pt, l=0")
	if len(r.Trees) > 1 || len(r.Under) > 0 {
		w.WriteString(", fit=band")
	}
	w.WriteString("}\n[, phantom, for first={baseline}, l sep=0")
	for _, tree := range r.Trees {
		write(tree, 1)
	}
	w.WriteString("]\n")
	for _, words := range r.Under {
		w.WriteString("\\matrix[anchor=north, column sep=7pt, inner sep=1.5pt, nodes={anchor=base, text height=1.8ex}] at ([yshift=-36pt]current bounding box.south) {\n")
		for i, word := range words {
			if i > 0 {
				w.WriteString("  \\pgfmatrixnextcell")
			}
			if w.WriteString("  \\node"); names[word] != "" {
				w.WriteString(" (" + names[word] + ")")
			}
			w.WriteString(" {" + word.Label.tex() + "};\n")
		}
		w.WriteString("\\\\};\n")
	}
	if len(r.Under) == 0 && len(r.Links) > 0 {
		w.WriteString("\\coordinate (floor) at (current bounding box.south);\n")
	}
	for i, link := range r.Links {
		from, to := names[link[0]], names[link[1]]
		if len(r.Under) > 0 {
			fmt.Fprintf(w, "\\draw[%s] (%s.south) -- (%s.north);\n", texPens[linkPen], from, to)
		} else {
			fmt.Fprintf(w, "\\draw[%s, rounded corners=3pt] (%s.south) -- ([yshift=-%dpt]%[2]s |- floor) -| (%[4]s.south);\n", texPens[linkPen], from, 6+4*i, to)
		}
	}
	w.WriteString("\\end{forest}%\n")
}

// writeTikZ writes the graph as it is laid out for SVG, since TikZ can place one only under LuaTeX.
func (g *Graph) writeTikZ(w *bufio.Writer) {
	at := func(p point) string { return "(" + number(p.x) + "," + number(p.y) + ")" }
	s := g.layOut()
	fmt.Fprintf(w, "\\begin{tikzpicture}[x=%gpt, y=-%[1]gpt, inner sep=0, baseline=(current bounding box.north)]\n", pointsPerPixel)
	for _, o := range s.outlines {
		fmt.Fprintf(w, "\\draw[%s, rounded corners=%spt] %s rectangle %s;\n", texPens[o.pen], number(o.radius*pointsPerPixel-0.1), at(o.centre.plus(o.size.times(-0.5))), at(o.centre.plus(o.size.times(0.5))))
	}
	for _, line := range s.strokes {
		w.WriteString("\\draw " + at(line.from))
		for _, step := range line.steps {
			if len(step) == 1 {
				w.WriteString(" -- " + at(step[0]))
			} else {
				fmt.Fprintf(w, " .. controls %s and %s .. %s", at(step[0]), at(step[1]), at(step[2]))
			}
		}
		fmt.Fprintf(w, ";\n\\fill %s -- %s -- %s;\n", at(line.head[0]), at(line.head[1]), at(line.head[2]))
	}
	for _, t := range s.texts {
		fmt.Fprintf(w, "\\node[anchor=mid] at %s {%s};\n", at(t.centre), t.label.tex())
	}
	w.WriteString("\\end{tikzpicture}%\n")
}

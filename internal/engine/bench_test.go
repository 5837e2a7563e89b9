package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/term"
)

// ambiguousSTIG derives a row of words in every bracketing, by substitution and by adjoining on both sides.
const ambiguousSTIG = `stig g: tree -> tree {
  start S <-> S
  S[l r]("a")         <-> S[l r]("b")         adjoin l LR 0.3, r RL 0.3  # 0.5
  S[l r](S[1] S[2])   <-> S[l r](S[2] S[1])   adjoin l LR 0.3, r RL 0.3  # 0.5
  S[l](S[1] S*)       <-> S[l](S* S[1])       adjoin l LR 0.3
  S[r](S* S[1])       <-> S[r](S[1] S*)       adjoin r RL 0.3
}`

func BenchmarkDecodeAmbiguousSTIG(b *testing.B) {
	m := compile(b, ambiguousSTIG)
	for _, n := range []int{20, 40, 80, 160} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var w engine.Worker
			decode := func() {
				f, err := w.Derive(b.Context(), m, repeated("a", n), term.Value{})
				if err != nil {
					b.Fatal(err)
				}
				if best, err := w.Top(b.Context(), f, 1, false); len(best) != 1 {
					b.Fatal("no derivation: ", err)
				}
			}
			decode() // so that no length is timed while its worker still grows
			for b.Loop() {
				decode()
			}
		})
	}
}

// permutingTransducer has some rules that each reorder four subtrees as 3 1 4 2.
func permutingTransducer(b *testing.B, rules int) *ir.Machine {
	var source strings.Builder
	source.WriteString("transducer t: tree -> tree {\nstart q\nq.\"a\" -> \"b\"\n")
	for i := range rules {
		fmt.Fprintf(&source, "q.S%d(A(x1 x2) B(x3 x4)) -> T(q.x3 C%d(q.x1 q.x4) q.x2)  # 0.5\n", i, i)
	}
	return compile(b, source.String()+"}")
}

func BenchmarkMBOTForms(b *testing.B) {
	for _, rules := range []int{10_000, 100_000} {
		m := permutingTransducer(b, rules)
		for _, form := range []struct {
			name string
			make func() (*ir.Machine, error)
		}{
			{"Convert", func() (*ir.Machine, error) { return algebra.AsMBOT(b.Context(), m) }},
			{"OneSymbol", func() (*ir.Machine, error) { return algebra.OneSymbolForm(b.Context(), m) }},
			{"Binary", func() (*ir.Machine, error) { return algebra.BinaryForm(b.Context(), m) }},
		} {
			b.Run(fmt.Sprint(form.name, "/", rules), func(b *testing.B) {
				for b.Loop() {
					if _, err := form.make(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

// BenchmarkInputProduct restricts a binarized mbot by an automaton in which any state may follow any other.
func BenchmarkInputProduct(b *testing.B) {
	for _, size := range []struct{ rules, states int }{{1, 4}, {10, 4}, {100, 4}, {1, 40}} {
		m, err := algebra.BinaryForm(b.Context(), permutingTransducer(b, size.rules))
		if err != nil {
			b.Fatal(err)
		}
		source := "fst s {\nstart s0\nfinal s0\n"
		for arc := range size.states * size.states {
			source += fmt.Sprintf("s%d -> \"a\" s%d  # 0.01\n", arc/size.states, arc%size.states)
		}
		within := [2]*ir.Machine{ir.Source: compile(b, source+"}")}
		b.Run(fmt.Sprintf("rules=%d/states=%d", size.rules, size.states), func(b *testing.B) {
			for b.Loop() {
				product, err := algebra.Restrict(b.Context(), m, [2]term.Value{}, within)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(len(product.Rules)), "rules")
			}
		})
	}
}

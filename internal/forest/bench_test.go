package forest_test

import (
	"testing"
	"time"

	"github.com/tgl-lang/tgl/internal/algebra"
	"github.com/tgl-lang/tgl/internal/corpus"
	"github.com/tgl-lang/tgl/internal/flat"
	"github.com/tgl-lang/tgl/internal/forest"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/realdata"
	"github.com/tgl-lang/tgl/internal/restrict"
	"github.com/tgl-lang/tgl/internal/runtime"
	"github.com/tgl-lang/tgl/internal/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// realForests returns a corpus's forests and their edges, and the normalized weights.
func realForests(b *testing.B, data string, layout corpus.Layout, machines ...string) (forests []*forest.Packed, edges int, table forest.Table) {
	var stages []*ir.Machine
	for _, name := range machines {
		stages = append(stages, must(runtime.LoadMachine(b.Context(), realdata.Path(b, name), "", runtime.Options{})))
	}
	m := must(train.Normalize(must(algebra.Cascade(stages...)), train.ByPattern))
	file := must(corpus.OpenExamples(realdata.Path(b, data), m.Sides[ir.Source], m.Sides[ir.Target], corpus.Options{Layout: layout, Quoted: true}))
	defer file.Close()
	r := restrict.New(m)
	for record := range file.All() {
		if f := must(r.Derive(b.Context(), record.Source, record.Target)); !f.Empty() {
			p := forest.Pack(f.Forest)
			for local, label := range f.Labels {
				p.Labels[local] = f.Parameter(label)
			}
			forests, edges = append(forests, p), edges+len(f.Edges)
		}
	}
	table.Load(m.Parameters())
	return forests, edges, table
}

// BenchmarkInsideOutside takes turns, on one thread, with a loop that only streams the same arrays.
func BenchmarkInsideOutside(b *testing.B) {
	for _, c := range []struct {
		name, data string
		layout     corpus.Layout
		machines   []string
	}{
		{"yk2060", "workloads/yk2060.pairs", corpus.Tiburon, []string{"workloads/yk2060.xrs"}},
		{"tagging", "carmel/tagging.data", corpus.Carmel, []string{"carmel/tagging.fsa", "carmel/tagging.fst"}},
		{"treebank", "workloads/treebank.strings", "", []string{"workloads/treebank.xrs"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			forests, edges, table := realForests(b, c.data, c.layout, c.machines...)
			var x forest.Expecter
			var counts []float64
			var expecting, streaming time.Duration
			for b.Loop() {
				began := time.Now()
				for _, p := range forests {
					counts = flat.Sized(counts, len(p.Labels))
					must(x.Expect(b.Context(), p, &table, counts))
				}
				expecting, began = expecting+time.Since(began), time.Now()
				for _, p := range forests {
					counts = flat.Sized(counts, len(p.Labels))
					x.Stream(p, counts)
				}
				streaming += time.Since(began)
			}
			b.ReportMetric(float64(edges), "edges")
			b.ReportMetric(float64(expecting)/float64(b.N*edges), "ns/edge")
			b.ReportMetric(float64(streaming)/float64(b.N*edges), "streamed-ns/edge")
			b.ReportMetric(float64(expecting)/float64(streaming), "ratio")
		})
	}
}

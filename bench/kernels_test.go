package bench

import (
	"slices"
	"testing"

	"github.com/qbatch/qbatch/kernels"
)

func rows(n int, v float64) []kernels.Row {
	return slices.Repeat([]kernels.Row{kernels.Row(slices.Repeat([]float64{v}, kernels.Lanes))}, n)
}

func narrow(n int) *kernels.Levels { return &kernels.Levels{Narrow: make([]kernels.IntRow, n)} }
func wide(n int) *kernels.Levels   { return &kernels.Levels{Wide: rows(n, 1)} }

func advance(b *testing.B, k *kernels.Set, nodes, edges, dim int, boxed bool) func() {
	n, route, stats := nodes*dim, kernels.NewRoute(randomGraph(b, nodes, edges), dim), new(kernels.Stats)
	d := &kernels.Diagonal{Terms: make([]kernels.Terms, nodes), Boxed: boxed, Offset: new(kernels.Row)}
	next, t, s, c := narrow(n).Narrow, narrow(n).Narrow, narrow(n).Narrow, rows(n, 1)
	return func() { k.Advance(d, next, t, s, c, route, stats) }
}

// tableaus returns identity matrices.
func tableaus(count, dim int) *kernels.Tableaus {
	t := kernels.NewTableaus(count, dim)
	for i := range count {
		for j := range dim {
			t.Matrix(i)[j*kernels.Width(dim)+j] = 1
		}
	}
	return t
}

// Each kernel is called as a block of the named family would call it.
var kernelCalls = []struct {
	name  string
	setup func(*testing.B, *kernels.Set) func()
}{
	{"Advance/average", func(b *testing.B, k *kernels.Set) func() { return advance(b, k, 50, 100, 1, false) }},
	{"Advance/box", func(b *testing.B, k *kernels.Set) func() { return advance(b, k, 40, 300, 3, true) }},
	{"AdvanceSummed/box", func(_ *testing.B, k *kernels.Set) func() {
		d := &kernels.Diagonal{Terms: make([]kernels.Terms, 40), Boxed: true, Offset: new(kernels.Row)}
		next, t, s, u, c, stats := narrow(120), narrow(120), narrow(120), narrow(120), rows(120, 1), new(kernels.Stats)
		return func() { k.AdvanceSummed(d, next.Narrow, t.Narrow, s.Narrow, c, u.Narrow, stats) }
	}},
	{"SumEach/box", func(b *testing.B, k *kernels.Set) func() {
		u, t, a := narrow(120), narrow(120), kernels.NewAdjacency(40)
		for lane, p := range (workload{kind: box.kind, count: kernels.Lanes, ownGraph: true}).problems(b) {
			a.Set(lane, p.Graph)
		}
		return func() { k.SumEach(u, t, a) }
	}},
	{"Exchange/least_squares", func(b *testing.B, k *kernels.Set) func() {
		u, t, s, terms, stats := narrow(160), narrow(160), narrow(160), make([]kernels.Terms, 20), new(kernels.Stats)
		route := kernels.NewRoute(randomGraph(b, 20, 40), 8)
		return func() { k.Exchange(terms, u.Narrow, t.Narrow, s.Narrow, route, stats) }
	}},
	{"SymRound/least_squares", func(_ *testing.B, k *kernels.Set) func() {
		t, u, c, a, work := narrow(160), narrow(160), rows(160, 1), rows(20*kernels.SymLen(8), 1), rows(16, 0)
		offset, stats := new(kernels.Row), new(kernels.Stats)
		return func() { k.SymRound(t.Narrow, u.Narrow, c, a, work, offset, stats) }
	}},
	{"Face/lasso", func(_ *testing.B, k *kernels.Set) func() {
		const count, width = 40 * kernels.Lanes, 24
		t, x, force, outside := tableaus(count, 20), make([]float64, count*width), make([]float64, count*width), make([]uint8, count*width/8)
		return func() { k.Face(x, x, outside, t, 0, count, force, force[:width]) }
	}},
	{"Pivot/lasso", func(_ *testing.B, k *kernels.Set) func() {
		t, free := tableaus(1, 20), false
		return func() {
			free = !free
			k.Pivot(t, 0, 1, 7, free)
		}
	}},
	{"Logistic/logistic", func(_ *testing.B, k *kernels.Set) func() {
		m, curvature, unit := rows(32, 1), rows(32, 1), rows(1, 1)
		return func() { k.Logistic(m, curvature, &unit[0]) }
	}},
	{"Lossy/box", func(b *testing.B, k *kernels.Set) func() {
		links, t, s, u, stats := kernels.NewLinks(randomGraph(b, 40, 300), 3, false), wide(120), wide(120), wide(120), new(kernels.Stats)
		links.Present = rows(300, 1)
		return func() { k.Lossy(t.Wide, s.Wide, u.Wide, links, &t.Wide[0], stats) }
	}},
}

func BenchmarkKernel(b *testing.B) {
	for _, c := range kernelCalls {
		eachBackend(b, c.name+"/", func(b *testing.B, backend kernels.Backend) {
			k, err := kernels.For(backend)
			if err != nil {
				b.Fatal(err)
			}
			call := c.setup(b, k)
			b.ReportAllocs()
			for b.Loop() {
				call()
			}
		})
	}
}

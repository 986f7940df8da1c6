package bench

import (
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/kernels"
	"github.com/qbatch/qbatch/sweep"
)

func method(m batch.Method) func(*batch.Problem) {
	return func(p *batch.Problem) { p.Method, p.MaxIter = m, 100 }
}

var features = []struct {
	name string
	workload
	edit func(*batch.Problem)
}{
	{"unquantized", workload{kind: family.Box, count: 512}, func(p *batch.Problem) { p.Delta = 0 }},
	{"wide_levels", workload{kind: family.Box, count: 512}, func(p *batch.Problem) { p.Delta = 1e-9 }},
	{"logistic", workload{kind: family.Logistic, count: 64}, func(*batch.Problem) {}},
	{"huber", workload{kind: family.LeastSquares, count: 64}, func(p *batch.Problem) {
		p.MaxIter = 200
		for i := range p.Agents {
			p.Agents[i].Loss, p.Agents[i].Huber = batch.Huber, 20
		}
	}},
	{"link_loss", workload{kind: family.Box, count: 256}, func(p *batch.Problem) { p.LinkLoss, p.Delta = 0.5, 0.01 }},
	{"link_loss_own_graph", workload{kind: family.Box, count: 256, ownGraph: true}, func(p *batch.Problem) { p.LinkLoss, p.Delta = 0.5, 0.01 }},
	{"dither", workload{kind: family.Box, count: 512}, func(p *batch.Problem) { p.Quantizer, p.MaxIter = batch.Dither, 100 }},
	{"refine", workload{kind: family.Box, count: 512}, func(p *batch.Problem) { p.Refine.To = 1e-6 }},
	{"linearized", workload{kind: family.LeastSquares, count: 128}, method(batch.Linearized)},
	{"dual_averaging", workload{kind: family.Box, count: 512}, method(batch.DualAveraging)},
	{"subgradient", workload{kind: family.Box, count: 512}, method(batch.Subgradient)},
	{"incremental", workload{kind: family.Box, count: 512}, method(batch.Incremental)},
}

// BenchmarkFeature runs the other objectives, methods and settings on every back end.
func BenchmarkFeature(b *testing.B) {
	for _, f := range features {
		b.Run(f.name, func(b *testing.B) {
			problems := with(f.problems(b), f.edit)
			eachBackend(b, "", func(b *testing.B, backend kernels.Backend) {
				solve(b, problems, batch.Options{Backend: backend})
			})
		})
	}
}

// BenchmarkSweep compares a sweep, with its distances and bits, to plain solving.
func BenchmarkSweep(b *testing.B) {
	opts, grid := sweep.Options{Options: batch.Options{Workers: 1}}, sweep.Grid{Delta: []float64{1}}
	timeSweep := func(b *testing.B, count int, run func() ([]sweep.Row, error)) {
		b.ReportAllocs()
		for b.Loop() {
			if rows, err := run(); err != nil || rows[0].Measured != count {
				b.Fatal(err, rows)
			}
		}
		reportRate(b, count)
	}
	for _, w := range []workload{box, boxOwnGraph} {
		problems := w.problems(b)
		b.Run(w.name+"/plain", func(b *testing.B) { solve(b, problems, opts.Options) })
		b.Run(w.name+"/given", func(b *testing.B) {
			timeSweep(b, w.count, func() ([]sweep.Row, error) {
				return sweep.Problems(b.Context(), func(yield func(string, batch.Problem) bool) {
					for i := 0; i < len(problems) && yield("", problems[i]); i++ {
					}
				}, grid, opts)
			})
		})
		f := family.Family{Kind: family.Box, Seed: 1}
		if !w.ownGraph {
			f = shareGraph(b, f)
		}
		b.Run(w.name+"/generated", func(b *testing.B) {
			timeSweep(b, w.count, func() ([]sweep.Row, error) { return sweep.Family(b.Context(), f, w.count, grid, opts) })
		})
	}
}

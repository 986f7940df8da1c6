package bench

import (
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/kernels"
	"github.com/qbatch/qbatch/sweep"
)

// BenchmarkRadio runs the message rules, the link models and the newer methods on every back end.
func BenchmarkRadio(b *testing.B) {
	for _, f := range []struct {
		name string
		edit func(*batch.Problem)
	}{
		{"word_bits", func(p *batch.Problem) { p.WordBits = 13 }},
		{"silent", func(p *batch.Problem) { p.Silent = true }},
		{"censor", func(p *batch.Problem) { p.Censor = batch.Censor{Threshold: 30, Decay: 0.85} }},
		{"scaled", func(p *batch.Problem) { p.Delta, p.Quantizer, p.WordBits = 0, batch.Scaled, 3 }},
		{"top_k", func(p *batch.Problem) { p.Delta, p.Quantizer, p.Keep = 0, batch.TopK, 2 }},
		{"link_burst", func(p *batch.Problem) { p.LinkLoss, p.LinkBurst = 0.3, 10 }},
		{"sleep", func(p *batch.Problem) { p.Sleep = 0.3 }},
		{"lead", method(batch.Lead)},
		{"choco", method(batch.Choco)},
		{"tracking", method(batch.Tracking)},
	} {
		b.Run(f.name, func(b *testing.B) {
			problems := with(workload{kind: family.LeastSquares, count: 128}.problems(b), func(p *batch.Problem) {
				f.edit(p)
				p.MaxIter = 500
			})
			eachBackend(b, "", func(b *testing.B, backend kernels.Backend) {
				solve(b, problems, batch.Options{Backend: backend})
			})
		})
	}
}

// BenchmarkCosts shows what silence and the costs add to a sweep.
func BenchmarkCosts(b *testing.B) {
	for _, kind := range []family.Kind{family.Average, family.Box} {
		for _, c := range []struct {
			name string
			edit func(*batch.Problem)
		}{
			{"plain", func(*batch.Problem) {}},
			{"silent", func(p *batch.Problem) { p.Silent, p.HeaderBits = true, 200 }},
			{"word_bits", func(p *batch.Problem) { p.WordBits = 16 }},
			{"all", func(p *batch.Problem) { p.Silent, p.HeaderBits, p.WordBits = true, 200, 16 }},
		} {
			b.Run(kind.String()+"/"+c.name, func(b *testing.B) {
				problems := with(workload{kind: kind, count: 2048}.problems(b), c.edit)
				all := func(yield func(string, batch.Problem) bool) {
					for i := 0; i < len(problems) && yield("", problems[i]); i++ {
					}
				}
				for b.Loop() {
					if _, err := sweep.Problems(b.Context(), all, sweep.Grid{}, sweep.Options{Options: batch.Options{Workers: 1}}); err != nil {
						b.Fatal(err)
					}
				}
				reportRate(b, len(problems))
			})
		}
	}
}

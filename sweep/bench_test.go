package sweep_test

import (
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/sweep"
)

func BenchmarkFamily(b *testing.B) {
	many := sweep.Grid{Delta: []float64{0.01, 0.02, 0.05, 0.1, 0.2}, Rho: []float64{1, 2, 5, 10}}
	for _, c := range []struct {
		name  string
		kind  family.Kind
		count int
		grid  sweep.Grid
		trace bool
	}{
		{"box", family.Box, 20000, sweep.Grid{}, false},
		{"average with curves", family.Average, 20000, sweep.Grid{}, true},
		{"least squares with 20 settings", family.LeastSquares, 100, many, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			opts := sweep.Options{Options: batch.Options{Workers: 1, Trace: c.trace}}
			for b.Loop() {
				if _, err := sweep.Family(b.Context(), family.Family{Kind: c.kind}, c.count, c.grid, opts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

package bench

import (
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/flat"
	"github.com/qbatch/qbatch/bench/internal/shape"
	"github.com/qbatch/qbatch/kernels"
)

// BenchmarkFlat solves the shapes of the C yardstick from flat slices, on one worker.
func BenchmarkFlat(b *testing.B) {
	for _, s := range shape.All {
		b.Run(s.Name, func(b *testing.B) {
			data, err := s.Draw(1)
			if err != nil {
				b.Fatal(err)
			}
			problems, err := data.Flat()
			if err != nil {
				b.Fatal(err)
			}
			eachBackend(b, "", func(b *testing.B, backend kernels.Backend) {
				solveFlat(b, problems, batch.Options{Backend: backend, Workers: 1})
			})
		})
	}
}

func solveFlat(b *testing.B, problems *flat.Problems, opts batch.Options) {
	b.ReportAllocs()
	var results flat.Results
	for b.Loop() {
		if err := flat.Solve(b.Context(), problems, &results, opts); err != nil {
			b.Fatal(err)
		}
	}
	iterations := 0
	for k, err := range results.Err {
		if err != nil {
			b.Fatal(err)
		}
		iterations += results.Iterations[k]
	}
	cells := float64(iterations) * float64(results.Agents*results.Dim)
	reportRate(b, results.Count)
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/cells, "ns/cell")
}

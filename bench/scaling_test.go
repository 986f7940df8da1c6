package bench

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
)

// sparse returns a family with two edges to an agent, or as many as fit.
func sparse(kind family.Kind, agents, dim int) family.Family {
	return family.Family{Kind: kind, Agents: agents, Dim: dim, Edges: min(2*agents, agents*(agents-1)/2)}
}

// fixedWork returns about a million cells of problems, which stop after 100 iterations.
func fixedWork(b *testing.B, f family.Family) []batch.Problem {
	count := min(max(1<<20/(f.Agents*f.Dim*max(f.Rows, 1)), 16), 4096)
	return with(generate(b, f, count), func(p *batch.Problem) { p.MaxIter = 100 })
}

// BenchmarkSizes shows the cost of a cell across sizes, on sparse graphs.
func BenchmarkSizes(b *testing.B) {
	for _, agents := range []int{2, 10, 400, 4000} {
		for _, dim := range []int{1, 2, 5, 7, 16, 33, 64} {
			b.Run(fmt.Sprintf("average/N=%d/M=%d", agents, dim), func(b *testing.B) {
				solve(b, fixedWork(b, shareGraph(b, sparse(family.Average, agents, dim))), batch.Options{})
			})
		}
		b.Run(fmt.Sprintf("own_graph/N=%d/M=2", agents), func(b *testing.B) {
			solve(b, fixedWork(b, sparse(family.Average, agents, 2)), batch.Options{})
		})
	}
	for _, kind := range []family.Kind{family.LeastSquares, family.Lasso} {
		for _, dim := range []int{1, 2, 5, 7, 16, 33, 64} {
			b.Run(fmt.Sprintf("%v/N=10/M=%d", kind, dim), func(b *testing.B) {
				f := sparse(kind, 10, dim)
				f.Rows = dim
				solve(b, fixedWork(b, shareGraph(b, f)), batch.Options{})
			})
		}
	}
}

// BenchmarkCount solves ten times as many problems each time.
func BenchmarkCount(b *testing.B) {
	for _, count := range []int{1, 10, 100, 1000, 10000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			solve(b, workload{kind: family.Box, count: count}.problems(b), batch.Options{})
		})
	}
}

// BenchmarkLarge solves a single large problem.
func BenchmarkLarge(b *testing.B) {
	for _, agents := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(agents), func(b *testing.B) {
			solve(b, generate(b, sparse(family.Average, agents, 1), 1), batch.Options{})
		})
	}
}

// BenchmarkShapes reads lines of 20 shapes, sorted by shape and interleaved.
func BenchmarkShapes(b *testing.B) {
	const shapes, each = 20, 1000
	var sorted []batch.Problem
	for i := range shapes {
		f := sparse([]family.Kind{family.Average, family.Box, family.LeastSquares, family.Box}[i%4], 10+2*i, 1+i%3)
		sorted = append(sorted, generate(b, shareGraph(b, f), each)...)
	}
	interleaved := make([]batch.Problem, len(sorted))
	for i := range interleaved {
		interleaved[i] = sorted[i%shapes*each+i/shapes]
	}
	for i, problems := range [][]batch.Problem{sorted, interleaved} {
		b.Run([]string{"sorted", "interleaved"}[i], func(b *testing.B) {
			lines := encode(b, problems)
			pipe(b, func() io.Reader { return bytes.NewReader(lines) }, jsonl.Options{})
		})
	}
}

// BenchmarkStraggler puts one problem of 10,000 iterations among thousands of about 40.
func BenchmarkStraggler(b *testing.B) {
	even := workload{kind: family.Box, count: 16384}.problems(b)
	uneven := slices.Clone(even)
	// With no curvature and no box, its agents drift for ever.
	uneven[100].Agents = slices.Repeat([]batch.Agent{{Q: []float64{50, 50, 50}, Upper: []float64{math.Inf(1)}}}, 40)
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprintf("without/workers=%d", workers), func(b *testing.B) { solve(b, even, batch.Options{Workers: workers}) })
		b.Run(fmt.Sprintf("with/workers=%d", workers), func(b *testing.B) { solve(b, uneven, batch.Options{Workers: workers}) })
	}
}

// BenchmarkWorkers goes from lines to lines on one core and on two.
func BenchmarkWorkers(b *testing.B) {
	lines := encode(b, workload{kind: family.Box, count: 16384}.problems(b))
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint(workers), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers))
			pipe(b, func() io.Reader { return bytes.NewReader(lines) }, jsonl.Options{Options: batch.Options{Workers: workers}})
		})
	}
}

// BenchmarkConditioning solves the LASSO with agents whose AᵀA has the given condition number.
func BenchmarkConditioning(b *testing.B) {
	for _, condition := range []float64{1, 1e6, 1e12} {
		b.Run(fmt.Sprint(condition), func(b *testing.B) {
			problems := workload{kind: family.Lasso, count: 16}.problems(b)
			for _, p := range problems {
				for _, a := range p.Agents {
					respectrum(a.A, condition)
				}
			}
			solve(b, with(problems, func(p *batch.Problem) { p.MaxIter = 300 }), batch.Options{})
		})
	}
}

// respectrum spreads the singular values of a square matrix upwards from 1, so that the
// penalty does not hide the conditioning.
func respectrum(rows [][]float64, condition float64) {
	n := len(rows)
	var svd mat.SVD
	var u, v mat.Dense
	svd.Factorize(mat.NewDense(n, n, slices.Concat(rows...)), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	u.Apply(func(_, k int, x float64) float64 { return x * math.Pow(condition, float64(k)/float64(2*n-2)) }, &u)
	u.Mul(mat.DenseCopyOf(&u), v.T())
	for r := range rows {
		copy(rows[r], u.RawRowView(r))
	}
}

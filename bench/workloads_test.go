package bench

import (
	"io"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/kernels"
)

// workload is problems of a built-in family, at its default sizes.
type workload struct {
	name     string
	kind     family.Kind
	count    int
	ownGraph bool
}

var (
	average     = workload{"average", family.Average, 8192, false}
	box         = workload{"box", family.Box, 4096, false}
	boxOwnGraph = workload{"box_own_graph", family.Box, 4096, true}
	lasso       = workload{"lasso", family.Lasso, 128, false}
	workloads   = []workload{average, box, boxOwnGraph, {"least_squares", family.LeastSquares, 1024, false}, lasso}
)

func (w workload) problems(b *testing.B) []batch.Problem {
	f := family.Family{Kind: w.kind, Seed: 1}
	if !w.ownGraph {
		f = shareGraph(b, f)
	}
	return generate(b, f, w.count)
}

// shareGraph gives all the problems of a family the graph of its first.
func shareGraph(b *testing.B, f family.Family) family.Family {
	f.Graph, f.Edges = generate(b, f, 1)[0].Graph, 0
	return f
}

func generate(b *testing.B, f family.Family, count int) []batch.Problem {
	problems := make([]batch.Problem, count)
	for i := range problems {
		var err error
		if problems[i], err = f.Problem(i); err != nil {
			b.Fatal(err)
		}
	}
	return problems
}

func randomGraph(b *testing.B, nodes, edges int) *csr.Graph {
	g, err := csr.Random(nodes, edges, 1)
	if err != nil {
		b.Fatal(err)
	}
	return g
}

// with returns a copy of problems, each changed by edit.
func with(problems []batch.Problem, edit func(*batch.Problem)) []batch.Problem {
	changed := append([]batch.Problem(nil), problems...)
	for i := range changed {
		edit(&changed[i])
	}
	return changed
}

func encode(b *testing.B, problems []batch.Problem) (lines []byte) {
	for i := range problems {
		var err error
		if lines, err = jsonl.AppendProblem(lines, "problem", &problems[i]); err != nil {
			b.Fatal(err)
		}
	}
	return lines
}

// solve times batch.Solve, by default on one worker. A cell is one coordinate of one
// agent for one iteration.
func solve(b *testing.B, problems []batch.Problem, opts batch.Options) {
	opts.Workers = max(opts.Workers, 1)
	b.ReportAllocs()
	var results []batch.Result
	for b.Loop() {
		var err error
		if results, err = batch.Solve(b.Context(), problems, opts); err != nil {
			b.Fatal(err)
		}
	}
	cells := 0
	for i, r := range results {
		if r.Err != nil {
			b.Fatal(r.Err)
		}
		cells += r.Iterations * len(r.X) * len(problems[i].Agents)
	}
	reportRate(b, len(problems))
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*cells), "ns/cell")
}

func reportRate(b *testing.B, problems int) {
	b.ReportMetric(float64(b.N*problems)/b.Elapsed().Seconds(), "problems/s")
}

// pipe times jsonl.Solve.
func pipe(b *testing.B, open func() io.Reader, opts jsonl.Options) {
	opts.Workers = max(opts.Workers, 1)
	b.ReportAllocs()
	var summary jsonl.Summary
	var solving float64
	for b.Loop() {
		var err error
		summary, err = jsonl.Solve(b.Context(), io.Discard, []jsonl.Input{{Reader: open()}}, opts)
		if err != nil || summary.First != "" {
			b.Fatal(err, summary.First)
		}
		solving += summary.SolveTime.Seconds()
	}
	reportRate(b, int(summary.Problems))
	b.ReportMetric(1e6*solving/float64(int64(b.N)*summary.Problems), "solve-µs/problem")
}

func eachBackend(b *testing.B, name string, run func(*testing.B, kernels.Backend)) {
	for _, backend := range kernels.Available() {
		b.Run(name+backend.String(), func(b *testing.B) { run(b, backend) })
	}
}

package main

import (
	"cmp"
	"context"
	"io"
	"iter"
	"math"
	"os"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/output"
)

// reopen returns the inputs from their start, or nil if they cannot be read twice.
func reopen(inputs []jsonl.Input) (again []jsonl.Input) {
	for _, input := range inputs {
		info, err := os.Stat(input.Name)
		input.Reader = &lazyFile{path: input.Name}
		if input.Name == "-" {
			info, err = os.Stdin.Stat()
			input.Reader = io.NewSectionReader(os.Stdin, 0, math.MaxInt64)
		}
		if err != nil || !info.Mode().IsRegular() {
			return nil
		}
		again = append(again, input)
	}
	return again
}

// replayer returns an output.Replay that reads the inputs a second time, if it is called.
//
// The first release judged convergence off the lattice by another rule, but its iterations
// were the same. So its answer is this problem's if a run of that length ends there.
func replayer(ctx context.Context, inputs []jsonl.Input, opts jsonl.Options) output.Replay {
	var next func() (jsonl.Line, error, bool)
	return func(old output.Answer) bool {
		if next == nil {
			next, _ = iter.Pull2(jsonl.Read(reopen(inputs), opts)) // It lasts as long as the process.
		}
		for {
			line, err, ok := next()
			if !ok || err != nil {
				return false
			}
			if line.File == old.File && line.Number == old.Line && line.Err == nil && passesThrough(ctx, line.Problem, old, opts) {
				return true
			}
		}
	}
}

func passesThrough(ctx context.Context, p batch.Problem, old output.Answer, opts jsonl.Options) bool {
	offLattice := p.Delta == 0 || p.Method == batch.Linearized
	limit := cmp.Or(p.MaxIter, defaultMaxIter)
	couldStop := old.Status == batch.Converged.String() && old.Iterations < limit || old.Iterations == limit
	if !offLattice || !couldStop {
		return false
	}
	p.MaxIter, p.Tol = old.Iterations, math.SmallestNonzeroFloat64
	results, err := batch.Solve(ctx, []batch.Problem{p}, batch.Options{Workers: 1, Backend: opts.Backend, MaxMemory: opts.MaxMemory})
	return err == nil && old.Matches(results[0].X)
}

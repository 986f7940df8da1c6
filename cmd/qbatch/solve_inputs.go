package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/results"
	"github.com/qbatch/qbatch/topology"
)

// errArrays ends a run of lines at an input that holds arrays.
var errArrays = errors.New("it holds arrays")

// unknownInput is lines or arrays. It is not looked at before its turn, as a pipe may have
// nothing to say until then. To a reader of lines, arrays are errArrays.
type unknownInput struct {
	original, content io.Reader
	holdsArrays       bool
}

func (u *unknownInput) identify() {
	if u.content == nil {
		u.content, u.holdsArrays = records.IsZip(u.original)
	}
}

func (u *unknownInput) Read(p []byte) (int, error) {
	if u.identify(); u.holdsArrays {
		return 0, errArrays
	}
	return u.content.Read(p)
}

// solveRun takes the inputs of one command, whatever their formats, to its output.
type solveRun struct {
	*solveFlags
	inputs []jsonl.Input
	out    *solveOutput
	bar    *progress

	met      int64        // The problems so far, of all the shards.
	expected atomic.Int64 // The problems to solve, if arrays have told that.
	summary  results.Summary
}

// total returns the number of problems to solve, or a negative number if it cannot tell.
func (r *solveRun) total() int64 {
	if n := r.expected.Load(); n > 0 {
		return n
	}
	return countProblems(r.inputs, &r.Options) - r.Resume.Problems
}

func (r *solveRun) solve(ctx context.Context) (err error) {
	left := slices.Clone(r.inputs)
	for i := range left {
		left[i].Reader = &unknownInput{original: left[i].Reader}
		left[i].Labelled = len(left) > 1
	}
	holdsArrays := func(input jsonl.Input) bool { return input.Reader.(*unknownInput).holdsArrays }
	for len(left) > 0 && err == nil {
		next := left[0].Reader.(*unknownInput)
		if next.identify(); next.holdsArrays {
			err = r.solveArrays(ctx, left[0].Name, next)
			left = left[1:]
			continue
		}
		if err = r.solveLines(ctx, left, len(left) == len(r.inputs)); !errors.Is(err, errArrays) {
			break
		}
		left, err = left[slices.IndexFunc(left, holdsArrays):], nil
	}
	return err
}

// shard returns which problems of the next input are to be solved: every step'th from first on.
func (r *solveRun) shard() (first, step int) {
	shards := int64(max(r.Shards, 1))
	return int((int64(r.Shard) - r.met%shards + shards) % shards), int(shards)
}

// solveLines solves inputs up to the first that holds arrays. Checkpoints cover only the lines
// that come first; --resume solves the rest again, and compares.
func (r *solveRun) solveLines(ctx context.Context, inputs []jsonl.Input, first bool) error {
	opts, before := r.Options, r.summary.Problems
	opts.Shard, _ = r.shard()
	checkpoints := first && r.out.hasCheckpoints
	if !first {
		opts.Resume = jsonl.Summary{}
	}
	if checkpoints || isTerminal(os.Stderr) {
		opts.Progress = func(s jsonl.Summary) {
			r.bar.done.Store(before + s.Problems - r.Resume.Problems)
			if checkpoints {
				r.out.lines.Checkpoint(s)
			}
		}
	}
	summary, met, err := jsonl.SolveTo(private.Key{}, ctx, r.out.sink, inputs, opts)
	r.met += met
	r.summary.Add((*results.Summary)(&summary))
	return err
}

func (r *solveRun) solveArrays(ctx context.Context, name string, input *unknownInput) error {
	if err := r.checkArrayFlags(); err != nil {
		return err
	}
	if file, ok := input.original.(*lazyFile); ok {
		_ = file.file.Close() // A regular file is opened again, for reading in any order.
	}
	file, err := openUnverified(name, input.content, arrays.Options{
		Defaults: r.Defaults, Topology: (*topology.Topology)(r.Topology), Override: r.Override, MaxMemory: r.MaxMemory,
	})
	if err != nil {
		return err
	}
	defer file.Close()

	run := arrays.Run{Options: r.Options.Options}
	run.First, run.Step = r.shard()
	run.Stats = new(batch.Stats)
	run.Progress = func(done int64) { r.bar.done.Store(r.summary.Problems + done) }
	if err := r.beginArrays(file, &run); err != nil {
		return err
	}
	s, err := file.Solve(ctx, r.out.sink, run)
	r.met += int64(file.Count())
	s.SolveTime += run.Stats.SolveTime()
	r.summary.Add(&s)
	if _, unread := errors.AsType[arrays.ReadError](err); unread {
		return file.failure(err)
	}
	if err != nil {
		return err
	}
	return file.failure(file.Verify())
}

// checkArrayFlags refuses what cannot apply to an input that holds arrays.
func (r *solveRun) checkArrayFlags() error {
	for _, flag := range []string{"parser", "max-line"} {
		if r.given[flag] && len(r.inputs) == 1 {
			return fmt.Errorf("--%s is for problem lines, but %s holds arrays", flag, r.inputs[0].Name)
		}
	}
	shards := int64(max(r.Shards, 1))
	if solved := (r.met - int64(r.Shard) + shards - 1) / shards; solved < r.Resume.Problems {
		return jsonl.ErrResume
	}
	return nil
}

// beginArrays tells the output what is coming.
func (r *solveRun) beginArrays(file *arrayFile, run *arrays.Run) error {
	// Lines cannot be taken back, so none is written from a damaged file. Other outputs appear
	// only at the end, by when the checksums have been summed in passing.
	if r.out.format == asLines {
		if err := file.Verify(); err != nil {
			return file.failure(err)
		}
	}
	if len(r.inputs) > 1 {
		run.File = file.name
		return nil
	}
	r.expected.Store(int64(file.Chosen(run)))
	return r.out.expect(file.Chosen(run), file.Dim())
}

package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/output"
)

type solveFlags struct {
	jsonl.Options
	output        string
	graph         graphFlags
	resume, stats bool
}

var solveCommand = command{
	name: "solve", args: "[flags] [FILE ...]",
	summary: "solve problem lines, and write a result line for each",
	about: `Solve reads problems as JSON lines, from the files or else standard input, and writes
a result line for each, in order. Flags with the names of keys give defaults, and the
line wins. Without either, delta is 0 and rho is 1.

Exit status: 0 if every problem was run, 1 if any is invalid or overflowed, 2 for wrong
usage or a failure to read or write, 130 after an interrupt.`,
	examples: `  echo '{"agents":[{"target":20.1},{"target":21.7},{"target":19.4}]}' | qbatch solve --graph ring --delta 0.1
  qbatch solve --graph links.csv --delta 0.01 --analyze readings.jsonl
  qbatch solve big.jsonl.zst -o results.jsonl.zst --resume
  parallel qbatch solve big.jsonl --shard {}/4 -o part-{}.jsonl ::: 0 1 2 3`,
	setup: solveSetup,
}

func solveSetup(flags *flagSet) func(context.Context, []string) error {
	var f solveFlags
	flags.add("o,output", text("FILE", &f.output), "write to FILE, compressed if it ends in .gz or .zst")
	flags.add("analyze", toggle(&f.Rate), "add the optimum, the distance to it, the bits sent, and bounds")
	flags.add("trace", toggle(&f.Trace), "add the errors and bits after each iteration")
	flags.add("state", toggle(&f.State), "add the x0 and alpha0 that continue the run")
	f.graph.add(flags, "a name such as ring, JSON, or a file; see qbatch graph --help")
	problemFlags(flags, &f.Defaults)
	flags.add("shard", value{kind: "I/N", set: f.setShard}, "solve only every Nth problem, starting with number I, from 0")
	flags.add("resume", toggle(&f.resume), "finish the FILE of -o, which a run that was stopped began")
	flags.add("stats", toggle(&f.stats), "end standard error with a line of JSON about the run")
	engineFlags(flags, &f.Options)
	return f.run
}

func (f *solveFlags) setShard(text string) (err error) {
	index, total, _ := strings.Cut(text, "/")
	if f.Shard, err = count[int](0)(index); err == nil {
		f.Shards, err = count[int](1)(total)
	}
	if err != nil || f.Shard >= f.Shards {
		return errors.New("must be I/N, with I from 0 to N-1")
	}
	return nil
}

func (f *solveFlags) run(ctx context.Context, args []string) error {
	began := time.Now()
	var inputs []jsonl.Input
	var out *output.Writer
	err := promptly(ctx, func() (err error) {
		inputs, out, err = f.open(ctx, args)
		return err
	})
	if err != nil {
		return f.explain(err)
	}

	bar := startProgress(!isStdout(f.output) || !isTerminal(os.Stdout), func() int64 {
		return countProblems(inputs, &f.Options) - f.Resume.Problems
	})
	var latest atomic.Pointer[jsonl.Summary]
	latest.Store(&f.Resume)
	if !isStdout(f.output) || isTerminal(os.Stderr) {
		f.Progress = func(s jsonl.Summary) {
			bar.done.Store(s.Problems - f.Resume.Problems)
			out.Checkpoint(s)
		}
	}
	err = promptly(ctx, func() error {
		summary, err := jsonl.Solve(ctx, out, inputs, f.Options)
		latest.Store(&summary)
		return err
	})
	err = closeOutput(ctx, out, err)
	bar.stop()
	if out.Mixed() && err == nil {
		warn(fmt.Sprintf("%s starts with results of an earlier version, which are kept as they are", f.output))
	}

	summary, status := latest.Load(), exitStatus(ctx, f.explain(err))
	if failed := summary.Invalid + summary.Overflow; failed > 0 && status == 0 {
		warn(fmt.Sprintf("%d of %d problems failed (%d invalid, %d overflow); the first is %s",
			failed, summary.Problems, summary.Invalid, summary.Overflow, summary.First))
		status = exitProblems
	}
	if f.stats {
		f.printStats(summary, time.Since(began))
	}
	return status
}

// closeOutput closes the output of a run that ended with err, and returns the first error.
func closeOutput(ctx context.Context, out *output.Writer, err error) error {
	if ctx.Err() != nil {
		return cmp.Or(err, ctx.Err(), out.Suspend())
	}
	return cmp.Or(err, out.Close(err == nil))
}

// open does all that can go wrong before solving, and touches the output last.
func (f *solveFlags) open(ctx context.Context, args []string) (inputs []jsonl.Input, out *output.Writer, err error) {
	var read sources
	if err = prepare(&f.Options); err != nil {
		return nil, nil, err
	}
	if f.resume && isStdout(f.output) {
		return nil, nil, errors.New("--resume needs -o FILE")
	}
	given, err := f.graph.read(&read, f.MaxMemory)
	if err != nil {
		return nil, nil, err
	}
	f.Topology = (*jsonl.Topology)(given)
	if inputs, err = read.inputs(args); err != nil {
		return nil, nil, err
	}
	if isStdout(f.output) {
		out, err = read.create("")
		return inputs, out, err
	}
	if err = cmp.Or(read.protect(f.output), read.protect(output.JournalPath(f.output))); err != nil {
		return nil, nil, err
	}
	awaitInterruptAtEnd(inputs)
	if f.resume {
		out, f.Resume, err = output.Resume(f.output, f.settings(args, f.graph.checksum), replayer(ctx, inputs, f.Options))
	} else {
		out, err = output.Begin(f.output, f.settings(args, f.graph.checksum))
	}
	return inputs, out, err
}

// settings describes all that the results depend on, apart from the input and the limits.
func (f *solveFlags) settings(args []string, graph uint32) string {
	text := fmt.Sprintf("%s graph=%08x shard=%d/%d analyze=%t trace=%t state=%t",
		describeSettings(f.Defaults), graph, f.Shard, max(f.Shards, 1), f.Rate, f.Trace, f.State)
	if len(args) > 1 {
		text += fmt.Sprintf(" files=%q", args)
	}
	return text
}

// explain says which file an error about resuming is about.
func (f *solveFlags) explain(err error) error {
	if errors.Is(err, output.ErrForeign) || errors.Is(err, jsonl.ErrResume) {
		return fmt.Errorf("cannot resume %s: %w", f.output, err)
	}
	return err
}

func (f *solveFlags) printStats(s *jsonl.Summary, wall time.Duration) {
	_ = json.NewEncoder(os.Stderr).Encode(struct { // There is nowhere left to report a failure.
		Problems     int64   `json:"problems"`
		Invalid      int64   `json:"invalid"`
		Overflow     int64   `json:"overflow"`
		Resumed      int64   `json:"resumed"`
		Backend      string  `json:"backend"`
		Parser       string  `json:"parser"`
		SolveSeconds float64 `json:"solve_seconds"`
		WallSeconds  float64 `json:"wall_seconds"`
	}{s.Problems, s.Invalid, s.Overflow, f.Resume.Problems, f.Backend.String(), f.Parser.String(), s.SolveTime.Seconds(), wall.Seconds()})
}

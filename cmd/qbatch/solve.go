package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/setting"
)

type solveFlags struct {
	jsonl.Options
	output        string
	graph         graphFlags
	override      bool
	resume, stats bool
	given         map[string]bool // By the long name of each flag.
}

var solveCommand = cli.Command{
	Name: "solve", Args: "[flags] [FILE ...]",
	Summary: "solve problems from lines or arrays, and write a result for each",
	About: `Solve reads problems as JSON lines, from the files or else standard input, and writes
a result line for each, in order. Flags with the names of keys give defaults, and the
line wins. Without either, delta is 0 and rho is 1.

It also reads NumPy .npz files, in which each array has the name of a key and a first
axis for the problem. -o FILE.npz writes an array for each key of the results, and
-o FILE.csv a row for each problem.

Exit status: 0 if every problem was run, 1 if any is invalid or overflowed, 2 for wrong
usage or a failure to read or write, 130 after an interrupt.`,
	Examples: `  echo '{"agents":[{"target":20.1},{"target":21.7},{"target":19.4}]}' | qbatch solve --graph ring --delta 0.1
  qbatch solve --graph links.csv --delta 0.01 --analyze readings.jsonl
  qbatch solve study.npz --graph ring --delta 0.01 -o results.npz
  qbatch solve big.jsonl.zst -o results.jsonl.zst --resume
  parallel qbatch solve big.jsonl --shard {}/4 -o part-{}.jsonl ::: 0 1 2 3`,
	Setup: solveSetup,
}

func solveSetup(flags *cli.FlagSet) func(context.Context, []string) error {
	f := solveFlags{given: flags.Given}
	flags.Add("o,output", cli.Text("FILE", &f.output), "write to FILE: lines, .csv or .npz; .gz or .zst compresses text")
	flags.Add("analyze", cli.Toggle(&f.Rate), "add the optimum, the distance to it, the bits sent, and bounds")
	flags.Add("trace", cli.Toggle(&f.Trace), "add the errors and bits after each iteration")
	flags.Add("state", cli.Toggle(&f.State), "add the x0 and alpha0 that continue the run")
	f.graph.add(flags, "a name such as ring, JSON, or a file; see qbatch graph --help")
	problemFlags(flags, &f.Defaults)
	flags.Add("override", cli.Toggle(&f.override), "the settings and --graph given here replace those of the problems")
	flags.Add("shard", cli.Value{Kind: "I/N", Set: f.setShard}, "solve only every Nth problem, starting with number I, from 0")
	flags.Add("resume", cli.Toggle(&f.resume), "finish the FILE of -o, which a run that was stopped began")
	flags.Add("stats", cli.Toggle(&f.stats), "end standard error with a line of JSON about the run")
	engineFlags(flags, &f.Options)
	return f.run
}

func (f *solveFlags) setShard(text string) (err error) {
	index, total, _ := strings.Cut(text, "/")
	if f.Shard, err = cli.Count[int](0)(index); err == nil {
		f.Shards, err = cli.Count[int](1)(total)
	}
	if err != nil || f.Shard >= f.Shards {
		return errors.New("must be I/N, with I from 0 to N-1")
	}
	return nil
}

func (f *solveFlags) run(ctx context.Context, args []string) error {
	began := time.Now()
	r := &solveRun{solveFlags: f}
	err := promptly(ctx, func() (err error) {
		r.inputs, r.out, err = f.open(ctx, args)
		return err
	})
	if err != nil {
		return f.explain(err)
	}

	r.bar = startProgress(!isStdout(f.output) || !isTerminal(os.Stdout), r.total)
	var latest atomic.Pointer[jsonl.Summary] // After an interrupt, the run may still be going.
	latest.Store(&f.Resume)
	err = promptly(ctx, func() error {
		err := r.solve(ctx)
		latest.Store((*jsonl.Summary)(&r.summary))
		return r.out.finish(err)
	})
	err = r.out.close(ctx, err)
	r.bar.stop()
	if err == nil && r.out.format == asLines && r.out.lines.Mixed() {
		warn(fmt.Sprintf("%s starts with results of an earlier version, which are kept as they are", f.output))
	}

	summary, status := latest.Load(), exitStatus(ctx, f.explain(err))
	if status == 0 {
		status = reportResults(summary)
	}
	if f.stats {
		f.printStats(summary, time.Since(began))
	}
	return status
}

// reportResults counts the warnings and the failures of a complete run, and returns its status.
func reportResults(s *jsonl.Summary) reported {
	if s.Warnings > 0 {
		verb := "have"
		if s.Warnings == 1 {
			verb = "has"
		}
		warn(fmt.Sprintf("%d of %d results %s a warning; the first is %s", s.Warnings, s.Problems, verb, s.FirstWarning))
	}
	failed := s.Invalid + s.Overflow
	if failed == 0 {
		return 0
	}
	warn(fmt.Sprintf("%d of %d problems failed (%d invalid, %d overflow); the first is %s",
		failed, s.Problems, s.Invalid, s.Overflow, s.First))
	return exitProblems
}

// open does all that can go wrong before solving, and touches the output last.
func (f *solveFlags) open(ctx context.Context, args []string) (inputs []jsonl.Input, out *solveOutput, err error) {
	var read sources
	if err = prepare(&f.Options); err != nil {
		return nil, nil, err
	}
	if f.resume && isStdout(f.output) {
		return nil, nil, errors.New("--resume needs -o FILE")
	}
	format, err := f.format()
	if err != nil {
		return nil, nil, err
	}
	graph, err := f.graph.read(&read, f.MaxMemory)
	if err != nil {
		return nil, nil, err
	}
	f.Topology = (*jsonl.Topology)(graph)
	if f.override {
		if f.Override = f.givenKeys(); f.Override == nil {
			return nil, nil, errors.New("--override needs a setting or --graph to put in place of the problems' own")
		}
	}
	if inputs, err = read.inputs(args); err != nil {
		return nil, nil, err
	}
	if err = read.protect(f.output); err != nil {
		return nil, nil, err
	}
	if isStdout(f.output) {
		return inputs, linesOutput(output.To(os.Stdout), false), nil
	}
	awaitInterruptAtEnd(inputs)
	switch format {
	case asArrays:
		out, err = createArchive(f.output, f.Rate)
	case asCSV:
		out, err = createCSV(f.output, f.Rate)
	default:
		out, err = f.openLines(ctx, read, inputs, f.settings(args, f.graph.checksum))
	}
	return inputs, out, err
}

// givenKeys returns the keys of a problem that flags have given.
func (f *solveFlags) givenKeys() (keys []string) {
	for _, s := range setting.All {
		if f.given[s.Flag()] {
			keys = append(keys, s.Key)
		}
	}
	if f.Topology != nil {
		keys = append(keys, "graph")
	}
	return keys
}

// openLines begins or resumes a file of result lines.
func (f *solveFlags) openLines(ctx context.Context, read sources, inputs []jsonl.Input, settings string) (*solveOutput, error) {
	err := read.protect(output.JournalPath(f.output))
	if err != nil {
		return nil, err
	}
	var w *output.Writer
	if f.resume {
		w, f.Resume, err = output.Resume(f.output, settings, replayer(ctx, inputs, f.Options))
	} else {
		w, err = output.Begin(f.output, settings)
	}
	return linesOutput(w, true), err
}

// settings describes all that the results depend on, apart from the input and the limits.
func (f *solveFlags) settings(args []string, graph uint32) string {
	text := fmt.Sprintf("%s graph=%08x shard=%d/%d analyze=%t trace=%t state=%t",
		describeSettings(f.Defaults), graph, f.Shard, max(f.Shards, 1), f.Rate, f.Trace, f.State)
	if f.override {
		text += " override=" + strings.Join(f.Override, ",")
	}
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
		Warnings     int64   `json:"warnings"`
		Resumed      int64   `json:"resumed"`
		Backend      string  `json:"backend"`
		Parser       string  `json:"parser"`
		SolveSeconds float64 `json:"solve_seconds"`
		WallSeconds  float64 `json:"wall_seconds"`
	}{s.Problems, s.Invalid, s.Overflow, s.Warnings, f.Resume.Problems, f.Backend.String(), f.Parser.String(), s.SolveTime.Seconds(), wall.Seconds()})
}

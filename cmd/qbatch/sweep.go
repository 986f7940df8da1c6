package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
)

type sweepFlags struct {
	jsonl.Options
	grid   sweep.Grid
	family family.Family
	count  int
	graphs []string
	target *float64

	output, format         string
	plot, plotX, plotError string

	read     sources
	badLines int
	firstBad string
}

var sweepCommand = command{
	name: "sweep", args: "[flags] [FILE ...]",
	summary: "run the same problems under many settings, and sum up each",
	about: `Sweep runs your problems, or a generated family, under every combination of the listed
settings, and writes one row for each. Listed settings replace the problems' own. The
rows are a table on a terminal, and otherwise CSV.

` + familyHelp,
	examples: `  qbatch sweep --family box --delta 0.01,0.1,1 --rho 0.1,1 --target-error 0.5
  qbatch sweep --family lasso --delta 0,0.1,0.5,2.5,10 --plot lasso.png
  qbatch sweep readings.jsonl --graph ring,links.csv --delta 0.01,0.1 --link-loss 0,0.3`,
	setup: sweepSetup,
}

func sweepSetup(flags *flagSet) func(context.Context, []string) error {
	f := sweepFlags{count: 100}
	flags.add("family", one("NAME", &f.family.Kind, parseName[family.Kind]), "generate the problems, in place of reading them")
	flags.add("count", one("N", &f.count, count[int](1)), "problems to generate (default 100)")
	familyFlags(flags, &f.family)
	flags.add("edges", list(&f.grid.Edges, count[int](0)), "edges of a random graph for each problem")
	flags.add("graph", list(&f.graphs, func(s string) (string, error) { return s, nil }), "ring, path, star, complete, JSON, or files")
	settingFlags(flags, nil, &f.grid)
	flags.add("target-error", one("E", &f.target, func(text string) (*float64, error) {
		target, err := parseNonNegative(text)
		return &target, err
	}), "name the setting with the fewest bits whose 95th percentile meets E")
	flags.add("o,output", text("FILE", &f.output), "write the rows to FILE")
	flags.add("format", choice(&f.format, "table", "csv", "json", "jsonl"), "table, csv, or json for JSON lines")
	flags.add("plot", text("FILE", &f.plot), "draw the mean error of each setting in FILE.png or FILE.svg")
	flags.add("plot-x", choice(&f.plotX, "iteration", "bits"), "draw against iteration (default) or bits")
	flags.add("plot-error", choice(&f.plotError, "rms", "max"), "draw the agents' rms (default) or max error")
	engineFlags(flags, &f.Options)
	return func(ctx context.Context, args []string) error {
		if err := f.check(flags.given, args); err != nil {
			return err
		}
		return f.run(ctx, flags.given["family"], args)
	}
}

// check refuses flags that would have no effect.
func (f *sweepFlags) check(given map[string]bool, args []string) error {
	for _, need := range [][2]string{
		{"count", "family"}, {"agents", "family"}, {"dim", "family"}, {"rows", "family"}, {"plot-x", "plot"}, {"plot-error", "plot"},
	} {
		if given[need[0]] && !given[need[1]] {
			return fmt.Errorf("--%s has no meaning without --%s", need[0], need[1])
		}
	}
	if given["family"] && len(args) > 0 {
		return errors.New("give files or --family, not both")
	}
	if kind := strings.ToLower(filepath.Ext(f.plot)); given["plot"] {
		if kind != ".png" && kind != ".svg" {
			return fmt.Errorf("--plot: %q must end in .png or .svg", f.plot)
		}
		if _, err := os.Stat(filepath.Dir(f.plot)); err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
	}
	return prepare(&f.Options)
}

func (f *sweepFlags) run(ctx context.Context, generated bool, args []string) error {
	var rows []sweep.Row
	err := promptly(ctx, func() (err error) {
		rows, err = f.sweep(ctx, generated, args)
		return err
	})
	if err != nil {
		return err
	}
	if err := f.report(ctx, rows); err != nil {
		return err
	}
	status := f.reportFailures(rows)
	if f.plot == "" {
		return status
	}
	var picture bytes.Buffer
	opts := chart.Options{SVG: strings.EqualFold(filepath.Ext(f.plot), ".svg"), AgainstBits: f.plotX == "bits", MaxError: f.plotError == "max"}
	if err := chart.Write(&picture, rows, opts); err != nil {
		return fmt.Errorf("--plot: %w", err)
	}
	return cmp.Or[error](os.WriteFile(f.plot, picture.Bytes(), 0o666), status)
}

func (f *sweepFlags) sweep(ctx context.Context, generated bool, args []string) (rows []sweep.Row, err error) {
	for _, name := range f.graphs {
		topology, _, err := f.read.topology(name)
		if err != nil {
			return nil, err
		}
		f.grid.Graph = append(f.grid.Graph, sweep.Topology{Name: name, Graph: topology.Graph})
		f.family.Agents = cmp.Or(f.family.Agents, topology.Nodes())
	}
	var inputs []jsonl.Input
	total := func() int64 { return int64(f.count) }
	if !generated {
		total = func() int64 { return countProblems(inputs, &f.Options) }
		if inputs, err = f.read.inputs(args); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(f.read.protect(f.output), f.read.protect(cmp.Or(f.plot, f.output))); err != nil {
		return nil, err
	}
	if _, err := os.Stat(filepath.Dir(f.output)); err != nil {
		return nil, err
	}

	bar := startProgress(true, total)
	defer bar.stop()
	opts := sweep.Options{Options: f.Options.Options, Seed: f.family.Seed, Progress: func(n int) { bar.done.Store(int64(n)) }}
	opts.Trace = f.plot != ""
	if !generated {
		return f.sweepLines(ctx, inputs, opts)
	}
	// The rows should say what was run, also where that is the family's default.
	usual, err := f.family.Problem(0)
	if err != nil {
		return nil, err
	}
	if f.grid.Delta == nil {
		f.grid.Delta = []float64{usual.Delta}
	}
	if f.grid.Rho == nil {
		f.grid.Rho = []float64{usual.Rho}
	}
	return sweep.Family(ctx, f.family, f.count, f.grid, opts)
}

func (f *sweepFlags) sweepLines(ctx context.Context, inputs []jsonl.Input, opts sweep.Options) (rows []sweep.Row, err error) {
	if len(f.grid.Graph)+len(f.grid.Edges) > 0 {
		// Every setting replaces the graph, so lines need none.
		if f.Topology, _, err = f.read.topology("path"); err != nil {
			return nil, err
		}
	}
	var readErr error
	problems := func(yield func(string, batch.Problem) bool) {
		for line, err := range jsonl.Read(inputs, f.Options) {
			if readErr = err; line.Err != nil {
				f.badLines++
				f.firstBad = cmp.Or(f.firstBad, line.Where()+": "+line.Err.Error())
			} else if err == nil && !yield(line.Where(), line.Problem) {
				return
			}
		}
	}
	if rows, err = sweep.Problems(ctx, problems, f.grid, opts); err != nil {
		return nil, err
	}
	if readErr == nil && rows[0].Runs == 0 && f.badLines == 0 {
		readErr = errors.New("the input has no problems; give files of problem lines, or --family")
	}
	return rows, readErr
}

package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
)

type sweepFlags struct {
	studyFlags
	target           *float64
	plotX, plotError string
}

var sweepCommand = cli.Command{
	Name: "sweep", Args: "[flags] [FILE ...]",
	Summary: "run the same problems under many settings, and sum up each",
	About: `Sweep runs your problems, or a generated family, under every combination of the listed
settings, and writes one row for each. Listed settings replace the problems' own, and each
goes only with the methods and quantizers that have a use for it. The rows are a table on a
terminal, and otherwise CSV. Ctrl-C writes the rows so far, marked as partial.

` + familyHelp,
	Examples: `  qbatch sweep --family box --delta 0.01,0.1,1 --rho 0.1,1,auto --target-error 0.5
  qbatch sweep --family lasso --delta 0,0.1,0.5,2.5,10 --plot lasso.pdf
  qbatch sweep readings.jsonl --graph ring,links.csv --delta 0.01,0.1 --link-loss 0,0.3`,
	Setup: sweepSetup,
}

func sweepSetup(flags *cli.FlagSet) func(context.Context, []string) error {
	f := &sweepFlags{studyFlags: studyFlags{count: 100}}
	f.addProblems(flags)
	flags.Add("target-error", cli.One("E", &f.target, func(text string) (*float64, error) {
		target, err := cli.ParseNonNegative(text)
		return &target, err
	}), "name the setting with the fewest bits at which, in 95% of the runs, every agent ends within E of the optimum")
	flags.Add("o,output", cli.Text("FILE", &f.output), "write the rows to FILE, as arrays if it ends in .npz")
	flags.Add("format", cli.Choice(&f.format, "table", "csv", "json", "jsonl"), "table, csv, or json for JSON lines")
	f.figure.add(flags, "the mean error of each setting")
	flags.Add("plot-x", cli.Choice(&f.plotX, "iteration", "bits"), "draw against iteration (default) or bits")
	flags.Add("plot-error", cli.Choice(&f.plotError, "rms", "max"), "draw the agents' rms (default) or max error")
	engineFlags(flags, &f.Options)
	return func(ctx context.Context, args []string) error {
		defer f.files.close()
		source, err := f.open(ctx, flags.Given, args)
		if err != nil {
			return err
		}
		return f.run(ctx, source)
	}
}

func (f *sweepFlags) run(ctx context.Context, source study.Source) error {
	rows, err := f.sweep(ctx, source)
	if rows == nil {
		return err
	}
	if rows[0].Runs+rows[0].Unread == 0 {
		return errNoProblems
	}
	if rows[0].Partial {
		// A reader that has stopped must not hold up the end for long.
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
	}
	if err := f.report(ctx, rows); err != nil {
		return err
	}
	status := f.reportFailures(rows)
	f.figure.AgainstBits, f.figure.MaxError = f.plotX == "bits", f.plotError == "max"
	err = f.figure.write(
		func(w io.Writer) error { return chart.WriteCSV(w, rows) },
		func(w io.Writer) error { return chart.Write(w, rows, f.figure.Options) },
	)
	return cmp.Or[error](err, status)
}

var errNoProblems = errors.New("the input has no problems; give files of problem lines or arrays, or --family")

func (f *sweepFlags) sweep(ctx context.Context, source study.Source) ([]sweep.Row, error) {
	if f.generated {
		f.listFamilyDefaults()
	}
	bar := startProgress(true, f.total)
	defer bar.stop()
	opts := sweep.Options{Options: f.Options.Options, Seed: f.family.Seed, Progress: func(n int) { bar.done.Store(int64(n)) }}
	opts.Trace = f.figure.plot != "" || f.figure.curves != ""
	return sweep.Run(ctx, private.Key{}, source, f.grid, opts)
}

// listFamilyDefaults makes the rows say what was run, also where that is the family's default.
func (f *sweepFlags) listFamilyDefaults() {
	usual, g := f.family.Settings(private.Key{}), &f.grid
	onLattice := func(q batch.Quantizer) bool { return q != batch.Scaled && q != batch.TopK }
	if g.Delta == nil && (g.Quantizer == nil || slices.ContainsFunc(g.Quantizer, onLattice)) {
		g.Delta = []float64{usual.Delta}
	}
	if g.Rho == nil && !g.AutoRho {
		g.Rho = []float64{usual.Rho}
	}
}

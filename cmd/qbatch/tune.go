package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
	"github.com/qbatch/qbatch/tune"
)

type tuneFlags struct {
	studyFlags
	target, coverage float64
	minimize         tune.Cost
	given            map[string]bool
}

var tuneCommand = cli.Command{
	Name: "tune", Args: "--target-error E [flags] [FILE ...]",
	Summary: "find the cheapest setting that meets a target error",
	About: `Tune finds the cheapest setting at which every agent ends within E of the optimum, on 95%
of your problems or of a generated family. It searches delta and rho, or for a method that
takes a step, delta, the step and the rounds. It chooses on half of the problems, checks the
choice on the others, and prints the command that runs it.

Settings that are given as flags stay fixed, and replace the problems' own. With a list,
such as --method admm,lead, there is a search for each value. It takes 79 problems to check
a choice at all, and about 2000 to check it closely.

Exit status: 0 whether or not the target is met, 1 if any problem is invalid or overflowed,
2 for wrong usage or a failure to read or write, 130 after an interrupt.

` + familyHelp,
	Examples: `  qbatch tune readings.jsonl --graph links.csv --target-error 0.05
  qbatch tune --family average --target-error 0.1 --header-bits 200 --silent --plot cost.pdf
  qbatch tune fits.npz --target-error 0.01 --method admm,lead --format json`,
	Setup: tuneSetup,
}

func tuneSetup(flags *cli.FlagSet) func(context.Context, []string) error {
	f := &tuneFlags{studyFlags: studyFlags{count: 2000}, coverage: 0.95, given: flags.Given}
	parseShare := cli.Number("above 0 and less than 1, such as 0.99", func(x float64) bool { return x > 0 && x < 1 })
	flags.Add("target-error", cli.One("E", &f.target, cli.ParsePositive), "how far from the optimum any agent may end")
	flags.Add("coverage", cli.One("P", &f.coverage, parseShare), "share of the problems that must meet E (default 0.95)")
	flags.Add("minimize", cli.One("NAME", &f.minimize, cli.ParseName[tune.Cost]).OneOf("bits", "messages", "iterations"), "bits (default), messages or iterations")
	f.addProblems(flags)
	flags.Add("o,output", cli.Text("FILE", &f.output), "write the result to FILE")
	flags.Add("format", cli.Choice(&f.format, "text", "json"), "text (default), or json for one object")
	f.figure.add(flags, "the cost and error of each setting that was tried")
	engineFlags(flags, &f.Options)
	return f.run
}

func (f *tuneFlags) run(ctx context.Context, args []string) error {
	if !f.given["target-error"] {
		return errors.New("tune needs --target-error: how far from the optimum any agent may end")
	}
	if f.given["edges"] && !f.given["family"] {
		return errors.New("--edges has no meaning without --family; --graph geometric:R gives each problem a random graph")
	}
	defer f.files.close()
	source, err := f.open(ctx, f.given, args)
	if err != nil {
		return err
	}
	var result *tune.Result
	err = promptly(ctx, func() (err error) {
		result, err = f.search(ctx, source)
		return err
	})
	if err != nil {
		return err
	}
	if !f.generated && !f.files.hasSeeds {
		result.Warnings = append(result.Warnings, seedWarnings(result.Setting)...)
	}

	text := []byte(f.describe(result))
	if f.format == "json" || f.format == "" && strings.EqualFold(filepath.Ext(f.output), ".json") {
		text = f.appendJSON(nil, result)
	}
	if err := f.write(ctx, text); err != nil {
		return err
	}
	f.files.reportWarnings()
	for _, warning := range result.Warnings {
		warn(warning)
	}
	err = f.figure.write(
		func(w io.Writer) error {
			_, err := w.Write(f.tabulateTrials(result, result.Trials).CSV())
			return err
		},
		func(w io.Writer) error { return chart.WriteTradeoff(w, f.tradeoff(result), f.figure.Options) },
	)
	if result.Failed > 0 {
		return cmp.Or[error](err, reported(exitProblems))
	}
	return err
}

func (f *tuneFlags) search(ctx context.Context, source study.Source) (*tune.Result, error) {
	opts := tune.Options{Options: f.Options.Options, Coverage: f.coverage, Minimize: f.minimize, Given: f.grid, Seed: f.family.Seed}
	// A search cannot tell how far it has to go, so it has counts in place of a bar.
	if isTerminal(os.Stderr) {
		due := time.Now().Add(time.Second)
		opts.Progress = func(settings, runs int) {
			if now := time.Now(); now.After(due) {
				due = now.Add(200 * time.Millisecond)
				fmt.Fprintf(os.Stderr, "\rsearching: %d settings tried, in %d runs", settings, runs)
			}
		}
		defer fmt.Fprintf(os.Stderr, "\r%*s\r", barWidth, "")
	}
	return tune.Run(ctx, private.Key{}, source, f.target, opts)
}

// seedWarnings says what it means for a setting that the problems have no seeds.
func seedWarnings(s sweep.Setting) (warnings []string) {
	var p batch.Problem
	s.Apply(&p)
	var settings packed.Settings
	batch.PackSettings(&settings, &p)
	if s.Seed == nil && settings.Random() {
		warnings = append(warnings, `the problems have no "seed", so solve will give them all the same random draws, where tune made new ones for each`)
	}
	if s.Graph != nil && s.Graph.From.Random() {
		warnings = append(warnings, `the problems have no "seed", so solve will give them all one graph, where tune drew one for each`)
	}
	return warnings
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
)

// studyFlags is what sweep and tune share: the problems, the lists of settings, and the outputs.
type studyFlags struct {
	jsonl.Options
	grid   sweep.Grid
	family family.Family
	count  int
	graphs graphFlags

	output, format string
	figure         figureFlags

	generated bool
	read      sources
	files     studyFiles
}

// addProblems declares the flags that say what is run. count must hold its default.
func (f *studyFlags) addProblems(flags *cli.FlagSet) {
	kinds := []string{"average", "box", "least-squares", "lasso", "logistic"}
	flags.Add("family", cli.One("NAME", &f.family.Kind, cli.ParseName[family.Kind]).OneOf(kinds...), "generate the problems, in place of reading them")
	flags.Add("count", cli.One("N", &f.count, cli.Count[int](1)), fmt.Sprintf("problems to generate (default %d)", f.count))
	familyFlags(flags, &f.family)
	flags.Add("edges", cli.List(&f.grid.Edges, cli.Count[int](0)), "edges of a random graph for each problem")
	f.graphs.addList(flags, "names such as ring, JSON, or files; geometric:R is drawn for each problem")
	listFlags(flags, &f.grid)
	flags.Add("override", cli.Toggle(new(bool)), "does nothing here, as the flags always replace the problems' own settings")
}

// open checks all that it can before the work, and returns the problems. The caller closes f.files.
func (f *studyFlags) open(ctx context.Context, given map[string]bool, args []string) (source study.Source, err error) {
	args, f.generated = takeSilentList(&f.grid, args), given["family"]
	for _, name := range []string{"count", "agents", "dim", "rows"} {
		if given[name] && !f.generated {
			return source, fmt.Errorf("--%s has no meaning without --family", name)
		}
	}
	if f.generated && len(args) > 0 {
		return source, errors.New("give files or --family, not both")
	}
	if err := cmp.Or(f.figure.check(given), prepare(&f.Options)); err != nil {
		return source, err
	}
	// A graph's file can be a pipe that never ends.
	if err := promptly(ctx, f.readGraphs); err != nil {
		return source, err
	}
	if f.generated {
		f.family.MaxMemory = f.MaxMemory
		source, err = f.grid.Draw(private.Key{}, f.family, f.count)
	} else if f.files.inputs, err = f.read.inputs(args); err == nil {
		source, err = f.files.source(f.Options, len(f.grid.Graph)+len(f.grid.Edges) > 0)
	}
	if err != nil {
		return source, err
	}
	return source, f.read.checkOutputs(destination{"-o", f.output}, destination{"--plot", f.figure.plot}, destination{"--curves", f.figure.curves})
}

func (f *studyFlags) readGraphs() error {
	topologies, err := f.graphs.readAll(&f.read, f.MaxMemory)
	for i, t := range topologies {
		f.grid.Graph = append(f.grid.Graph, sweep.Topology{Name: f.graphs.args[i], From: t})
		f.family.Agents = cmp.Or(f.family.Agents, t.Nodes())
		f.files.agents = cmp.Or(f.files.agents, t.Nodes())
	}
	return err
}

// total returns the number of problems, or -1 if it cannot tell.
func (f *studyFlags) total() int64 {
	if f.generated {
		return int64(f.count)
	}
	return f.files.total(&f.Options)
}

// write writes the whole of -o.
func (f *studyFlags) write(ctx context.Context, text []byte) error {
	out, err := f.read.create(f.output)
	if err != nil {
		return err
	}
	err = promptly(ctx, func() error {
		_, err := out.Write(text)
		return err
	})
	return cmp.Or(err, out.Close(err == nil))
}

package main

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/kernels"
)

// familyFlags adds the flags that size a family, apart from its graph.
func familyFlags(flags *cli.FlagSet, f *family.Family) {
	flags.Add("agents", cli.One("N", &f.Agents, cli.Count[int](1)), "agents in each problem")
	flags.Add("dim", cli.One("N", &f.Dim, cli.Count[int](1)), "length of x")
	flags.Add("rows", cli.One("N", &f.Rows, cli.Count[int](1)), "rows of each agent's A")
	flags.Add("seed", cli.One("N", &f.Seed, cli.ParseSeed), "seed of the problems and their graphs (default 0)")
}

// engineFlags adds the flags that say how to read and solve, and that change no answer.
func engineFlags(flags *cli.FlagSet, opts *jsonl.Options) {
	flags.Add("workers", cli.One("N", &opts.Workers, cli.Count[int](0)), "threads that solve (default: all cores)")
	flags.Add("backend", cli.One("NAME", &opts.Backend, cli.ParseName[kernels.Backend]).OneOf("auto", "go", "avx2", "avx512", "neon"), "auto, go, avx2, avx512 or neon")
	flags.Add("parser", cli.One("NAME", &opts.Parser, cli.ParseName[jsonl.Parser]).OneOf("auto", "simdjson", "portable"), "auto, simdjson or portable")
	memoryFlag(flags, &opts.MaxMemory)
	flags.Add("max-line", cli.One("SIZE", &opts.MaxLine, func(text string) (int, error) {
		bytes, err := size.Parse(text)
		return int(min(bytes, math.MaxInt/2)), err
	}), "longest line (default 256MiB)")
}

// prepare checks that the back end and the parser can run here, and fits the limits to
// the process.
func prepare(opts *jsonl.Options) error {
	set, err := kernels.For(opts.Backend)
	if err != nil {
		return err
	}
	opts.Backend = set.Backend()
	if opts.Parser, err = opts.Parser.Resolve(); err != nil {
		return err
	}
	opts.MaxMemory = limitMemory(opts.MaxMemory)
	if share, limited := addressSpaceShare(); limited {
		opts.MaxLine = int(min(int64(cmp.Or(opts.MaxLine, jsonl.DefaultMaxLine)), share/2))
	}
	return nil
}

package main

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/kernels"
)

// familyFlags adds the flags that size a family, apart from its graph.
func familyFlags(flags *flagSet, f *family.Family) {
	flags.add("agents", one("N", &f.Agents, count[int](1)), "agents in each problem")
	flags.add("dim", one("N", &f.Dim, count[int](1)), "length of x")
	flags.add("rows", one("N", &f.Rows, count[int](1)), "rows of each agent's A")
	flags.add("seed", one("N", &f.Seed, parseSeed), "seed of the problems and their graphs (default 0)")
}

// engineFlags adds the flags that say how to read and solve, and that change no answer.
func engineFlags(flags *flagSet, opts *jsonl.Options) {
	flags.add("workers", one("N", &opts.Workers, count[int](0)), "threads that solve (default: all cores)")
	flags.add("backend", one("NAME", &opts.Backend, parseName[kernels.Backend]).oneOf("auto", "go", "avx2", "avx512", "neon"), "auto, go, avx2, avx512 or neon")
	flags.add("parser", one("NAME", &opts.Parser, parseName[jsonl.Parser]).oneOf("auto", "simdjson", "portable"), "auto, simdjson or portable")
	memoryFlag(flags, &opts.MaxMemory)
	flags.add("max-line", one("SIZE", &opts.MaxLine, func(text string) (int, error) {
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

package main

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/kernels"
	"github.com/qbatch/qbatch/sweep"
)

// setting adds the flag of a setting: for one value, or if many is set for a list.
func setting[T any](flags *flagSet, many bool, name, kind string, to *T, values *[]T, parse func(string) (T, error), usage string) {
	if many {
		flags.add(name, list(values, parse), usage)
	} else {
		flags.add(name, one(kind, to, parse), usage)
	}
}

// settingFlags adds the flags that have the names of a line's keys. They set either p
// or grid, and the other is nil.
func settingFlags(flags *flagSet, p *batch.Problem, grid *sweep.Grid) {
	many := grid != nil
	p, grid = cmp.Or(p, new(batch.Problem)), cmp.Or(grid, new(sweep.Grid))
	setting(flags, many, "delta", "X", &p.Delta, &grid.Delta, parseNonNegative, "resolution of what agents send; 0 is unquantized")
	setting(flags, many, "rho", "X", &p.Rho, &grid.Rho, parsePositive, "penalty of the ADMM")
	setting(flags, many, "max-iter", "N", &p.MaxIter, &grid.MaxIter, count[int](1), "most iterations (default 10000)")
	setting(flags, many, "tol", "X", &p.Tol, &grid.Tol, parseTol, "tolerance of runs that have no exact end (default 1e-9)")
	setting(flags, many, "method", "NAME", &p.Method, &grid.Method, parseName[batch.Method],
		"admm (default), linearized, dual_averaging, subgradient or incremental")
	setting(flags, many, "step", "X", &p.Step, &grid.Step, parsePositive, "step of the last three methods (default 1/largest curvature)")
	setting(flags, many, "quantizer", "NAME", &p.Quantizer, &grid.Quantizer, parseName[batch.Quantizer], "round (default), floor or dither")
	setting(flags, many, "max-level", "N", &p.MaxLevel, &grid.MaxLevel, count[int64](0), "largest level that can be sent; 0 is no limit")
	setting(flags, many, "refine", "TO[:F]", &p.Refine, &grid.Refine, parseRefine,
		"go on until delta is TO, dividing it by 4 (or by F, as TO:F); 0 does not")
	setting(flags, many, "link-loss", "P", &p.LinkLoss, &grid.LinkLoss, parseChance, "chance that a link is down in a round")
}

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

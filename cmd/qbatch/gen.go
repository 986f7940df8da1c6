package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/size"
)

const familyHelp = `Families, with N agents and z for a standard normal draw, and their defaults:

                 objective of each agent        agents edges dim rows rho delta
  average        target = 100z                      50   100   1    - 0.5 0.01
  box            P = 2|z|, q = N²z, |x| <= N        40   300   3    - 1   1
  least-squares  A = z, y = Nz                      20    40   8   12 1   0.001
  lasso          A = z, y = Nz, l1 = N|z|           40   300  20   20 1   0.1
  logistic       A = z, P = 0.1, logistic labels    20    40   8   32 1   0.001

Each problem has its own random graph, unless --graph is given, and its own seed.`

type genFlags struct {
	family   family.Family
	settings batch.Problem
	count    int
	output   string
	graph    graphFlags
}

var genCommand = cli.Command{
	Name: "gen", Args: "[flags] FAMILY",
	Summary: "write seeded random problem lines",
	About:   "Gen writes problem lines. A seed gives the same lines on every CPU.\n\n" + familyHelp,
	Examples: `  qbatch gen box --count 1000 --seed 7 -o box.jsonl.gz
  qbatch gen logistic --graph ring --link-loss 0.2 | qbatch solve`,
	Setup: genSetup,
}

func genSetup(flags *cli.FlagSet) func(context.Context, []string) error {
	f := genFlags{count: 1}
	flags.Operands = []string{"average", "box", "least-squares", "lasso", "logistic"}
	flags.Add("o,output", cli.Text("FILE", &f.output), "write to FILE, compressed if it ends in .gz or .zst")
	flags.Add("count", cli.One("N", &f.count, cli.Count[int](0)), "problems to write (default 1)")
	familyFlags(flags, &f.family)
	flags.Add("edges", cli.One("N", &f.family.Edges, cli.Count[int](1)), "edges of each random graph")
	f.graph.add(flags, "a name such as ring, JSON, or a file; geometric:R is drawn for each problem")
	problemFlags(flags, &f.settings)
	flags.Add("override", cli.Toggle(new(bool)), "does nothing here; it lets gen take the flags that tune prints for solve")
	memoryFlag(flags, &f.family.MaxMemory)
	return func(ctx context.Context, args []string) error {
		if len(args) != 1 {
			return errors.New("gen needs one family: average, box, least-squares, lasso or logistic")
		}
		if err := f.family.Kind.UnmarshalText([]byte(args[0])); err != nil {
			return fmt.Errorf("family: %w", err)
		}
		return f.run(ctx, flags.Given["delta"])
	}
}

func (f *genFlags) run(ctx context.Context, hasDelta bool) error {
	f.family.MaxMemory = limitMemory(f.family.MaxMemory)
	var read sources
	topology, err := f.graph.read(&read, f.family.MaxMemory)
	if err != nil {
		return err
	}
	if topology != nil {
		sized, err := family.Family{Kind: f.family.Kind, Agents: cmp.Or(f.family.Agents, topology.Nodes()), MaxMemory: f.family.MaxMemory}.Resolve()
		if err != nil {
			return err
		}
		if f.family.Graph, err = topology.Graph(sized.Agents); err != nil {
			return fmt.Errorf("--graph: %w", err)
		}
	}
	lineSize, err := f.checkMemory()
	if err != nil {
		return err
	}
	var storage family.Storage
	problem := func(i int) (batch.Problem, error) {
		drawn, err := f.family.Reuse(&storage, i)
		if err == nil && topology != nil && topology.Random() {
			drawn.Graph, err = topology.Draw(len(drawn.Agents), drawn.Seed)
		}
		p := f.settings
		p.Graph, p.Agents, p.Seed = drawn.Graph, drawn.Agents, drawn.Seed
		if !p.AutoRho {
			p.Rho = cmp.Or(p.Rho, drawn.Rho)
		}
		if !hasDelta && p.Quantizer != batch.Scaled && p.Quantizer != batch.TopK {
			p.Delta = drawn.Delta
		}
		return p, err
	}
	first, err := problem(0)
	if err != nil {
		return err
	}
	if err := f.checkSettings(ctx, first); err != nil {
		return err
	}
	out, err := read.create(f.output)
	if err != nil {
		return err
	}
	noteFormat(f.output)
	appendLine := func(dst []byte, i int) ([]byte, error) {
		p, err := problem(i)
		if err != nil {
			return dst, err
		}
		return jsonl.AppendProblem(dst, fmt.Sprintf("%v-%d", f.family.Kind, i), &p)
	}
	err = promptly(ctx, func() error { return writeLines(ctx, out, f.count, lineSize, appendLine) })
	return cmp.Or(err, out.Close(err == nil))
}

// checkMemory returns about how long a line is, or an error if a problem, its line and the
// compressor's copy of that do not fit in the limit together.
func (f *genFlags) checkMemory() (lineSize int, err error) {
	sizes, err := f.family.Resolve()
	if err != nil {
		return 0, err
	}
	agents, edges := int64(sizes.Agents), int64(sizes.Edges)
	graph := 64 * edges // While a random one is drawn.
	if sizes.Graph != nil {
		edges = int64(sizes.Graph.Edges())
		graph = 8 * edges
	}
	numbers := agents * (int64(sizes.Rows) + 1) * (int64(sizes.Dim) + 1)
	line := 64*agents + 12*numbers + 16*edges
	need := 256*agents + 8*numbers + 24*agents*int64(sizes.Rows) + graph + line
	if output.Compressed(f.output) {
		need += line + line/2
	}
	if limit := min(f.family.MaxMemory, math.MaxInt); need > limit {
		subject := fmt.Sprintf("%d agents in %d dimensions, with %d rows each and %d edges,", sizes.Agents, sizes.Dim, sizes.Rows, edges)
		return 0, size.Exceeded(subject, float64(need), limit)
	}
	return int(line), nil
}

// checkSettings returns the error that solve would give for p's settings, by trying them on
// a small problem of the family.
func (f *genFlags) checkSettings(ctx context.Context, p batch.Problem) error {
	sizes, err := f.family.Resolve()
	if err != nil {
		return err
	}
	small, err := family.Family{Kind: sizes.Kind, Agents: 2, Dim: min(sizes.Dim, max(p.Keep, 1)), Rows: min(sizes.Rows, 1)}.Problem(0)
	if err != nil {
		return err
	}
	return trySettings(ctx, p, small.Agents[0], small.Agents[1])
}

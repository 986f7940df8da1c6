package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/topology"
)

var graphCommand = cli.Command{
	Name: "graph", Args: "[flags] GRAPH",
	Summary: "show what is read from a graph: its counts, degrees and agents' order",
	About: `Graph reads GRAPH as --graph does, and shows its nodes in the order that agents without names must follow.

GRAPH is ring, path, star, complete, grid, torus or geometric:R, which need --agents, or JSON, or a file. A file holds an
edge list, an adjacency matrix, JSON, GML, GraphML, GEXF, DOT, Matrix Market, a MATPOWER case or, with --radius, positions.

Exit status: 0 if the graph can be used, and 2 if it cannot be read or is not connected.`,
	Examples: `  qbatch graph examples/links.csv
  qbatch graph sensors.csv --radius 25
  qbatch graph geometric:0.3 --agents 50 --seed 7 --format json > drawn.json`,
	Setup: graphSetup,
}

type graphCommandFlags struct {
	graph     graphFlags
	format    string
	agents    int
	seed      uint64
	maxMemory int64
}

func graphSetup(flags *cli.FlagSet) func(context.Context, []string) error {
	var f graphCommandFlags
	flags.Add("format", cli.Choice(&f.format, "text", "json"), "text (default), or json for node-link data that --graph reads")
	flags.Add("agents", cli.One("N", &f.agents, cli.Count[int](1)), "nodes of a graph that suits any number")
	flags.Add("seed", cli.One("N", &f.seed, cli.ParseSeed), "seed of a geometric graph (default 0)")
	f.graph.addOptions(flags)
	memoryFlag(flags, &f.maxMemory)
	return func(ctx context.Context, args []string) error {
		if len(args) != 1 {
			return errors.New("graph needs one graph: a name, JSON or a file")
		}
		f.graph.args = args
		return promptly(ctx, f.run)
	}
}

func (f *graphCommandFlags) run() error {
	var read sources
	limit := limitMemory(f.maxMemory)
	t, err := f.graph.read(&read, limit)
	if err != nil {
		return err
	}
	if err := read.protect(""); err != nil {
		return err
	}
	nodes := cmp.Or(f.agents, t.Nodes())
	if nodes == 0 {
		return fmt.Errorf("%.60s suits any number of agents; give --agents N", f.graph.args[0])
	}
	spec, unusable := listGraph(t, nodes, f.seed, limit)
	if spec != nil {
		out := bufio.NewWriter(os.Stdout)
		if f.format == "json" {
			spec.WriteNodeLink(out)
		} else {
			describeGraph(out, spec)
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	if unusable != nil {
		return fmt.Errorf("%.60s: %w", f.graph.args[0], unusable)
	}
	return nil
}

// listGraph returns the nodes and edges of a graph, and why it cannot be used if that is so.
// One that is not connected has both.
func listGraph(t *topology.Topology, nodes int, seed uint64, limit int64) (*graphspec.Spec, error) {
	g, err := t.Draw(nodes, seed)
	if read := sourceOf(t).For(nodes); read.Listed() && read.Nodes == nodes {
		return read, err
	}
	if err != nil {
		return nil, err
	}
	budget := graphspec.Limit{Bytes: limit}
	if err := budget.Ask(phrase.Count(g.Edges(), "edge"), 32*float64(g.Edges())+64*float64(nodes)); err != nil {
		return nil, err
	}
	return graphspec.FromGraph(g, nil), nil
}

// describeGraph writes a graph's counts, and a row for each node. Flushing w reports any error.
func describeGraph(w *bufio.Writer, s *graphspec.Spec) {
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }
	const shown = 8 // Neighbours in a row.
	degrees, neighbors := make([]int, s.Nodes), make([][]int, s.Nodes)
	for _, e := range s.Edges {
		for end, node := range e {
			if degrees[node]++; degrees[node] <= shown {
				neighbors[node] = append(neighbors[node], e[1-end])
			}
		}
	}
	names, width := make([]string, s.Nodes), len("name")
	for node := range names {
		names[node] = nodeTitle(s, node)
		width = max(width, utf8.RuneCountInString(names[node]))
	}
	width = min(width, 40)
	printf("%s, %s\ndegrees: least %d, mean %.3g, most %d\n\n", phrase.Count(s.Nodes, "node"), phrase.Count(len(s.Edges), "edge"),
		slices.Min(degrees), 2*float64(len(s.Edges))/float64(s.Nodes), slices.Max(degrees))
	printf("agent  %-*s  degree  neighbours\n", width, "name")
	for node, name := range names {
		var row []string
		for _, neighbor := range neighbors[node] {
			row = append(row, nodeName(s.Names, neighbor))
		}
		if degrees[node] > shown {
			row = append(row, "...")
		}
		printf("%5d  %-*s  %6d  %s\n", node, width, name, degrees[node], cmp.Or(strings.Join(row, ", "), "none"))
	}
}

// nodeName returns a node's name, in quotes if it would be unclear in a list.
func nodeName(names []string, node int) string {
	if names == nil {
		return strconv.Itoa(node)
	}
	name := names[node]
	if name == "" || strings.ContainsFunc(name, func(c rune) bool { return c == ',' || !unicode.IsPrint(c) }) {
		return strconv.Quote(name)
	}
	return name
}

// nodeTitle returns a node's name, with its second name if it has one.
func nodeTitle(s *graphspec.Spec, node int) string {
	if s.Aliases == nil || s.Aliases[node] == s.Names[node] {
		return nodeName(s.Names, node)
	}
	return nodeName(s.Names, node) + " (" + nodeName(s.Aliases, node) + ")"
}

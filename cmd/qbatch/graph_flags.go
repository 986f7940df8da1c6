package main

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/topology"
)

// graphFlags is --graph, and the flags that say how to read it.
type graphFlags struct {
	args   []string // The graphs as they were typed.
	radius float64
	header string

	// checksum stands for the graph last read, in FILE.resume. It is 0 if there was none.
	checksum uint32
}

// add declares the flags for one graph.
func (g *graphFlags) add(flags *cli.FlagSet, usage string) {
	flags.Add("graph", cli.Value{Kind: "GRAPH", Set: func(arg string) error {
		g.args = nil
		if arg != "" {
			g.args = []string{arg}
		}
		return nil
	}}, usage)
	g.addOptions(flags)
}

// addList declares the flags for a list of graphs.
func (g *graphFlags) addList(flags *cli.FlagSet, usage string) {
	flags.Add("graph", cli.List(&g.args, func(arg string) (string, error) { return arg, nil }), usage)
	g.addOptions(flags)
}

func (g *graphFlags) addOptions(flags *cli.FlagSet) {
	flags.Add("radius", cli.One("R", &g.radius, cli.ParsePositive), "the graph's file holds positions, and nodes within R are joined")
	flags.Add("graph-header", cli.Choice(&g.header, "yes", "no"), "yes or no: whether the first row of the graph's file is a header")
}

// read returns the graph, or nil if none was given.
func (g *graphFlags) read(from *sources, maxMemory int64) (*topology.Topology, error) {
	all, err := g.readAll(from, maxMemory)
	if len(all) == 0 {
		return nil, err
	}
	return all[0], nil
}

// readAll returns a graph for each of args, and says on standard error what it read.
func (g *graphFlags) readAll(from *sources, maxMemory int64) ([]*topology.Topology, error) {
	if len(g.args) == 0 && (g.radius != 0 || g.header != "") {
		return nil, errors.New("--radius and --graph-header say how to read the file of --graph, which is not given")
	}
	var all []*topology.Topology
	for _, arg := range g.args {
		opts := g.options(maxMemory)
		if len(g.args) > 1 && graphspec.IsName(arg) {
			opts.Radius = 0 // It is for the files in the list.
		}
		t, err := topology.Open(arg, opts)
		if errors.Is(err, os.ErrNotExist) {
			return nil, fmt.Errorf("--graph: %w", err)
		}
		if err != nil {
			return nil, fmt.Errorf("--graph %.60s: %w", arg, err)
		}
		read := sourceOf(t)
		if info, err := os.Stat(read.Path); err == nil {
			*from = append(*from, source{arg, info})
		}
		g.checksum = read.Checksum
		if g.radius != 0 || g.header != "" {
			g.checksum = crc32.Update(g.checksum, crc32.IEEETable, fmt.Appendf(nil, "radius=%v header=%s", g.radius, g.header))
		}
		reportGraph(arg, read)
		all = append(all, t)
	}
	return all, nil
}

func (g *graphFlags) options(maxMemory int64) topology.Options {
	opts := topology.Options{Radius: g.radius, MaxMemory: maxMemory}
	switch g.header {
	case "yes":
		opts.Header = topology.WithHeader
	case "no":
		opts.Header = topology.NoHeader
	}
	return opts
}

func sourceOf(t *topology.Topology) *graphspec.Source { return (*graphspec.Shared)(t).Source() }

// reportGraph gives the size of a graph that came from a file, and any graph's notes.
func reportGraph(arg string, read *graphspec.Source) {
	if read.Path == "" && cli.IsJSON(arg) {
		arg = "--graph"
	}
	if read.Path != "" && read.Listed() {
		warn(fmt.Sprintf("%s: read %s and %s (%s)", arg, phrase.Count(read.Nodes, "node"), phrase.Count(len(read.Edges), "edge"), read.Format))
	}
	for _, note := range read.Notes {
		warn(arg + ": " + note)
	}
}

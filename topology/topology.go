// Package topology reads graphs as people keep them, and builds them for a problem's agents.
//
// A graph is a name (ring, path, star, complete, grid, torus or geometric:R), JSON as in a
// problem line, an edge list, an adjacency matrix, GML, GraphML, GEXF, DOT, Matrix Market, a
// MATPOWER case, or a table of positions. The format is recognised by content, which may be
// compressed with gzip or zstd. docs/graphs.md has the details.
package topology

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphfile"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/graphtable"
)

// Header says whether the first row of a table is a header.
type Header int

// The answers to that.
const (
	DetectHeader Header = iota // Judge by the content, and note a row that could be either.
	WithHeader
	NoHeader
)

// Options are the settings for reading a graph. The zero value is ready.
type Options struct {
	// If Radius is not 0, the text is a table of positions, and nodes that are at most so
	// far apart are joined.
	Radius float64

	Header Header

	// MaxMemory is the most bytes that reading the graph, or building it, may need. The
	// text may have an eighth of them. It is 2 GiB if it is 0.
	MaxMemory int64
}

// Topology is a graph as a user gives it. Some, such as "ring", suit any number of agents.
// It is safe for concurrent use.
type Topology graphspec.Shared

func (t *Topology) shared() *graphspec.Shared { return (*graphspec.Shared)(t) }
func (t *Topology) source() *graphspec.Source { return t.shared().Source() }

// Read reads the name of a graph, or a graph in any format. One that is not connected is read,
// with a note, but cannot be built.
func Read(r io.Reader, opts Options) (*Topology, error) {
	source, err := graphfile.Read(r, graphfile.Options{Radius: opts.Radius, Header: graphtable.Header(opts.Header), MaxMemory: opts.MaxMemory})
	if err != nil {
		return nil, err
	}
	return (*Topology)(graphspec.Share(source)), nil
}

// Open reads a graph that is given by its name, as JSON, or by the path of a file. The names
// ring, path, star and complete win over a file that has them, which "./ring" still reaches. A
// file wins over the other names.
func Open(graph string, opts Options) (*Topology, error) {
	if isLiteral(graph) {
		return Read(strings.NewReader(graph), opts)
	}
	file, err := os.Open(graph)
	if errors.Is(err, os.ErrNotExist) {
		return nil, notFoundError(graph)
	}
	if err != nil {
		return nil, err
	}
	t, err := Read(file, opts)
	_ = file.Close() // Nothing was written to it.
	if err == nil {
		t.source().Path = graph
	}
	return t, err
}

// isLiteral reports whether an argument of Open is the graph itself, and not a path.
func isLiteral(graph string) bool {
	text := strings.ToLower(strings.Trim(strings.TrimSpace(graph), `"`))
	if strings.IndexAny(text, "{[") == 0 || slices.Contains([]string{"ring", "path", "star", "complete"}, text) {
		return true
	}
	info, err := os.Stat(graph)
	return graphspec.IsName(text) && (err != nil || info.IsDir())
}

// Nodes returns the number of agents that the topology is for, or 0 if it suits any.
func (t *Topology) Nodes() int { return t.source().Nodes }

// Names returns the names of the nodes, in the order that agents without names follow. Nodes
// that a file numbers have their numbers for names. It returns nil for a graph such as "ring".
func (t *Topology) Names() []string { return slices.Clone(t.source().Names) }

// Notes returns a sentence for each thing in the text that was skipped, ignored or ambiguous.
func (t *Topology) Notes() []string { return slices.Clone(t.source().Notes) }

// Random reports whether [Topology.Draw] gives another graph for each seed.
func (t *Topology) Random() bool { return t.source().Random() }

// Graph returns the graph for a number of agents. It is Draw with the seed 0.
func (t *Topology) Graph(agents int) (*csr.Graph, error) { return t.Draw(agents, 0) }

// Draw returns the graph for a problem's number of agents and its seed. Only a geometric
// graph depends on the seed, which gives the same one on every CPU.
func (t *Topology) Draw(agents int, seed uint64) (*csr.Graph, error) {
	return t.shared().Graph(graphspec.Request{Agents: agents, Seed: seed})
}

// Match is like Draw for agents that have names. Node i of the graph is the node that has
// names[i], so the agents can stay in their order. A name that is unknown or repeated is an error,
// and so is a node without an agent. An agent whose name is empty has the node at its own position,
// as all others must then.
//
// The names are ignored if the graph has none to match: it is one such as "ring", or its nodes count
// from 0 or 1 and no agent has such a number for a name.
func (t *Topology) Match(names []string, seed uint64) (*csr.Graph, error) {
	return t.shared().Graph(graphspec.Request{Agents: len(names), Names: names, Seed: seed})
}

// notFoundError is the error for a graph that is neither a name nor a file.
type notFoundError string

func (e notFoundError) Error() string {
	return fmt.Sprintf("%q is not a file, and not one of %s", string(e), graphspec.ShapeNames)
}

func (notFoundError) Unwrap() error { return os.ErrNotExist }

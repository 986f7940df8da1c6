package arrays

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/topology"
)

// graphs makes the graph of each problem, from the first of its fields that is set.
type graphs struct {
	given    []*csr.Graph // One for all the problems, or one for each.
	edges    *npy.Array
	topology *topology.Topology
	names    []string
	agentOf  map[int32]int32 // For each name that edges could have for a node.
}

// openGraphs finds the source of the graphs, which gives the number of agents if no term does.
func (s *Source) openGraphs() (err error) {
	g, opts := &s.graphs, &s.opts
	own := !slices.Contains(opts.Override, "graph")
	switch {
	case own && s.byKey["edges"] != nil:
		g.edges = s.byKey["edges"]
	case own && s.byKey["graph"] != nil:
		err = s.openTopology(s.byKey["graph"])
	case len(opts.Graphs) > 0:
		g.given = opts.Graphs
		err = s.matchGraphs()
	case opts.Topology != nil:
		g.topology = opts.Topology
	case opts.Defaults.Graph != nil:
		g.given = []*csr.Graph{opts.Defaults.Graph}
	default:
		err = errors.New("graph: missing: there is no array edges or graph, and no default (--graph)")
	}
	if err == nil && s.agents.from == nil {
		err = s.countNodes()
	}
	if err != nil {
		return err
	}
	return s.buildShared()
}

func (s *Source) openTopology(a *npy.Array) error {
	text, err := readText(a)
	if err != nil {
		return err
	}
	if !strings.ContainsAny(text, "{[\n") && !graphspec.IsName(text) {
		return fmt.Errorf("%s: %.40q is not JSON, and not one of %s; give a file with --graph", a.Name, text, graphspec.ShapeNames)
	}
	t, err := topology.Read(strings.NewReader(text), topology.Options{MaxMemory: s.opts.MaxMemory})
	if err != nil {
		return fmt.Errorf("%s: %w", a.Name, err)
	}
	for _, note := range t.Notes() {
		s.notes = append(s.notes, a.Name+": "+note)
	}
	s.graphs.topology = t
	return nil
}

// matchGraphs treats a list of graphs as one more array with an axis for the problem.
func (s *Source) matchGraphs() error {
	list := &npy.Array{Name: "graphs"}
	list.Shape = npy.Shape{len(s.graphs.given)}
	return s.count.match(list, 0, problemAxis)
}

// countNodes sets the number of agents when every term is shared by all of them.
func (s *Source) countNodes() (err error) {
	switch g := &s.graphs; {
	case g.edges != nil:
		s.agents.n, err = s.nodesOfEdges()
	case g.topology != nil:
		s.agents.n = cmp.Or(g.topology.Nodes(), s.opts.Agents)
	case len(g.given) > 0 && g.given[0] != nil:
		s.agents.n = g.given[0].Nodes()
	}
	first := s.count.from
	if err != nil || s.hasAgentAxis() {
		return err
	}
	// One problem with a number for each agent is easily saved without its first axis.
	const advice = "the first axis is for the problem, so one problem's agents need the shape (1, N)"
	switch {
	case s.agents.n == 0 && first != nil:
		return fmt.Errorf("%s: has the shape %v, and nothing gives the number of agents; %s", first.Name, first.Shape, advice)
	case s.agents.n == 0:
		return errors.New("nothing gives the number of agents: no array has an axis for them, and the graph suits any number")
	case first != nil && s.agents.n == s.Count():
		s.notes = append(s.notes, fmt.Sprintf("%s has the shape %v, which is read as %d problems; %s", first.Name, first.Shape, s.Count(), advice))
	}
	return nil
}

// buildShared builds the graph now if all the problems have the same one.
func (s *Source) buildShared() error {
	g := &s.graphs
	if err := s.readNames(); err != nil {
		return err
	}
	var graph *csr.Graph
	var err error
	switch {
	case g.edges != nil && !s.varies(g.edges):
		b := &Block{set: packed.Set{Count: 1, Agents: s.Agents()}}
		if err = g.readEdges(b, g.edges.All()); err == nil {
			graph, err = b.graphs[0], errors.Join(b.set.Errs...)
		}
	case g.topology != nil && !g.topology.Random():
		graph, err = g.draw(s.Agents(), 0)
	default:
		return nil
	}
	g.given = []*csr.Graph{graph}
	if from := s.agents.from; err != nil && from != nil {
		return fmt.Errorf("%w (the shape %v of %s makes the %s %d)", err, from.Shape, from.Name, agentAxis, s.Agents())
	}
	return err
}

func (s *Source) readNames() error {
	a := s.byKey["name"]
	if a == nil {
		return nil
	}
	elements, err := a.Elements(new(npy.Buffer), a.All())
	if err != nil {
		return err
	}
	for i := range s.Agents() {
		name := a.Type.AppendText(nil, elements[i*a.Type.Size:][:a.Type.Size])
		s.graphs.names = append(s.graphs.names, string(name))
	}
	if s.graphs.edges == nil {
		return nil
	}
	return s.graphs.indexNames()
}

func (g *graphs) draw(agents int, seed uint64) (graph *csr.Graph, err error) {
	if g.names != nil {
		graph, err = g.topology.Match(g.names, seed)
	} else {
		graph, err = g.topology.Draw(agents, seed)
	}
	if err != nil {
		return nil, fmt.Errorf("graph: %w", err)
	}
	return graph, nil
}

func (g *graphs) read(b *Block, rows npy.Rows) (err error) {
	b.graphs = b.graphs[:0]
	switch {
	case len(g.given) == 1:
		b.graphs = append(b.graphs, g.given[0])
	case g.given != nil:
		for k := range rows.Count {
			b.graphs = append(b.graphs, g.given[rows.At(k)])
		}
	case g.edges != nil:
		err = g.readEdges(b, rows)
	default:
		for k := range b.settings { // A graph is drawn for each seed.
			graph, err := g.draw(b.set.Agents, b.settings[k].Seed)
			b.graphs = append(b.graphs, graph)
			for i := k; err != nil && i < rows.Count; i += len(b.settings) {
				b.fail(i, err)
			}
		}
	}
	b.set.Graphs = b.graphs
	return err
}

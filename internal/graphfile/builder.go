package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// builder collects the nodes, the edges and the notes of a file.
type builder struct {
	graphspec.Spec
	budget graphspec.Budget
	notes  []string

	index    map[string]int // The node that has each id.
	labels   []string       // Of each node; empty if it has none.
	declared []bool         // Whether each node is in list.
	list     []int          // The file's own list of nodes.
	arcs     [][2]int       // Those edges that are marked as directed.
}

func newBuilder(budget graphspec.Budget) *builder {
	return &builder{budget: budget, index: map[string]int{}}
}

func (b *builder) note(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

// node returns the node that has an id, which it adds if it is new.
func (b *builder) node(id string) (int, error) {
	if node, ok := b.index[id]; ok {
		return node, nil
	}
	if err := b.budget.Ask("the nodes so far", float64(graphspec.NodeBytes+len(id))); err != nil {
		return 0, err
	}
	id = strings.Clone(id) // A part of the text would keep all of it in memory.
	b.index[id] = len(b.Names)
	b.Names = append(b.Names, id)
	b.labels = append(b.labels, "")
	b.declared = append(b.declared, false)
	return len(b.Names) - 1, nil
}

// declare adds a node to the file's list of nodes, in which it must not be yet.
func (b *builder) declare(id string) (int, error) {
	node, err := b.node(id)
	if err != nil {
		return 0, err
	}
	if b.declared[node] {
		return 0, fmt.Errorf("node %s is listed twice", graphspec.Quote(id))
	}
	b.declared[node] = true
	b.list = append(b.list, node)
	return node, nil
}

// join adds an edge between the nodes that have two ids.
func (b *builder) join(from, to string, directed bool) error {
	i, err := b.node(from)
	if err != nil {
		return err
	}
	j, err := b.node(to)
	if err != nil {
		return err
	}
	return b.link(i, j, directed)
}

// link adds an edge or an arc between two nodes.
func (b *builder) link(i, j int, directed bool) error {
	if directed {
		return graphspec.Append(b.budget, "the edges so far", &b.arcs, [2]int{i, j})
	}
	return b.AddEdge(b.budget, i, j)
}

// mergeArcs makes an edge of each pair of opposite arcs. An arc on its own is an error.
func (b *builder) mergeArcs(remedy string) error {
	lone, err := graphspec.OneWay(b.budget, b.arcs)
	if err != nil {
		return err
	}
	if lone >= 0 {
		from, to := b.Names[b.arcs[lone][0]], b.Names[b.arcs[lone][1]]
		return fmt.Errorf("the graph is directed, and the link from %s to %s goes only one way, but the method needs links that go both ways; %s",
			graphspec.Quote(from), graphspec.Quote(to), remedy)
	}
	for _, arc := range b.arcs {
		if arc[0] > arc[1] {
			continue
		}
		if err := b.AddEdge(b.budget, arc[0], arc[1]); err != nil {
			return err
		}
	}
	b.arcs = nil
	return nil
}

// checkDeclared returns an error if an edge ends at a node that the file does not list.
func (b *builder) checkDeclared() error {
	if node := slices.Index(b.declared, false); node >= 0 {
		return fmt.Errorf("an edge ends at %s, which is not among the nodes", graphspec.Quote(b.Names[node]))
	}
	return nil
}

// arrange puts the nodes in the agents' order: that of the file's list if it has every
// node, or else of their numbers if they all are numbers, or else of their first appearance.
func (b *builder) arrange() error {
	if b.Nodes = len(b.Names); b.Nodes == 0 {
		return errors.New("the graph has no nodes")
	}
	if slices.ContainsFunc(b.labels, func(label string) bool { return label != "" }) {
		b.Aliases = make([]string, b.Nodes)
		for node, label := range b.labels {
			b.Aliases[node] = strings.Clone(cmp.Or(label, b.Names[node]))
		}
	}
	if len(b.list) == b.Nodes {
		b.reorder(b.list)
		return nil
	}
	order, numbers := make([]int, b.Nodes), make([]uint64, b.Nodes)
	for node, name := range b.Names {
		number, ok := graphspec.WholeNumber(name)
		if !ok {
			return nil
		}
		order[node], numbers[node] = node, number
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(numbers[i], numbers[j]) })
	b.reorder(order)
	b.noteGaps()
	return nil
}

// reorder makes node order[i] node i.
func (b *builder) reorder(order []int) {
	moved := make([]int, len(order))
	names, aliases := slices.Clone(b.Names), slices.Clone(b.Aliases)
	for i, node := range order {
		moved[node], b.Names[i] = i, names[node]
		if aliases != nil {
			b.Aliases[i] = aliases[node]
		}
	}
	for i, e := range b.Edges {
		b.Edges[i] = [2]int{moved[e[0]], moved[e[1]]}
	}
}

// noteGaps notes node numbers, in rising order, that do not count from 0 or 1. A node that
// has lost its edges shows only so.
func (b *builder) noteGaps() {
	next, _ := graphspec.WholeNumber(b.Names[0])
	next = min(next, 1)
	for _, name := range b.Names {
		if number, _ := graphspec.WholeNumber(name); number > next {
			b.note("the ids run from %s to %s with gaps (there is no node %d); agents follow them in rising order", b.Names[0], b.Names[b.Nodes-1], next)
			return
		}
		next++
	}
}

// tidy sorts the edges, drops repeats and self-loops, and notes what the method cannot use.
func (b *builder) tidy() {
	if b.Weighted {
		b.note("the weights are ignored, as the method has none")
	}
	if !b.Listed() {
		return
	}
	written := len(b.Edges)
	b.Edges = slices.DeleteFunc(b.Edges, isLoop)
	if loops := written - len(b.Edges); loops > 0 {
		b.note("dropped %s", graphspec.Count(loops, "self-loop"))
	}
	for i, e := range b.Edges {
		b.Edges[i] = [2]int{min(e[0], e[1]), max(e[0], e[1])}
	}
	written = len(b.Edges)
	slices.SortFunc(b.Edges, graphspec.CompareEdges)
	b.Edges = slices.Compact(b.Edges)
	if repeats := written - len(b.Edges); repeats > 0 {
		b.note("dropped %s", graphspec.Count(repeats, "repeated edge"))
	}
	if parts, apart := b.components(); parts > 1 {
		b.note("the graph is not connected: it has %d parts, and no path leads from node %s to %s", parts, graphspec.Quote(b.Names[0]), graphspec.List(apart))
	}
}

func isLoop(e [2]int) bool { return e[0] == e[1] }

// components returns the number of connected parts, and the names of the nodes that are not
// in the first node's part.
func (b *builder) components() (parts int, apart []string) {
	parent := make([]int, len(b.Names))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	parts = len(parent)
	for _, e := range b.Edges {
		if i, j := root(e[0]), root(e[1]); i != j {
			parent[max(i, j)] = min(i, j)
			parts--
		}
	}
	for node, name := range b.Names {
		if root(node) != 0 {
			apart = append(apart, name)
		}
	}
	return parts, apart
}

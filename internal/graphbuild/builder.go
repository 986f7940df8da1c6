// Package graphbuild collects the nodes and edges that a file's reader finds, puts the nodes in
// the agents' order, and notes what the method cannot use.
package graphbuild

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
)

// Builder collects the nodes, the edges and the notes of a file.
type Builder struct {
	graphspec.Spec
	Budget graphspec.Budget
	Notes  []string

	Index    map[string]int // The node that has each id.
	Labels   []string       // Of each node; empty if it has none.
	Declared []bool         // Whether each node is in the file's own list.
	list     []int          // The file's own list of nodes.
	Arcs     [][2]int       // Those edges that are marked as directed.
}

// New returns an empty Builder.
func New(budget graphspec.Budget) *Builder {
	return &Builder{Budget: budget, Index: map[string]int{}}
}

// Note adds a sentence about what was skipped, ignored or ambiguous.
func (b *Builder) Note(format string, args ...any) {
	b.Notes = append(b.Notes, fmt.Sprintf(format, args...))
}

// Node returns the node that has an id, which it adds if it is new.
func (b *Builder) Node(id string) (int, error) {
	if node, ok := b.Index[id]; ok {
		return node, nil
	}
	if err := b.Budget.Ask("the nodes so far", float64(graphspec.NodeBytes+len(id))); err != nil {
		return 0, err
	}
	id = strings.Clone(id) // A part of the text would keep all of it in memory.
	b.Index[id] = len(b.Names)
	b.Names = append(b.Names, id)
	b.Labels = append(b.Labels, "")
	b.Declared = append(b.Declared, false)
	return len(b.Names) - 1, nil
}

// Declare adds a node to the file's list of nodes, in which it must not be yet.
func (b *Builder) Declare(id string) (int, error) {
	node, err := b.Node(id)
	if err != nil {
		return 0, err
	}
	if b.Declared[node] {
		return 0, fmt.Errorf("node %s is listed twice", graphspec.Quote(id))
	}
	b.Declared[node] = true
	b.list = append(b.list, node)
	return node, nil
}

// Join adds an edge between the nodes that have two ids.
func (b *Builder) Join(from, to string, directed bool) error {
	i, err := b.Node(from)
	if err != nil {
		return err
	}
	j, err := b.Node(to)
	if err != nil {
		return err
	}
	return b.Link(i, j, directed)
}

// Link adds an edge or an arc between two nodes.
func (b *Builder) Link(i, j int, directed bool) error {
	if directed {
		return graphspec.Append(b.Budget, "the edges so far", &b.Arcs, [2]int{i, j})
	}
	return b.AddEdge(b.Budget, i, j)
}

// MergeArcs makes an edge of each pair of opposite arcs. An arc on its own is an error.
func (b *Builder) MergeArcs(remedy string) error {
	lone, err := graphspec.OneWay(b.Budget, b.Arcs)
	if err != nil {
		return err
	}
	if lone >= 0 {
		from, to := b.Names[b.Arcs[lone][0]], b.Names[b.Arcs[lone][1]]
		return fmt.Errorf("the graph is directed, and the link from %s to %s goes only one way, but the method needs links that go both ways; %s",
			graphspec.Quote(from), graphspec.Quote(to), remedy)
	}
	for _, arc := range b.Arcs {
		if arc[0] > arc[1] {
			continue
		}
		if err := b.AddEdge(b.Budget, arc[0], arc[1]); err != nil {
			return err
		}
	}
	b.Arcs = nil
	return nil
}

// CheckDeclared returns an error if an edge ends at a node that the file does not list.
func (b *Builder) CheckDeclared() error {
	if node := slices.Index(b.Declared, false); node >= 0 {
		return fmt.Errorf("an edge ends at %s, which is not among the nodes", graphspec.Quote(b.Names[node]))
	}
	return nil
}

// Arrange puts the nodes in the agents' order: that of the file's list if it has every
// node, or else of their numbers if they all are numbers, or else of their first appearance.
func (b *Builder) Arrange() error {
	if b.Nodes = len(b.Names); b.Nodes == 0 {
		return errors.New("the graph has no nodes")
	}
	if slices.ContainsFunc(b.Labels, func(label string) bool { return label != "" }) {
		b.Aliases = make([]string, b.Nodes)
		for node, label := range b.Labels {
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
	b.NoteGaps()
	return nil
}

// reorder makes node order[i] node i.
func (b *Builder) reorder(order []int) {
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

// NoteGaps notes node numbers, in rising order, that do not count from 0 or 1. A node that
// has lost its edges shows only so.
func (b *Builder) NoteGaps() {
	next, _ := graphspec.WholeNumber(b.Names[0])
	next = min(next, 1)
	for _, name := range b.Names {
		if number, _ := graphspec.WholeNumber(name); number > next {
			b.Note("the ids run from %s to %s with gaps (there is no node %d); agents follow them in rising order", b.Names[0], b.Names[b.Nodes-1], next)
			return
		}
		next++
	}
}

// Tidy sorts the edges, drops repeats and self-loops, and notes what the method cannot use.
func (b *Builder) Tidy() {
	if b.Weighted {
		b.Note("the weights are ignored, as the method has none")
	}
	if !b.Listed() {
		return
	}
	written := len(b.Edges)
	b.Edges = slices.DeleteFunc(b.Edges, isLoop)
	if loops := written - len(b.Edges); loops > 0 {
		b.Note("dropped %s", phrase.Count(loops, "self-loop"))
	}
	for i, e := range b.Edges {
		b.Edges[i] = [2]int{min(e[0], e[1]), max(e[0], e[1])}
	}
	written = len(b.Edges)
	slices.SortFunc(b.Edges, graphspec.CompareEdges)
	b.Edges = slices.Compact(b.Edges)
	if repeats := written - len(b.Edges); repeats > 0 {
		b.Note("dropped %s", phrase.Count(repeats, "repeated edge"))
	}
	if parts, apart := b.Components(); parts > 1 {
		b.Note("the graph is not connected: it has %d parts, and no path leads from node %s to %s", parts, graphspec.Quote(b.Names[0]), graphspec.List(apart))
	}
}

// Sound reports whether the edges so far connect the nodes, without self-loops.
func (b *Builder) Sound() bool {
	parts, _ := b.Components()
	return parts == 1 && !slices.ContainsFunc(b.Edges, isLoop)
}

func isLoop(e [2]int) bool { return e[0] == e[1] }

// Components returns the number of connected parts, and the names of the nodes that are not
// in the first node's part.
func (b *Builder) Components() (parts int, apart []string) {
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

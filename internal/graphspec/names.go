package graphspec

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/phrase"
)

// Order returns the node of each agent, given their names. It returns nil if the agents
// follow the order of the nodes because the graph has no names: it is a shape, or its nodes
// merely count from 0 or 1 and no agent has such a number for a name.
func (s *Spec) Order(agents []string) ([]int, error) {
	s = s.For(len(agents))
	if s.Names == nil || !s.Listed() || !slices.ContainsFunc(agents, func(name string) bool { return name != "" }) {
		return nil, nil
	}
	names := s.Names
	order, found := find(names, agents)
	if found < len(agents) && s.Aliases != nil {
		if other, more := find(s.Aliases, agents); more > found {
			names, order, found = s.Aliases, other, more
		}
	}
	if found == 0 && s.Aliases == nil && s.Numbered() {
		return nil, nil
	}
	if err := checkOrder(names, agents, order); err != nil {
		return nil, err
	}
	return order, nil
}

// Numbered reports whether the names of the nodes count from 0 or from 1.
func (s *Spec) Numbered() bool {
	first := 0
	if len(s.Names) > 0 && s.Names[0] == "1" {
		first = 1
	}
	for i, name := range s.Names {
		if name != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// What find gives an agent in place of a node.
const (
	unknown   = -1
	ambiguous = -2
)

// find returns the node that has each agent's name, and how many names are known. A name
// that no node has exactly may match in another spelling.
func find(names, agents []string) (order []int, found int) {
	exact := indexNames(names, func(name string) string { return name })
	var folded map[string]int
	order = make([]int, len(agents))
	for i, name := range agents {
		node, ok := exact[name]
		if !ok {
			if folded == nil {
				folded = indexNames(names, Fold)
			}
			node, ok = folded[Fold(name)]
		}
		order[i] = unknown
		if ok && name != "" {
			order[i] = node
			found++
		}
	}
	return order, found
}

func indexNames(names []string, key func(string) string) map[string]int {
	index := make(map[string]int, len(names))
	for node, name := range names {
		name = key(name)
		if _, repeated := index[name]; repeated {
			node = ambiguous
		}
		index[name] = node
	}
	return index
}

// Fold returns a name without regard to letter case, the amount of white space, the encoding of
// accents, or the spelling of a whole number.
func Fold(name string) string {
	name = strings.Join(strings.Fields(name), " ")
	if number, ok := WholeNumber(name); ok {
		return strconv.FormatUint(number, 10)
	}
	return strings.ToLower(norm.NFC.String(name))
}

// WholeNumber returns the value of a name such as "7", "007", "7.0" or "7e0".
func WholeNumber(name string) (uint64, bool) {
	if name == "" || name[0]-'0' > 9 && name[0] != '+' && name[0] != '-' {
		return 0, false
	}
	if number, err := strconv.ParseUint(name, 10, 64); err == nil {
		return number, true
	}
	x, err := strconv.ParseFloat(name, 64)
	if err != nil || x != math.Floor(x) || x < 0 || x > 1<<53 || strings.ContainsAny(name, "xX_") {
		return 0, false
	}
	return uint64(x), true
}

// checkOrder returns an error unless each node has one agent. It gives an agent without a
// name the node at its own position.
func checkOrder(names, agents []string, order []int) error {
	unnamed := slices.Index(agents, "")
	agentOf := slices.Repeat([]int{unknown}, len(names))
	for i, node := range order {
		name := agents[i]
		switch {
		case name == "":
			order[i] = i
			continue
		case node == unknown:
			return fmt.Errorf("agents[%d] has the name %s, but no node has; the nodes are %s", i, Quote(name), List(names))
		case node == ambiguous:
			return fmt.Errorf("agents[%d] has the name %s, which several nodes have", i, Quote(name))
		case agentOf[node] != unknown:
			return fmt.Errorf("agents[%d] and agents[%d] both have the name %s", agentOf[node], i, Quote(name))
		case unnamed >= 0 && node != i:
			return fmt.Errorf("agents[%d] has no name, and %s is out of the nodes' order; name every agent, or list them as %s",
				unnamed, Quote(name), List(names))
		}
		agentOf[node] = i
	}
	if len(agents) == len(names) {
		return nil
	}
	count := fmt.Sprintf("has %d nodes, but there are %d agents", len(names), len(agents))
	if unnamed >= 0 {
		return fmt.Errorf("%s, and agents[%d] has no name", count, unnamed)
	}
	var missing []string
	for node, agent := range agentOf {
		if agent == unknown {
			missing = append(missing, cmp.Or(names[node], strconv.Itoa(node)))
		}
	}
	return fmt.Errorf("%s: none has the name %s; an agent with only a name relays", count, List(missing))
}

// Quote returns a name as messages show it: in quotes, unless it is a number.
func Quote(name string) string {
	if _, ok := WholeNumber(name); ok && len(name) <= 60 {
		return name
	}
	return fmt.Sprintf("%.60q", name)
}

// List returns the first few of some names, for a message.
func List(names []string) string { return phrase.List(names, 8, Quote) }

// relabel returns the graph whose node i is node order[i] of g.
func relabel(b Budget, g *csr.Graph, order []int) (*csr.Graph, error) {
	if slices.IsSorted(order) {
		return g, nil
	}
	if err := askEdges(b, float64(g.Edges()), 32); err != nil {
		return nil, err
	}
	agentOf := make([]int, len(order))
	for agent, node := range order {
		agentOf[node] = agent
	}
	edges := make([][2]int, 0, g.Edges())
	for agent, node := range order {
		for _, neighbor := range g.Neighbors(node) {
			if other := agentOf[neighbor]; other > agent {
				edges = append(edges, [2]int{agent, other})
			}
		}
	}
	return csr.New(len(order), edges)
}

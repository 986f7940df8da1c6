package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/sheet"
)

// agentBytes is the memory that an agent takes, apart from its numbers.
const agentBytes = 512

// locate returns the graph's node for each name, negative if it has none, and the names of the
// nodes. Both are nil if there is no graph, or it has no names.
func (im *importer) locate(names []string) (nodeOf []int, nodes []string) {
	if im.Graph == nil {
		return nil, nil
	}
	return (*graphspec.Shared)(im.Graph).Source().Locate(names)
}

// labelAgents returns the agents that a column names, and for each label its agent.
// They are in the order of their numbers if all have one, and otherwise of first appearance.
// Spellings of one name, such as "Roof" and "roof" or "7" and "7.0", are one agent, unless the
// graph has a node for each.
func (im *importer) labelAgents(c *sheet.Labels) (names []string, agentOf []int) {
	nodeOf, _ := im.locate(c.Names)
	firstOf := map[string]int{}
	first := make([]int, len(c.Names)) // The first label for the same agent.
	var labels []int
	merged := false
	for label, name := range c.Names {
		key := "name " + graphspec.Fold(name)
		if nodeOf != nil && nodeOf[label] >= 0 {
			key = "node " + strconv.Itoa(nodeOf[label])
		}
		earlier, seen := firstOf[key]
		if seen && !merged {
			merged = true
			im.note("names that differ only in letter case or spelling are one agent, such as %.60q and %.60q", c.Names[earlier], name)
		}
		if !seen {
			firstOf[key], earlier = label, label
		}
		if !seen && name != "" {
			labels = append(labels, label)
			if sheet.IsMissing(name) && (nodeOf == nil || nodeOf[label] < 0) {
				im.note("%q was read as an agent's name; if it means that the name is missing, correct or delete its rows", name)
			}
		}
		first[label] = earlier
	}
	sortNumbered(labels, c.Names)
	agentOf = make([]int, len(c.Names))
	for agent, label := range labels {
		names = append(names, c.Names[label])
		agentOf[label] = agent
	}
	for label := range agentOf {
		agentOf[label] = agentOf[first[label]]
	}
	return names, agentOf
}

// sortNumbered sorts some indexes into names by the names' values, if all are whole numbers.
func sortNumbered(indexes []int, names []string) {
	values := make([]uint64, len(names))
	for _, i := range indexes {
		value, ok := graphspec.WholeNumber(names[i])
		if !ok {
			return
		}
		values[i] = value
	}
	slices.SortFunc(indexes, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
}

// firstPlace returns a function that says where a column first names an agent.
func (im *importer) firstPlace(c *sheet.Labels, agentOf []int) func(agent int) string {
	return func(agent int) string {
		row := slices.IndexFunc(c.Of, func(label int32) bool { return agentOf[label] == agent && c.Names[label] != "" })
		return im.table.Place(row, c.Column)
	}
}

// join matches the table's agents to the graph, and returns their names followed by those of the
// nodes that are left to relay. Place says where the table has an agent.
func (im *importer) join(names []string, place func(agent int) string) ([]string, error) {
	graph := im.Graph
	if graph == nil {
		return names, nil
	}
	nodeOf, nodes := im.locate(names)
	if nodes == nil {
		im.note("the graph has no names to match, so its nodes go to the agents in this order: %s", graphspec.List(names))
	}
	taken := make([]bool, len(nodes))
	for agent, node := range nodeOf {
		if node < 0 {
			return nil, fmt.Errorf("%s: %s is not a node of the graph; the nodes are %s", place(agent), graphspec.Quote(names[agent]), graphspec.List(nodes))
		}
		taken[node] = true
	}
	all := slices.Clip(names)
	for node, name := range nodes {
		if !taken[node] {
			all = append(all, name)
		}
	}
	if relays := all[len(names):]; len(relays) > 0 {
		im.note("nodes that are not in the table only relay: %s", graphspec.List(relays))
	}
	im.useGraph(func(seed uint64) (*csr.Graph, error) { return graph.Match(all, seed) })
	return all, nil
}

// joinUnnamed gives agents without names the graph's nodes in their order.
func (im *importer) joinUnnamed(agents int) {
	if im.Graph != nil {
		im.useGraph(func(seed uint64) (*csr.Graph, error) { return im.Graph.Draw(agents, seed) })
	}
}

// useGraph gives the problems a graph, which is built only once unless it is random.
func (im *importer) useGraph(draw func(seed uint64) (*csr.Graph, error)) {
	im.problems.graph = draw
	if !im.Graph.Random() {
		graph, err := draw(0)
		im.problems.graph = func(uint64) (*csr.Graph, error) { return graph, err }
	}
}

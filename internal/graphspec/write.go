package graphspec

import (
	"bufio"
	"bytes"
	"strconv"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonw"
)

// FromGraph returns the list of a graph's edges. The names of its nodes may be nil.
func FromGraph(g *csr.Graph, names []string) *Spec {
	s := &Spec{Nodes: g.Nodes(), Names: names, Edges: make([][2]int, 0, g.Edges())}
	for i := range g.Nodes() {
		for _, j := range g.Neighbors(i) {
			if int(j) > i {
				s.Edges = append(s.Edges, [2]int{i, int(j)})
			}
		}
	}
	return s
}

// AppendNodeLink appends a graph as node-link data. The ids of its nodes are their names, or
// their numbers if names is nil.
func AppendNodeLink(dst []byte, g *csr.Graph, names []string) []byte {
	buffer := bytes.NewBuffer(dst)
	w := bufio.NewWriter(buffer)
	FromGraph(g, names).WriteNodeLink(w)
	_ = w.Flush() // A bytes.Buffer does not fail.
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}

// WriteNodeLink writes a listed graph, which need not be connected, as a line of node-link data
// that networkx reads too. Flushing w reports any error.
func (s *Spec) WriteNodeLink(w *bufio.Writer) {
	ids := s.ids()
	write := func(parts ...string) {
		for _, part := range parts {
			_, _ = w.WriteString(part) // w keeps its first error.
		}
	}
	write(`{"directed":false,"multigraph":false,"graph":{},"nodes":[`)
	comma := ""
	for node, id := range ids {
		write(comma, `{"id":`, id)
		if s.Aliases != nil {
			write(`,"label":`, string(jsonw.String(nil, s.Aliases[node])))
		}
		write("}")
		comma = ","
	}
	write(`],"links":[`)
	comma = ""
	for _, e := range s.Edges {
		write(comma, `{"source":`, ids[e[0]], `,"target":`, ids[e[1]], "}")
		comma = ","
	}
	write("]}\n")
}

// ids returns the JSON of each node's id: a number where its name is plainly one.
func (s *Spec) ids() []string {
	ids := make([]string, s.Nodes)
	numbers := map[string]bool{} // Node-link data may have had both 1 and "1".
	for node := range ids {
		if s.Names == nil {
			ids[node] = strconv.Itoa(node)
			continue
		}
		name := s.Names[node]
		if number, ok := WholeNumber(name); ok && number < 1<<53 && strconv.FormatUint(number, 10) == name && !numbers[name] {
			ids[node], numbers[name] = name, true
		} else {
			ids[node] = string(jsonw.String(nil, name))
		}
	}
	return ids
}

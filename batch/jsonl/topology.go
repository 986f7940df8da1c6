package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/size"
)

// Topology is a graph as a user gives it. Some, such as "ring", suit any number of
// agents. It is safe for concurrent use.
type Topology struct {
	spec graphSpec

	mutex  sync.Mutex
	graphs map[int]*csr.Graph // By their number of nodes.
	edges  int                // In graphs.
}

// ReadTopology reads the name of a graph, any JSON that a line's graph may be, or
// an edge list with commas, semicolons, tabs or spaces.
func ReadTopology(r io.Reader) (*Topology, error) {
	r, _, err := records.Text(r)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(r, DefaultMaxLine+1))
	if err != nil {
		return nil, err
	}
	if len(data) > DefaultMaxLine {
		return nil, fmt.Errorf("longer than %s, which is the limit", size.Format(DefaultMaxLine))
	}
	t, a := new(Topology), &arena{allowance: batch.DefaultMaxMemory}
	data = records.TrimMark(data)
	switch trimmed := bytes.TrimSpace(data); {
	case t.spec.setName(strings.Trim(string(trimmed[:min(len(trimmed), 16)]), `"`)) == nil:
	case bytes.HasPrefix(trimmed, []byte("{")), bytes.HasPrefix(trimmed, []byte("[")):
		s := &jsonscan.Scanner{Data: data}
		if err = t.spec.parse(s, a); err == nil {
			s.End()
		}
		err = s.Blame(err)
	default:
		t.spec = graphSpec{numbered: true}
		err = t.spec.parseEdgeList(string(data), a)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Nodes returns the number of agents that the topology is for, or 0 if it suits any.
func (t *Topology) Nodes() int {
	if t.spec.nodes > 0 || !t.spec.numbered {
		return t.spec.nodes
	}
	least, most := 1, 1
	for _, e := range t.spec.edges {
		least, most = min(least, e[0], e[1]), max(most, e[0], e[1])
	}
	return most + 1 - least
}

// Graph returns the topology's graph for a number of agents. It refuses one that
// would take more than [batch.DefaultMaxMemory].
func (t *Topology) Graph(agents int) (*csr.Graph, error) {
	if agents < 1 {
		return nil, errors.New("a graph needs at least one node")
	}
	return t.graph(agents, &arena{allowance: batch.DefaultMaxMemory})
}

func (t *Topology) graph(agents int, a *arena) (*csr.Graph, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if g := t.graphs[agents]; g != nil {
		return g, nil
	}
	g, err := t.spec.build(agents, a)
	if err != nil {
		return nil, err
	}
	if t.graphs == nil || 8*t.edges > maxCachedBytes {
		t.graphs, t.edges = map[int]*csr.Graph{}, 0
	}
	t.graphs[agents], t.edges = g, t.edges+g.Edges()
	return g, nil
}

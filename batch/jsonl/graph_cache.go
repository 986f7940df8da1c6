package jsonl

import (
	"bytes"
	"slices"
	"time"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

// The cache holds this many graphs, and this many bytes of text and edges.
const (
	maxCached      = 48
	maxCachedBytes = 16 << 20
)

// graphCache saves parsing and checking the same graph twice.
type graphCache struct {
	entries []cachedGraph // The most recently used first.
	spec    graphSpec
	parsed  bool // spec describes the text last read.
}

type cachedGraph struct {
	text  []byte
	graph *csr.Graph
}

// read moves past a graph, and returns its text.
func (c *graphCache) read(s *jsonscan.Scanner, a *arena) ([]byte, error) {
	s.Next()
	start := s.Pos
	// The texts end in a bracket or a quote, so a prefix is a whole value.
	for _, e := range c.entries {
		if bytes.HasPrefix(s.Data[start:], e.text) {
			s.Pos, c.parsed = start+len(e.text), false
			return s.Data[start:s.Pos], nil
		}
	}
	c.parsed = true
	err := c.spec.parse(s, a)
	return s.Data[start:s.Pos], err
}

// build returns the graph for the text last read. It adds its time to spent.
func (c *graphCache) build(text []byte, nodes int, a *arena, spent *time.Duration) (*csr.Graph, error) {
	if !c.parsed {
		for i, e := range c.entries {
			if e.graph.Nodes() == nodes && bytes.Equal(e.text, text) {
				copy(c.entries[1:], c.entries[:i])
				c.entries[0] = e
				return e.graph, nil
			}
		}
		if err := c.spec.parse(&jsonscan.Scanner{Data: text}, a); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	g, err := c.spec.build(nodes, a)
	*spent += time.Since(began)
	if err == nil {
		c.add(text, g)
	}
	return g, err
}

func (c *graphCache) add(text []byte, g *csr.Graph) {
	var buffer []byte
	if len(c.entries) == maxCached {
		buffer, c.entries = c.entries[maxCached-1].text[:0], c.entries[:maxCached-1]
	}
	c.entries = slices.Insert(c.entries, 0, cachedGraph{append(buffer, text...), g})
	total := 0
	for i, e := range c.entries {
		if total += cap(e.text) + 8*e.graph.Edges(); total > maxCachedBytes {
			c.entries = slices.Delete(c.entries, i, len(c.entries))
			return
		}
	}
}

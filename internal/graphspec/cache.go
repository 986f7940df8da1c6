package graphspec

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

// A cache holds this many graphs, and this many bytes of text and edges.
const (
	maxCached      = 48
	maxCachedBytes = 16 << 20
)

// Cache reads the graphs of lines. A graph whose text it has met lately costs one comparison.
// The zero value is ready.
type Cache struct {
	// Spent is the time that building and checking graphs has taken. The caller may reset it.
	Spent time.Duration

	entries [maxCached]cached
	samples [maxCached]uint64 // Of the entries' texts, side by side so that they are quick to search.
	next    int               // The entry to replace.
	bytes   int               // In the entries.

	text   []byte // What was last read.
	hit    int    // An entry that has that text, unless it was parsed.
	parsed bool   // spec describes it.
	spec   Spec

	builder csr.Builder
	ends    []int32
}

type cached struct {
	built
	text  []byte
	bytes int
}

// sampled is the length of text from which a sample is taken.
const sampled = 64

// sample returns a word that differs between most texts that are long enough to have one, and
// 0 for the others.
func sample(text []byte) (sum uint64) {
	if len(text) < sampled {
		return 0
	}
	for i := 0; i < sampled; i += 8 {
		sum = 31*sum + binary.LittleEndian.Uint64(text[i:])
	}
	return sum
}

// Read moves past a graph. The scanner's text must stay as it is until Graph is called.
func (c *Cache) Read(in *jsonscan.Scanner, b Budget) error {
	in.Next()
	start := in.Pos
	var err error
	c.parsed = !c.find(in.Data[start:])
	if c.parsed {
		err = c.parse(in, b)
	} else {
		in.Pos += len(c.entries[c.hit].text)
	}
	c.text = in.Data[start:in.Pos]
	return err
}

func (c *Cache) parse(in *jsonscan.Scanner, b Budget) error {
	p := parser{Spec: &c.spec, in: in, budget: b}
	return p.parse()
}

// find looks for an entry with whose text rest starts. A text ends in a bracket or a quote, so
// such a prefix is a whole value.
func (c *Cache) find(rest []byte) bool {
	starts := func(e *cached) bool { return e.graph != nil && bytes.HasPrefix(rest, e.text) }
	if starts(&c.entries[c.hit]) {
		return true
	}
	wanted := sample(rest)
	for i, s := range &c.samples {
		if (s == wanted || s == 0) && starts(&c.entries[i]) {
			c.hit = i
			return true
		}
	}
	return false
}

// Graph returns the graph that was last read, with its nodes in the order of the agents.
func (c *Cache) Graph(r Request) (*csr.Graph, error) {
	if !c.parsed {
		if e := &c.entries[c.hit]; e.answers(r) {
			return e.graph, nil
		}
		for i := range c.entries {
			if e := &c.entries[i]; e.answers(r) && bytes.Equal(e.text, c.text) {
				c.hit = i
				return e.graph, nil
			}
		}
		if err := c.parse(&jsonscan.Scanner{Data: c.text}, r.Budget); err != nil {
			return nil, err
		}
	}
	began := time.Since(epoch)
	g, err := c.build(r)
	c.Spent += time.Since(epoch) - began
	if err == nil {
		c.add(r, g)
	}
	return g, err
}

// epoch lets Graph read only the monotonic clock, which is half the cost of time.Now.
var epoch = time.Now()

// build returns the graph that was last parsed. The usual one, a small list of edges numbered
// from 0, shares its allocations with others.
func (c *Cache) build(r Request) (*csr.Graph, error) {
	const small = 1 << 12
	s := &c.spec
	if s.Listed() && r.Names == nil && (s.Nodes == 0 || s.Nodes == r.Agents) && max(len(s.Edges), r.Agents) <= small {
		ends := slices.Grow(c.ends[:0], 2*len(s.Edges))[:2*len(s.Edges)]
		most := 0
		for i, e := range s.Edges {
			ends[2*i], ends[2*i+1] = int32(e[0]), int32(e[1])
			most = max(most, e[0], e[1])
		}
		c.ends = ends
		if most < r.Agents {
			if g, err := c.builder.New(r.Agents, ends); err == nil {
				return g, nil
			}
		}
	}
	return s.buildNamed(r)
}

// buildNamed returns the graph for agents that may have names. It may change s.
func (s *Spec) buildNamed(r Request) (*csr.Graph, error) {
	if r.Names == nil {
		return s.build(r)
	}
	if _, err := s.firstNumber(r.Agents); err == nil && s.Nodes == 0 {
		s.Nodes = r.Agents // So that a node without edges is not taken for a gap in the numbers.
	}
	if err := s.NameNumbers(r.Budget); err != nil {
		return nil, err
	}
	order, err := s.Order(r.Names)
	if err != nil {
		return nil, err
	}
	g, err := s.build(r)
	if err != nil {
		return nil, err
	}
	return relabel(r.Budget, g, order)
}

// add puts a graph in place of the oldest, and drops more if the cache is too large.
func (c *Cache) add(r Request, g *csr.Graph) {
	size := len(c.text) + 8*g.Edges() + NodeBytes*len(r.Names)
	if size > maxCachedBytes {
		return
	}
	e := &c.entries[c.next]
	buffer := e.text[:0]
	if cap(buffer) > 2*len(c.text)+1024 {
		buffer = nil
	}
	c.bytes += size - e.bytes
	*e = cached{newBuilt(&c.spec, r, g), append(buffer, c.text...), size}
	c.samples[c.next] = sample(c.text)
	c.hit, c.next = c.next, (c.next+1)%maxCached
	for i := c.next; c.bytes > maxCachedBytes; i = (i + 1) % maxCached {
		c.bytes -= c.entries[i].bytes
		c.entries[i] = cached{}
	}
}

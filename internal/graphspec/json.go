package graphspec

import (
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// parser reads the JSON of one graph into a Spec.
type parser struct {
	*Spec
	in     *jsonscan.Scanner
	budget Budget

	// weights says that a number may stand beside an edge's nodes. A line has no way to say
	// that it was ignored, and so refuses it.
	weights bool

	ids     map[nodeID]int // The node of each id, or nil if the edges have numbers.
	growing bool           // The edges bring the ids, as there is no list of nodes.
}

// ParseJSON reads a text that holds any JSON that a line's graph may be. It also accepts weights.
func (s *Spec) ParseJSON(text []byte, b Budget) error {
	in := &jsonscan.Scanner{Data: text}
	p := parser{Spec: s, in: in, budget: b, weights: true}
	err := p.parse()
	if err == nil {
		in.End()
	}
	return in.Blame(err)
}

// mark is a place in the text, from which a value can be read again.
type mark struct {
	pos   int
	fresh bool
}

func (p *parser) mark() mark { return mark{p.in.Pos, p.in.Fresh} }

func (p *parser) seek(m mark) {
	if p.in.Err == nil {
		p.in.Pos, p.in.Fresh = m.pos, m.fresh
	}
}

// parse reads any of the ways to write a graph.
func (p *parser) parse() error {
	edges := p.Edges[:0]
	if cap(edges) > 1<<16 {
		edges = nil
	}
	*p.Spec = Spec{Edges: edges}
	switch p.in.Peek() {
	case jsonscan.Text:
		return p.SetName(string(p.in.Text()))
	case jsonscan.Array:
		return p.parseArray()
	case jsonscan.Object:
		return p.parseObject()
	}
	return jsonscan.Unexpected(p.in, "a name, an array of edges or an object")
}

// parseArray reads a list of edges, or else a name in a list or a bare adjacency matrix.
func (p *parser) parseArray() error {
	start := p.mark()
	if p.unbox(jsonscan.Text) {
		err := p.SetName(string(p.in.Text()))
		p.in.More()
		return err
	}
	if p.isMatrix() {
		return p.parseAdjacency()
	}
	return p.orNamedEdges(start, p.parseEdges())
}

// unbox moves into a list that holds just one value of a kind, as R writes a scalar, and
// reports whether it did. The caller reads the value, and then calls More.
func (p *parser) unbox(kind jsonscan.Kind) bool {
	if p.in.Peek() != jsonscan.Array {
		return false
	}
	start := p.mark()
	p.in.Enter()
	if p.in.More() && p.in.Peek() == kind {
		value := p.mark()
		p.in.Skip()
		if !p.in.More() && p.in.Err == nil {
			p.seek(value)
			return true
		}
	}
	p.seek(start)
	return false
}

// readCount reads a whole number, which may be in a list.
func (p *parser) readCount(least int) (int, error) {
	boxed := p.unbox(jsonscan.Number)
	n, err := jsonscan.ReadCount(p.in, least)
	if boxed {
		p.in.More()
	}
	return n, err
}

// skipEmpty moves past [] or {}, and reports whether there was one.
func (p *parser) skipEmpty() bool {
	if kind := p.in.Peek(); kind != jsonscan.Array && kind != jsonscan.Object {
		return false
	}
	start := p.mark()
	p.in.Enter()
	c := p.in.Next()
	p.seek(start)
	if c != ']' && c != '}' {
		return false
	}
	p.in.Skip()
	return true
}

const (
	keyEdges = iota
	keyLinks
	keyAdjacency
	keyRandomEdges
	keyNodes
	keySeed
	keyDirected
)

// The last two are networkx's, and are ignored.
var graphKeys = jsonscan.KeySet{"edges", "links", "adjacency", "random_edges", "nodes", "seed", "directed", "multigraph", "graph"}

// graphObject is what the members of a graph's object have said so far.
type graphObject struct {
	form     int  // The key that gives the edges, or -1.
	edges    mark // Where a list of them starts.
	edgesErr error
	nodes    int // If that was a number in a list, which is a count or the id of the only node.
	seeded   bool
	directed bool
}

func (p *parser) parseObject() error {
	var seen jsonscan.Members
	o := graphObject{form: -1}
	p.in.Enter()
	for name, ok := p.in.Key(); ok; name, ok = p.in.Key() {
		key, err := seen.Add(graphKeys, name)
		if err != nil {
			return err
		}
		if jsonscan.IsNull(p.in) || key > keyLinks && p.skipEmpty() {
			continue
		}
		if key <= keyRandomEdges {
			if o.form >= 0 {
				return fmt.Errorf("has both %s and %s", graphKeys[o.form], graphKeys[key])
			}
			o.form = key
		}
		if err := jsonscan.Intact(p.in, p.parseMember(key, &o)); err != nil {
			return jsonscan.Within("."+graphKeys[key], err)
		}
	}
	return p.finishObject(&o)
}

func (p *parser) parseMember(key int, o *graphObject) (err error) {
	switch key {
	case keyEdges, keyLinks:
		// The edges are taken for numbers, and read again if the nodes turn out to have ids.
		o.edges = p.mark()
		if o.edgesErr = p.parseEdges(); o.edgesErr != nil {
			p.seek(o.edges)
			p.in.Skip()
		}
		if p.ids != nil {
			o.edges = mark{}
		}
	case keyAdjacency:
		err = p.parseAdjacency()
	case keyRandomEdges:
		p.shape.kind = randomEdges
		p.shape.edges, err = p.readCount(0)
	case keyNodes:
		err = p.parseNodes(o)
	case keySeed:
		o.seeded = true
		boxed := p.unbox(jsonscan.Number)
		p.shape.seed, err = jsonscan.ReadSeed(p.in)
		if boxed {
			p.in.More()
		}
	case keyDirected:
		value := string(jsonscan.AppendCompact(nil, p.in.Span()))
		o.directed = value == "true" || value == "[true]"
	default:
		p.in.Skip()
	}
	return err
}

func (p *parser) finishObject(o *graphObject) error {
	switch {
	case o.form < 0:
		return errors.New("needs one of edges, links, adjacency and random_edges")
	case o.seeded && o.form != keyRandomEdges:
		return jsonscan.Within(".seed", errors.New("has no meaning without random_edges"))
	}
	err := o.edgesErr
	if o.edges != (mark{}) && (err != nil || p.ids != nil) {
		end := p.mark()
		if p.ids == nil {
			err = p.orNamedEdges(o.edges, err)
		} else {
			p.seek(o.edges)
			err = p.parseEdges()
		}
		p.seek(end)
	}
	if err != nil {
		return jsonscan.Within("."+graphKeys[o.form], err)
	}
	if o.nodes > 0 {
		if err := p.settleBoxedNodes(o.nodes); err != nil {
			return jsonscan.Within(".nodes", err)
		}
	}
	if o.directed && o.form <= keyLinks {
		return p.checkMutual()
	}
	return nil
}

// checkMutual checks that a directed graph has the reverse of each of its edges.
func (p *parser) checkMutual() error {
	lone, err := OneWay(p.budget, p.Edges)
	if err == nil && lone >= 0 {
		err = fmt.Errorf("link %d goes only one way, but the method needs links that go both ways", lone)
	}
	return jsonscan.Within(".directed", err)
}

// count records the number of nodes.
func (p *parser) count(n int) error {
	if n == 0 {
		return errors.New("has no nodes")
	}
	if p.Nodes != 0 && p.Nodes != n {
		return fmt.Errorf("gives %d nodes, but the graph has %d", n, p.Nodes)
	}
	p.Nodes = n
	return nil
}

package graphspec

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

var (
	errWeight  = errors.New("has a weight, but the method has no weights; leave it out")
	errNotName = errors.New("is not a name")
)

// parseEdges reads a list of edges. Their ends are numbers, unless there are ids.
func (p *parser) parseEdges() error {
	p.Edges = p.Edges[:0]
	start := p.mark()
	switch p.in.Peek() {
	case jsonscan.Array:
	case jsonscan.Object:
		if p.skipEmpty() {
			return nil
		}
		return p.parseEdge() // MATLAB writes an array of one record as that record.
	default:
		return jsonscan.Unexpected(p.in, "an array of edges")
	}
	for p.in.Enter(); p.in.More(); {
		if p.ids == nil {
			var length int
			if p.Edges, length = appendPairs(p.Edges, p.in.Data[p.in.Pos:]); length > 0 {
				p.in.Pos += length
				continue
			}
		}
		if kind := p.in.Peek(); len(p.Edges) == 0 && (kind == jsonscan.Number || kind == jsonscan.Text) {
			p.seek(start) // MATLAB and R write a single edge as a pair.
			return p.parseEdge()
		}
		if err := p.parseEdge(); err != nil {
			return jsonscan.At(len(p.Edges), err)
		}
	}
	return nil
}

// orNamedEdges reads a list of edges again if it failed with numberedErr, now for ends that
// are names. Nodes follow their first appearance.
func (p *parser) orNamedEdges(start mark, numberedErr error) error {
	if numberedErr == nil || p.in.Err != nil {
		return numberedErr
	}
	p.seek(start)
	p.ids, p.growing = map[nodeID]int{}, true
	err := p.parseEdges()
	isName := func(name string) bool {
		_, err := strconv.ParseFloat(name, 64)
		return err != nil
	}
	switch {
	case errors.Is(err, errNotName) && len(p.Edges) > 0 && slices.ContainsFunc(p.Names, isName):
		return fmt.Errorf("%w, as the nodes before it are; to mix names and numbers, list the nodes", err)
	case errors.Is(err, errNotName), !slices.ContainsFunc(p.Names, isName):
		return numberedErr
	case err != nil:
		return err
	}
	return p.count(len(p.Names))
}

// parseEdge reads [i, j], [i, j, {attributes}] or a record such as {"from": i, "to": j}.
func (p *parser) parseEdge() (err error) {
	var edge [2]int
	switch p.in.Peek() {
	case jsonscan.Array:
		edge, err = p.readPair()
	case jsonscan.Object:
		edge, err = p.readRecord()
	default:
		err = jsonscan.Unexpected(p.in, "a pair of nodes")
	}
	if err != nil {
		return err
	}
	return p.AddEdge(p.budget, edge[0], edge[1])
}

func (p *parser) readPair() (edge [2]int, err error) {
	n := 0
	for p.in.Enter(); p.in.More(); n++ {
		switch kind := p.in.Peek(); {
		case n < 2:
			if edge[n], err = p.readEnd(); err != nil {
				return edge, jsonscan.At(n, err)
			}
		case n == 2 && kind == jsonscan.Object:
			attributes := p.in.Span()
			p.Weighted = p.Weighted || bytes.Contains(attributes, []byte(`"weight"`))
		case n == 2 && kind == jsonscan.Number:
			if !p.weights {
				return edge, errWeight
			}
			p.Weighted = true
			p.in.Skip()
		default:
			return edge, errors.New("must be two nodes, and at most an object of attributes")
		}
	}
	if n < 2 {
		return edge, fmt.Errorf("must be two nodes, not %d", n)
	}
	return edge, nil
}

// endKeys are the pairs of keys for the ends of an edge. The first pair that a record has
// wins, because its attributes may have any name.
var endKeys = [...]string{"source", "target", "from", "to", "Source", "Target", "From", "To"}

func (p *parser) readRecord() (edge [2]int, err error) {
	var values [len(endKeys)]mark
	p.in.Enter()
	for name, ok := p.in.Key(); ok; name, ok = p.in.Key() {
		if key := slices.Index(endKeys[:], string(name)); key >= 0 {
			values[key] = p.mark()
		}
		p.Weighted = p.Weighted || string(name) == "weight"
		p.in.Skip()
	}
	end := p.mark()
	for key := 0; key < len(values); key += 2 {
		if values[key] == (mark{}) || values[key+1] == (mark{}) {
			continue
		}
		for i := range edge {
			p.seek(values[key+i])
			if edge[i], err = p.readEnd(); err != nil {
				return edge, jsonscan.Within("."+endKeys[key+i], err)
			}
		}
		p.seek(end)
		return edge, nil
	}
	return edge, errors.New("needs a source and a target, or from and to")
}

// readEnd returns the node at one end of an edge.
func (p *parser) readEnd() (int, error) {
	if p.ids == nil {
		return p.readCount(0)
	}
	boxed := p.growing && p.unbox(jsonscan.Text)
	id := p.readID()
	if boxed {
		p.in.More()
	}
	node, known := p.ids[id]
	switch {
	case known:
		return node, nil
	case !p.growing:
		return 0, fmt.Errorf("%v is not the id of a node", id)
	case !id.quoted || id.name == "":
		return 0, errNotName
	}
	node = len(p.Names)
	return node, p.addNode(id)
}

package graphspec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// nodeID is a node's id in a form that does not depend on its spelling.
type nodeID struct {
	name   string
	quoted bool // "1" and 1 may be two nodes.
}

func (id nodeID) String() string {
	if id.quoted {
		return fmt.Sprintf("%.60q", id.name)
	}
	return fmt.Sprintf("%.60s", id.name)
}

func (p *parser) readID() nodeID {
	if p.in.Peek() == jsonscan.Text {
		return nodeID{string(p.in.Text()), true}
	}
	text := jsonscan.AppendCompact(nil, p.in.Span())
	if bytes.ContainsAny(text, ".eE") {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return nodeID{name: strconv.FormatFloat(x, 'f', -1, 64)}
		}
	}
	return nodeID{name: string(text)}
}

// addNode appends a node whose id is new.
func (p *parser) addNode(id nodeID) error {
	if err := p.budget.Ask("the nodes so far", float64(NodeBytes+len(id.name))); err != nil {
		return err
	}
	p.ids[id] = len(p.Names)
	p.Names = append(p.Names, id.name)
	return nil
}

// parseNodes reads a count of nodes, or a list of them.
func (p *parser) parseNodes(o *graphObject) error {
	if p.in.Peek() != jsonscan.Array {
		n, err := p.readCount(1)
		if err != nil {
			return err
		}
		return p.count(n)
	}
	start := p.mark()
	if n, err := p.readCount(2); err == nil {
		o.nodes = n
		return nil
	}
	if p.in.Err != nil {
		return p.in.Err
	}
	p.seek(start)
	p.ids = map[nodeID]int{}
	var labels []string
	for p.in.Enter(); p.in.More(); {
		node := len(p.Names)
		id, label, err := p.readNode()
		if err != nil {
			return jsonscan.At(node, err)
		}
		if first, repeated := p.ids[id]; repeated {
			return jsonscan.At(node, fmt.Errorf("has the id %v, as node %d does", id, first))
		}
		if err := p.addNode(id); err != nil {
			return err
		}
		labels = append(labels, label)
	}
	if !slices.Equal(labels, p.Names) {
		p.Aliases = labels
	}
	return p.count(len(p.Names))
}

// readNode reads an id, or an object that has one. The label is the id unless the object has
// a name or a label.
func (p *parser) readNode() (id nodeID, label string, err error) {
	if p.in.Peek() != jsonscan.Object {
		id = p.readID()
		return id, id.name, nil
	}
	p.in.Enter()
	for name, ok := p.in.Key(); ok; name, ok = p.in.Key() {
		switch {
		case string(name) == "id":
			id = p.readID()
		case (string(name) == "name" || string(name) == "label" && label == "") && p.in.Peek() == jsonscan.Text:
			label = string(p.in.Text())
		default:
			p.in.Skip()
		}
	}
	if id == (nodeID{}) {
		return id, "", errors.New("has no id")
	}
	return id, cmp.Or(label, id.name), nil
}

// settleBoxedNodes decides what "nodes":[n] means. It is R's way to write a count, but in a
// graph that joins no two nodes it is the id of the only one.
func (p *parser) settleBoxedNodes(n int) error {
	if p.Listed() && p.Nodes == 0 && !slices.ContainsFunc(p.Edges, func(e [2]int) bool { return e != [2]int{n, n} }) {
		p.Edges = p.Edges[:0]
		return p.Number(p.budget, n, 1)
	}
	return p.count(n)
}

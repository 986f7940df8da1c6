package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// xmlReader reads GraphML and GEXF, whose nodes and edges are written alike.
type xmlReader struct {
	*builder
	keys     map[string]string // The name of each of GraphML's data keys, in lower case.
	open     []xmlElement      // The elements around the next token, outermost first.
	graphs   int               // That are not inside a node.
	nested   bool
	directed bool // Unless an edge says otherwise.
}

type xmlElement struct {
	name    string
	node    int  // The node that it is in, or -1.
	isLabel bool // Its text is that node's label.
	isData  bool // It is within data, where a program may write any elements.
}

func (b *builder) readXML(text string) error {
	// The decoder keeps all the attributes of an element, at about 50 bytes for 5 of text.
	for tag := range strings.SplitSeq(text, "<") {
		if len(tag) > 1<<16 && strings.Count(tag, "=") > 1<<14 {
			return errors.New("an element has more than 16384 attributes, which is the limit")
		}
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // It is UTF-8 by now.
	r := xmlReader{builder: b, keys: map[string]string{}}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if err := r.take(token); err != nil {
			line, _ := decoder.InputPos()
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
	if r.nested {
		b.Note("nodes that hold graphs of their own are read as plain nodes, beside the nodes in them")
	}
	if err := b.CheckDeclared(); err != nil {
		return err
	}
	if err := b.MergeArcs(`if they do, change "directed" to "undirected"`); err != nil {
		return err
	}
	return b.Arrange()
}

func (r *xmlReader) take(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		return r.start(token)
	case xml.EndElement:
		r.open = r.open[:len(r.open)-1] // The decoder has checked that they match.
	case xml.CharData:
		if last := len(r.open) - 1; last >= 0 && r.open[last].isLabel {
			label := &r.Labels[r.open[last].node]
			*label = cmp.Or(*label, strings.TrimSpace(string(token)))
		}
	}
	return nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (r *xmlReader) start(e xml.StartElement) (err error) {
	name := e.Name.Local
	if len(r.open) == 0 {
		if name != "graphml" && name != "gexf" {
			return refuse(fmt.Sprintf("XML with the root <%.30s>", name))
		}
		r.open = append(r.open, xmlElement{name: name, node: -1})
		return nil
	}
	if len(r.open) >= maxDepth {
		return fmt.Errorf("elements nest more than %d deep, which is the limit", maxDepth)
	}
	parent := r.open[len(r.open)-1]
	element := xmlElement{name: name, node: parent.node, isData: parent.isData || name == "data"}
	switch {
	case parent.isData:
		element.isLabel = name == "NodeLabel" && element.node >= 0 // As yEd writes it.
	case name == "data":
		key := r.keys[attribute(e, "key")]
		element.isLabel = parent.name == "node" && (key == "label" || key == "name")
		r.Weighted = r.Weighted || parent.name == "edge" && key == "weight"
	case name == "key":
		err = r.Budget.Ask("the keys so far", 128)
		r.keys[attribute(e, "id")] = strings.ToLower(attribute(e, "attr.name"))
	case name == "graph":
		err = r.startGraph(e, parent)
	case name == "node":
		element.node, err = r.startNode(e)
	case name == "edge":
		err = r.startEdge(e)
	case name == "hyperedge":
		err = errors.New("a hyperedge joins more than two nodes, which the method cannot do")
	}
	r.open = append(r.open, element)
	return err
}

func (r *xmlReader) startGraph(e xml.StartElement, parent xmlElement) error {
	if parent.node >= 0 {
		r.nested = true
		return nil
	}
	if r.graphs++; r.graphs > 1 {
		return errSecondGraph
	}
	r.directed = cmp.Or(attribute(e, "edgedefault"), attribute(e, "defaultedgetype")) == "directed"
	return nil
}

func (r *xmlReader) startNode(e xml.StartElement) (int, error) {
	id := attribute(e, "id")
	if id == "" {
		return 0, errors.New("a node has no id")
	}
	node, err := r.Declare(id)
	if label := attribute(e, "label"); err == nil && label != id {
		r.Labels[node] = label
	}
	return node, err
}

func (r *xmlReader) startEdge(e xml.StartElement) error {
	source, target := attribute(e, "source"), attribute(e, "target")
	if source == "" || target == "" {
		return errors.New("an edge needs a source and a target")
	}
	directed := r.directed
	switch cmp.Or(attribute(e, "directed"), attribute(e, "type")) {
	case "true", "directed":
		directed = true
	case "false", "undirected", "mutual":
		directed = false
	}
	r.Weighted = r.Weighted || attribute(e, "weight") != ""
	return r.Join(source, target, directed)
}

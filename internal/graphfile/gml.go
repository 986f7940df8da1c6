package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// gmlScanner reads the Graph Modelling Language: lists of keys, each with a number, a string
// or a list in brackets.
type gmlScanner struct {
	text string
	pos  int
}

// token returns the next bracket, word or string with its quotes, or "" at the end.
func (s *gmlScanner) token() string {
	rest := strings.TrimLeft(s.text[s.pos:], " \t\n")
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeft(rest, " \t\n")
	}
	length := strings.IndexAny(rest, " \t\n[]\"")
	switch {
	case length < 0:
		length = len(rest)
	case rest[0] == '"':
		content, _, _ := strings.Cut(rest[1:], `"`)
		length = min(len(content)+2, len(rest))
	case length == 0:
		length = 1
	}
	s.pos = len(s.text) - len(rest) + length
	return rest[:length]
}

// isGML reports whether text opens a list called graph, after a few keys such as Creator.
func isGML(text string) bool {
	s := gmlScanner{text: text}
	for range 8 {
		if key, value := s.token(), s.token(); value == "[" {
			return strings.EqualFold(key, "graph")
		}
	}
	return false
}

// list calls visit for each key up to the end of a list. If the value is "[", visit may read
// that list itself; otherwise it is skipped.
func (s *gmlScanner) list(depth int, visit func(key, value string) error) error {
	if depth > maxDepth {
		return fmt.Errorf("lists nest more than %d deep, which is the limit", maxDepth)
	}
	for {
		key := s.token()
		if key == "" && depth == 0 || key == "]" && depth > 0 {
			return nil
		}
		value := s.token()
		switch {
		case value == "":
			return errors.New("the text ends inside a list; is the file cut short?")
		case key == "[" || key == "]" || key[0] == '"' || value == "]":
			return fmt.Errorf("expected a key and a value, found %.30q and %.30q", key, value)
		}
		start := s.pos
		err := visit(strings.ToLower(key), value)
		if err == nil && value == "[" && s.pos == start {
			err = s.list(depth+1, func(_, _ string) error { return nil })
		}
		if err != nil {
			return err
		}
	}
}

// record reads the list of a node or an edge, and returns the values of some keys.
func (s *gmlScanner) record(keys ...string) ([]string, error) {
	values := make([]string, len(keys))
	return values, s.list(2, func(key, value string) error {
		i := slices.Index(keys, key)
		if i < 0 || value == "[" {
			return nil
		}
		if values[i] != "" {
			return fmt.Errorf("%s is given twice", key)
		}
		values[i] = html.UnescapeString(strings.Trim(value, `"`))
		return nil
	})
}

func (b *builder) readGML(text string) error {
	s := &gmlScanner{text: text}
	graphs, directed := 0, false
	member := func(key, value string) error {
		switch {
		case key == "directed":
			directed = value != "0"
		case key == "node" && value == "[":
			return b.readGMLNode(s)
		case key == "edge" && value == "[":
			return b.readGMLEdge(s)
		}
		return nil
	}
	err := s.list(0, func(key, value string) error {
		if key != "graph" || value != "[" {
			return nil
		}
		if graphs++; graphs > 1 {
			return errSecondGraph
		}
		return s.list(1, member)
	})
	if err != nil {
		return fmt.Errorf("line %d: %w", 1+strings.Count(text[:s.pos], "\n"), err)
	}
	if directed {
		b.Arcs, b.Edges = b.Edges, nil
	}
	if err := b.CheckDeclared(); err != nil {
		return err
	}
	b.preferLabels()
	if err := b.MergeArcs(`if they do, write "directed 0"`); err != nil {
		return err
	}
	return b.Arrange()
}

var errSecondGraph = errors.New("the file holds more than one graph")

func (b *builder) readGMLNode(s *gmlScanner) error {
	values, err := s.record("id", "label", "name")
	if err != nil {
		return err
	}
	if values[0] == "" {
		return errors.New("a node has no id")
	}
	node, err := b.Declare(values[0])
	if err == nil {
		b.Labels[node] = strings.Clone(cmp.Or(values[1], values[2]))
	}
	return err
}

func (b *builder) readGMLEdge(s *gmlScanner) error {
	values, err := s.record("source", "target", "weight", "value")
	if err != nil {
		return err
	}
	if values[0] == "" || values[1] == "" {
		return errors.New("an edge needs a source and a target")
	}
	b.Weighted = b.Weighted || values[2] != "" || values[3] != ""
	return b.Join(values[0], values[1], false)
}

// preferLabels names the nodes by their labels, as networkx does, if each has its own. Their
// ids become their second names.
func (b *builder) preferLabels() {
	seen := make(map[string]bool, len(b.Labels))
	for _, label := range b.Labels {
		if label == "" {
			return
		}
		if seen[label] {
			b.Note("several nodes have the label %s, so the nodes are named by their ids", graphspec.Quote(label))
			return
		}
		seen[label] = true
	}
	b.Names, b.Labels = b.Labels, b.Names
	if b.Numbered() {
		b.Labels = nil // Neither are names.
	}
}

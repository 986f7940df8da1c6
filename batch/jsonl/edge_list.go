package jsonl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// parseEdgeList reads lines of two node numbers. Comments may come anywhere, and
// titles or a header before the first edge.
func (g *graphSpec) parseEdgeList(text string, a *arena) error {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	number, indexed := 0, false
	for line := range strings.Lines(text) {
		number++
		fields := edgeFields(line)
		if len(fields) == 0 {
			continue
		}
		if len(g.edges) == 0 && isHeading(fields) {
			// pandas and R write a column of row names, under an empty name.
			indexed = len(fields) > 1 && strings.IndexAny(strings.TrimLeft(line, `"`), ",;\t") == 0
			continue
		}
		if indexed && len(fields) > 2 {
			fields = fields[1:]
		}
		edge, err := listedEdge(fields)
		if err == nil {
			err = g.addEdge(a, edge)
		}
		if err != nil {
			return fmt.Errorf("line %d, %.40q: %w", number, strings.TrimSpace(line), err)
		}
	}
	if len(g.edges) == 0 {
		return errors.New("no edges found: each line of an edge list needs two node numbers; " +
			"for nodes with names, use node-link JSON")
	}
	return nil
}

// edgeFields returns the fields of a line, up to a comment or the attributes that
// networkx writes in braces.
func edgeFields(line string) []string {
	if end := strings.IndexAny(line, "#%{"); end >= 0 && !isCellError(line[end:]) {
		line = line[:end]
	}
	line, _, _ = strings.Cut(line, "//")
	return strings.FieldsFunc(line, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;|"'`, c) })
}

// isCellError tells a spreadsheet's error value from a comment.
func isCellError(text string) bool {
	return slices.ContainsFunc([]string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"},
		func(value string) bool { return strings.HasPrefix(text, value) })
}

func isNumber(field string) bool {
	_, err := jsonscan.ParseNumber(field)
	return err == nil
}

// isHeading tells a header or a title from an edge, and from an edge with a typing
// slip in it, which must not be dropped silently.
func isHeading(fields []string) bool {
	if isCellError(fields[0]) {
		return false
	}
	numbers := len(slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !isNumber(f) }))
	return numbers == 0 || numbers == 1 && len(fields) > 2 && !isNumber(fields[0])
}

func listedEdge(fields []string) (edge [2]int, err error) {
	if len(fields) < 2 {
		return edge, errors.New("needs two node numbers")
	}
	for i := range edge {
		x, err := jsonscan.ParseNumber(fields[i])
		if err == nil {
			edge[i], err = jsonscan.Whole[int](x, 0)
		}
		if err != nil {
			return edge, err
		}
	}
	if len(fields) > 2 && isNumber(fields[2]) {
		return edge, errWeight
	}
	return edge, nil
}

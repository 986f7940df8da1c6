package graphspec

import (
	"errors"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// isMatrix reports whether a bare array is an adjacency matrix, and not a list of edges. It
// does not move.
func (p *parser) isMatrix() bool {
	if p.in.Peek() != jsonscan.Array {
		return false
	}
	defer p.seek(p.mark())
	p.in.Enter()
	if !p.in.More() || p.in.Peek() != jsonscan.Array {
		return false
	}
	width, binary := p.skipRow()
	if width < 3 {
		return false
	}
	// Three columns may also be edges with weights.
	rows := 1
	for ; width == 3 && binary && p.in.More(); rows++ {
		if p.in.Peek() != jsonscan.Array {
			return false
		}
		_, binary = p.skipRow()
	}
	return width > 3 || binary && rows == 3
}

// skipRow returns the length of an array of numbers or booleans, or 0 for any other array, and
// whether they all are 0 or 1.
func (p *parser) skipRow() (width int, binary bool) {
	binary = true
	for p.in.Enter(); p.in.More(); width++ {
		if kind := p.in.Peek(); kind != jsonscan.Number && kind != jsonscan.Boolean {
			return 0, false
		}
		x, _ := p.readEntry() // Its kind is known.
		binary = binary && (x == 0 || x == 1)
	}
	return width, binary
}

func (p *parser) readEntry() (float64, error) {
	switch p.in.Peek() {
	case jsonscan.Boolean:
		if string(p.in.Span()) == "true" {
			return 1, nil
		}
		return 0, nil
	case jsonscan.Object:
		return 0, errors.New("expected 0 or 1, found an object; from networkx, write node_link_data")
	}
	return jsonscan.ReadNumber(p.in)
}

// appendRow reads a row of an adjacency matrix.
func (p *parser) appendRow(cells *[]bool) error {
	if p.in.Peek() != jsonscan.Array {
		return jsonscan.Unexpected(p.in, "a row of 0 and 1, or of booleans")
	}
	p.in.Enter()
	for column := 0; p.in.More(); column++ {
		x, err := p.readEntry()
		if err == nil && x != 0 && x != 1 {
			p.Weighted = true
			if !p.weights || math.IsNaN(x) || math.IsInf(x, 0) {
				err = fmt.Errorf("must be 0 or 1, not %v: the method has no weights", x)
			}
		}
		if err == nil {
			err = Append(p.budget, "the entries so far", cells, x != 0)
		}
		if err != nil {
			return jsonscan.At(column, err)
		}
	}
	return nil
}

func (p *parser) parseAdjacency() error {
	if p.in.Peek() != jsonscan.Array {
		return jsonscan.Unexpected(p.in, "an array of rows")
	}
	var cells []bool
	rows, width := 0, 0
	for p.in.Enter(); p.in.More(); rows++ {
		start := len(cells)
		if err := p.appendRow(&cells); err != nil {
			return jsonscan.At(rows, err)
		}
		if rows == 0 {
			width = len(cells)
		} else if len(cells)-start != width {
			return jsonscan.At(rows, fmt.Errorf("has %d entries, but the first row has %d", len(cells)-start, width))
		}
	}
	if rows != width {
		return fmt.Errorf("has %d rows and %d columns, but an adjacency matrix must be square", rows, width)
	}
	for i := range rows {
		for j := i + 1; j < rows; j++ {
			if cells[i*rows+j] != cells[j*rows+i] {
				return fmt.Errorf("not symmetric: [%d][%d] and [%d][%d] differ", i, j, j, i)
			}
			if !cells[i*rows+j] {
				continue
			}
			if err := p.AddEdge(p.budget, i, j); err != nil {
				return err
			}
		}
	}
	return p.count(rows)
}

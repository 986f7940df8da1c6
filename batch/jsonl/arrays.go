package jsonl

import (
	"errors"
	"slices"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// noNulls is the value of absent for arrays in which null is an error.
const noNulls = 0

// vector reads a number or an array of numbers, of the kind that Peek has found. A null in the
// array stands for absent. It returns nothing for [] and {}.
func (d *decoder) vector(in jsonscan.Tokens, kind jsonscan.Kind, absent float64) ([]float64, error) {
	start := len(d.floats)
	var x float64
	var err error
	switch {
	case kind == jsonscan.Number:
		x = in.Number()
	case kind == jsonscan.Text:
		x, err = jsonscan.ReadNumber(in)
	case kind == jsonscan.Array:
		in.Enter()
		return d.elements(in, start, absent)
	case kind == jsonscan.Object && in.Empty():
		return nil, nil
	default:
		err = jsonscan.Unexpected(in, "a number or an array of numbers")
	}
	if err == nil {
		err = d.push(x)
	}
	return d.since(start), err
}

// elements reads the rest of an array of numbers, whose first is or will be d.floats[start].
func (d *decoder) elements(in jsonscan.Tokens, start int, absent float64) ([]float64, error) {
	for {
		d.floats = in.Numbers(d.floats)
		if !in.More() {
			return d.since(start), nil
		}
		if err := d.element(in, absent); err != nil {
			return nil, jsonscan.At(len(d.floats)-start, err)
		}
	}
}

// element reads one number of an array.
func (d *decoder) element(in jsonscan.Tokens, absent float64) error {
	if absent != noNulls && jsonscan.IsNull(in) {
		return d.push(absent)
	}
	x, err := jsonscan.ReadNumber(in)
	if err != nil {
		return err
	}
	return d.push(x)
}

// grid is a matrix as it was written: as rows, or else as a flat array or one number. For []
// and {}, rows is empty but not nil.
type grid struct {
	rows [][]float64
	flat []float64
}

func (g *grid) given() bool { return len(g.rows)+len(g.flat) > 0 }

func (d *decoder) grid(in jsonscan.Tokens) (g grid, err error) {
	switch kind := in.Peek(); {
	case kind == jsonscan.Null:
		in.Skip()
		return g, nil
	case (kind == jsonscan.Array || kind == jsonscan.Object) && in.Empty():
		return grid{rows: [][]float64{}}, nil
	case kind != jsonscan.Array:
		g.flat, err = d.vector(in, kind, noNulls)
		return g, err
	}
	in.Enter()
	in.More()
	if in.Peek() == jsonscan.Array {
		g.rows, err = d.rowList(in)
		return g, err
	}
	start := len(d.floats)
	if err := d.element(in, noNulls); err != nil {
		return g, jsonscan.At(0, err)
	}
	g.flat, err = d.elements(in, start, noNulls)
	return g, err
}

// rowList reads the rest of an array of rows, from the start of the first.
func (d *decoder) rowList(in jsonscan.Tokens) ([][]float64, error) {
	start := len(d.rows)
	for more := true; more; more = in.More() {
		if in.Peek() != jsonscan.Array {
			return nil, jsonscan.At(len(d.rows)-start, jsonscan.Unexpected(in, "a row of numbers"))
		}
		in.Enter()
		row, err := d.elements(in, len(d.floats), noNulls)
		if err == nil {
			err = reserve(&d.arena, &d.rows, 1)
		}
		if err != nil {
			return nil, jsonscan.At(len(d.rows)-start, err)
		}
		d.rows = append(d.rows, row)
	}
	return slices.Clip(d.rows[start:]), nil
}

// observations reads y. Beyond what a vector may be, that may be a column, or hold booleans.
func (d *decoder) observations(in jsonscan.Tokens) ([]float64, error) {
	start := len(d.floats)
	switch kind := in.Peek(); kind {
	case jsonscan.Boolean:
		err := d.observation(in)
		return d.since(start), err
	case jsonscan.Array:
	default:
		return d.vector(in, kind, noNulls)
	}
	in.Enter()
	for {
		d.floats = in.Numbers(d.floats)
		if !in.More() {
			return d.since(start), nil
		}
		index := len(d.floats) - start
		if err := d.observationOrRow(in); err != nil {
			return nil, jsonscan.At(index, err)
		}
	}
}

var errNotColumn = errors.New("must be one number, as y has one for each row of A")

func (d *decoder) observationOrRow(in jsonscan.Tokens) error {
	if in.Peek() != jsonscan.Array {
		return d.observation(in)
	}
	in.Enter()
	if !in.More() {
		return errNotColumn
	}
	if err := d.observation(in); err != nil {
		return err
	}
	if in.More() {
		return errNotColumn
	}
	return nil
}

func (d *decoder) observation(in jsonscan.Tokens) error {
	switch {
	case in.Peek() != jsonscan.Boolean:
		return d.element(in, noNulls)
	case in.Boolean():
		return d.push(1)
	}
	return d.push(0)
}

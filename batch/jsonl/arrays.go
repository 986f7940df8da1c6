package jsonl

import (
	"errors"
	"math"

	"github.com/qbatch/qbatch/internal/jsonscan"
)

// noNulls is the value of absent for arrays in which null is an error.
const noNulls = 0

// vector reads a number or an array of numbers, and reports which. A null in the
// array stands for absent.
func (d *decoder) vector(in jsonscan.Tokens, k jsonscan.Kind, absent float64) (v []float64, isArray bool, err error) {
	if k == jsonscan.Array {
		in.Enter()
		v, err = d.elements(in, absent, false)
		return v, true, err
	}
	var x float64
	switch k {
	case jsonscan.Number:
		x = in.Number()
	case jsonscan.Text:
		x, err = jsonscan.ReadNumber(in)
	default:
		err = jsonscan.Unexpected(in, "a number or an array of numbers")
	}
	if err == nil {
		err = d.push(x)
	}
	if err != nil {
		return nil, false, err
	}
	return d.since(len(d.floats) - 1), false, nil
}

// elements reads the rest of an array of numbers. If reached is set, more has
// already moved to the first.
func (d *decoder) elements(in jsonscan.Tokens, absent float64, reached bool) ([]float64, error) {
	start := len(d.floats)
	for ; ; reached = false {
		if !reached {
			if d.floats = in.Numbers(d.floats); !in.More() {
				return d.since(start), nil
			}
		}
		x, err := absent, error(nil)
		if absent == noNulls || !jsonscan.IsNull(in) {
			x, err = jsonscan.ReadNumber(in)
		}
		if err == nil {
			err = d.push(x)
		}
		if err != nil {
			return nil, jsonscan.At(len(d.floats)-start, err)
		}
	}
}

// grid is a matrix as it was written: as rows, as a flat array, or as one number.
type grid struct {
	rows    [][]float64
	flat    []float64
	isArray bool // Of flat.
}

func (d *decoder) grid(in jsonscan.Tokens, k jsonscan.Kind) (g grid, err error) {
	if k != jsonscan.Array {
		g.flat, _, err = d.vector(in, k, noNulls)
		return g, err
	}
	if in.Enter(); !in.More() {
		return grid{rows: [][]float64{}}, nil
	}
	if in.Peek() != jsonscan.Array {
		g.flat, err = d.elements(in, noNulls, true)
		g.isArray = true
		return g, err
	}
	start := len(d.rows)
	for more := true; more; more = in.More() {
		if in.Peek() != jsonscan.Array {
			return g, jsonscan.At(len(d.rows)-start, jsonscan.Unexpected(in, "a row of numbers"))
		}
		in.Enter()
		row, err := d.elements(in, noNulls, false)
		if err == nil {
			err = reserve(&d.arena, &d.rows, 1)
		}
		if err != nil {
			return g, jsonscan.At(len(d.rows)-start, err)
		}
		d.rows = append(d.rows, row)
	}
	return grid{rows: d.rows[start:len(d.rows):len(d.rows)]}, nil
}

var errEmpty = errors.New("has no entries; leave it out, or write null")

// noBound is what null means in an agent's lower and upper.
var noBound = [agentKeyCount]float64{keyLower: math.Inf(-1), keyUpper: math.Inf(1)}

package jsonl

import (
	"errors"
	"math"
)

// noNulls is the value of absent for arrays in which null is an error.
const noNulls = 0

// vector reads a number or an array of numbers, and reports which. A null in the
// array stands for absent.
func (d *decoder) vector(in tokens, k kind, absent float64) (v []float64, isArray bool, err error) {
	if k == array {
		in.enter()
		v, err = d.elements(in, absent, false)
		return v, true, err
	}
	var x float64
	switch k {
	case number:
		x = in.number()
	case text:
		x, err = readNumber(in)
	default:
		err = unexpected(in, "a number or an array of numbers")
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
func (d *decoder) elements(in tokens, absent float64, reached bool) ([]float64, error) {
	start := len(d.floats)
	for ; ; reached = false {
		if !reached {
			if d.floats = in.numbers(d.floats); !in.more() {
				return d.since(start), nil
			}
		}
		x, err := absent, error(nil)
		if absent == noNulls || !isNull(in) {
			x, err = readNumber(in)
		}
		if err == nil {
			err = d.push(x)
		}
		if err != nil {
			return nil, at(len(d.floats)-start, err)
		}
	}
}

// grid is a matrix as it was written: as rows, as a flat array, or as one number.
type grid struct {
	rows    [][]float64
	flat    []float64
	isArray bool // Of flat.
}

func (d *decoder) grid(in tokens, k kind) (g grid, err error) {
	if k != array {
		g.flat, _, err = d.vector(in, k, noNulls)
		return g, err
	}
	if in.enter(); !in.more() {
		return grid{rows: [][]float64{}}, nil
	}
	if in.peek() != array {
		g.flat, err = d.elements(in, noNulls, true)
		g.isArray = true
		return g, err
	}
	start := len(d.rows)
	for more := true; more; more = in.more() {
		if in.peek() != array {
			return g, at(len(d.rows)-start, unexpected(in, "a row of numbers"))
		}
		in.enter()
		row, err := d.elements(in, noNulls, false)
		if err == nil {
			err = reserve(&d.arena, &d.rows, 1)
		}
		if err != nil {
			return g, at(len(d.rows)-start, err)
		}
		d.rows = append(d.rows, row)
	}
	return grid{rows: d.rows[start:len(d.rows):len(d.rows)]}, nil
}

var errEmpty = errors.New("has no entries; leave it out, or write null")

// noBound is what null means in an agent's lower and upper.
var noBound = [agentKeyCount]float64{keyLower: math.Inf(-1), keyUpper: math.Inf(1)}

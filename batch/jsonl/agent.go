package jsonl

import (
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

const (
	keyTarget = iota
	keyP
	keyQ
	keyLower
	keyUpper
	keyL1
	keyA
	keyY
	keyLoss
	keyHuber
	agentKeyCount
)

var agentKeys = jsonscan.KeySet{"target", "P", "q", "lower", "upper", "l1", "A", "y", "loss", "huber"}

// dimension is the length of a problem's vectors, and where it was first seen.
type dimension struct {
	length, agent, key int
}

func (d *decoder) agentList(in jsonscan.Tokens) ([]batch.Agent, error) {
	if in.Peek() != jsonscan.Array {
		return nil, jsonscan.Unexpected(in, "an array of objects")
	}
	start := len(d.agents)
	for in.Enter(); in.More(); {
		i := len(d.agents) - start
		if len(d.agents) == cap(d.agents) {
			if err := reserve(&d.arena, &d.agents, 1); err != nil {
				return nil, err
			}
		}
		d.agents = d.agents[:start+i+1]
		a := &d.agents[start+i]
		*a = batch.Agent{}
		if err := d.agent(in, i, a); err != nil {
			return nil, jsonscan.At(i, err)
		}
	}
	return d.agents[start:len(d.agents):len(d.agents)], nil
}

func (d *decoder) agent(in jsonscan.Tokens, index int, a *batch.Agent) error {
	if in.Peek() != jsonscan.Object {
		return jsonscan.Unexpected(in, "an object")
	}
	var seen jsonscan.Members
	var flatA []float64
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(agentKeys, name)
		if err != nil {
			return err
		}
		var v []float64
		var isArray bool
		switch k := in.Peek(); {
		case k == jsonscan.Null:
			in.Skip()
		case key == keyLoss:
			err = jsonscan.ReadName(in, a.Loss.UnmarshalText)
		case key == keyHuber:
			a.Huber, err = jsonscan.ReadPositive(in)
		case key == keyA:
			var g grid
			g, err = d.grid(in, k)
			a.A, flatA = g.rows, g.flat
		case key == keyY:
			a.Y, _, err = d.vector(in, k, noNulls)
		case key == keyP && k == jsonscan.Array:
			var g grid
			g, err = d.grid(in, k)
			a.PMatrix, v, isArray = g.rows, g.flat, len(g.rows) == 0
		default:
			v, isArray, err = d.vector(in, k, noBound[key])
		}
		if isArray && err == nil && (len(v) != d.dim.length || len(v) == 0) {
			err = d.dim.set(len(v), index, key)
		}
		if err = jsonscan.Intact(in, err); err != nil {
			return jsonscan.Within("."+agentKeys[key], err)
		}
		setVector(a, key, v)
	}
	if flatA != nil {
		return jsonscan.Intact(in, d.unflatten(a, flatA))
	}
	return jsonscan.Intact(in, nil)
}

// set records a vector whose length is not the dimension so far. A vector of one
// entry is not a number, and does not stand for copies.
func (dim *dimension) set(length, agent, key int) error {
	if length == 0 {
		return errEmpty
	}
	if dim.length > 0 {
		return fmt.Errorf("has %d entries, but agents[%d].%s has %d", length, dim.agent, agentKeys[dim.key], dim.length)
	}
	*dim = dimension{length, agent, key}
	return nil
}

// unflatten restores an A of one row or one column, as MATLAB and R write them.
func (d *decoder) unflatten(a *batch.Agent, flat []float64) (err error) {
	switch len(a.Y) {
	case 0:
		err = jsonscan.Within(".y", errors.New("missing, but A needs it"))
	case 1:
		a.A, err = d.split(flat, len(flat))
	case len(flat):
		a.A, err = d.split(flat, 1)
	default:
		err = jsonscan.Within(".A", fmt.Errorf("is a flat array of %d numbers, which is neither one row nor one column when y has %d; "+
			"write it as an array of rows", len(flat), len(a.Y)))
	}
	return err
}

// setVector sets the field for a key, if that is the key of a vector of M numbers.
func setVector(a *batch.Agent, key int, v []float64) {
	switch key {
	case keyTarget:
		a.Target = v
	case keyP:
		a.P = v
	case keyQ:
		a.Q = v
	case keyLower:
		a.Lower = v
	case keyUpper:
		a.Upper = v
	case keyL1:
		a.L1 = v
	}
}

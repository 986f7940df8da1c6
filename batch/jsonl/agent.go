package jsonl

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

// The indexes of agentKeys. Those up to keyL1 are vectors.
const (
	keyTarget = iota
	keyP
	keyQ
	keyLower
	keyUpper
	keyL1
	keyA
	keyY
	keyUnit
	keyLoad
	keyLoss
	keyHuber
	keyName
)

var (
	agentKeys = jsonscan.KeySet{"target", "P", "q", "lower", "upper", "l1", "A", "y", "unit", "load", "loss", "huber", "name"}
	unitKeys  = jsonscan.KeySet{"a", "b", "min", "max"}
)

// isTerm reports whether leaving a key out changes the objective in a way that null would
// hardly ask for. For a bound, null is the usual way to write infinity.
func isTerm(key int) bool { return key <= keyLoad && key != keyLower && key != keyUpper }

// vectorOf returns the field for the key of a vector.
func vectorOf(a *batch.Agent, key int) *[]float64 {
	return [...]*[]float64{&a.Target, &a.P, &a.Q, &a.Lower, &a.Upper, &a.L1}[key]
}

// unitFields returns the fields for unitKeys.
func unitFields(u *batch.Unit) [4]*float64 { return [...]*float64{&u.A, &u.B, &u.Min, &u.Max} }

// agentList reads the agents. It returns nil for a regular list, which the template keeps.
func (d *decoder) agentList(in jsonscan.Tokens) ([]batch.Agent, error) {
	if jsonscan.IsNull(in) {
		return nil, nil
	}
	if in.Peek() != jsonscan.Array {
		return nil, jsonscan.Unexpected(in, "an array of objects")
	}
	s, scanned := in.(*jsonscan.Scanner)
	if scanned {
		d.found.agentsText = s.Data[s.Pos:]
	}
	if scanned && d.template.lists {
		d.found.regular = d.readRegular(s)
		if d.found.regular > 0 {
			return nil, nil
		}
	}
	if d.agents == nil {
		d.agents = []batch.Agent{} // An empty list is not a missing one.
	}
	start := len(d.agents)
	in.Enter()
	for i := 0; in.More(); i++ {
		if err := reserve(&d.arena, &d.agents, 1); err != nil {
			return nil, err
		}
		d.agents = append(d.agents, batch.Agent{})
		a := &d.agents[start+i]
		if scanned && d.template.ready && s.Err == nil && d.readAgent(s, i, a) {
			continue
		}
		if err := d.agent(in, i, a); err != nil {
			return nil, jsonscan.At(i, err)
		}
	}
	return slices.Clip(d.agents[start:]), nil
}

func (d *decoder) agent(in jsonscan.Tokens, index int, a *batch.Agent) error {
	if kind := in.Peek(); kind != jsonscan.Object {
		if kind == jsonscan.Array && in.Empty() {
			return nil // A relay, as R writes an empty list.
		}
		return jsonscan.Unexpected(in, "an object")
	}
	var seen jsonscan.Members
	var matrix grid
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(agentKeys, name)
		if err != nil {
			return err
		}
		switch kind := in.Peek(); {
		case kind == jsonscan.Null:
			in.Skip()
			if isTerm(key) {
				d.found.dropped(index, agentKeys[key])
			}
		case key <= keyL1:
			err = d.vectorTerm(in, kind, index, key, a)
		case key == keyA:
			matrix, err = d.grid(in)
			a.A = matrix.rows
		case key == keyY:
			a.Y, err = d.observations(in)
		default:
			raw := in.Raw()
			err = readOne(raw, func() error { return d.singleValue(raw, index, key, a) })
		}
		if err = jsonscan.Intact(in, err); err != nil {
			return jsonscan.Within("."+agentKeys[key], err)
		}
	}
	if matrix.flat != nil {
		return jsonscan.Intact(in, d.unflatten(a, matrix.flat))
	}
	return jsonscan.Intact(in, nil)
}

// vectorTerm reads a term that is one number or a vector. P may also be a matrix.
func (d *decoder) vectorTerm(in jsonscan.Tokens, kind jsonscan.Kind, index, key int, a *batch.Agent) (err error) {
	var v []float64
	switch key {
	case keyP:
		var g grid
		g, err = d.grid(in)
		v = g.flat
		if len(g.rows) > 0 {
			a.PMatrix = g.rows
		}
	case keyLower:
		v, err = d.vector(in, kind, math.Inf(-1))
	case keyUpper:
		v, err = d.vector(in, kind, math.Inf(1))
	default:
		v, err = d.vector(in, kind, noNulls)
	}
	if err != nil || len(v) == 0 {
		return err
	}
	*vectorOf(a, key) = v
	// A weight or a bound in a list of one is that number. A target or a q so short is more
	// likely a mistake, and does not stand for copies.
	if len(v) > 1 || kind == jsonscan.Array && (key == keyTarget || key == keyQ) {
		return d.found.dim.set(len(v), index, key)
	}
	return nil
}

// singleValue reads a member of an agent that is not a vector or a matrix.
func (d *decoder) singleValue(in *jsonscan.Scanner, index, key int, a *batch.Agent) (err error) {
	switch key {
	case keyUnit:
		a.Unit, err = d.unit(in, index)
	case keyLoad:
		a.Load, err = jsonscan.ReadNumber(in)
	case keyLoss:
		err = jsonscan.ReadName(in, a.Loss.UnmarshalText)
	case keyHuber:
		a.Huber, err = jsonscan.ReadPositive(in)
	case keyName:
		a.Name, err = readAgentName(in)
		d.found.named = d.found.named || a.Name != ""
	}
	return err
}

func readAgentName(in *jsonscan.Scanner) (string, error) {
	switch in.Peek() {
	case jsonscan.Text:
		return string(in.Text()), nil
	case jsonscan.Number:
		// pandas writes the 7 of a column that has gaps as 7.0.
		text := string(in.Span())
		return strings.TrimSuffix(text, ".0"), nil
	}
	return "", jsonscan.Unexpected(in, "a string or a number")
}

func (d *decoder) unit(in *jsonscan.Scanner, index int) (*batch.Unit, error) {
	if in.Peek() != jsonscan.Object {
		return nil, jsonscan.Unexpected(in, `an object such as {"a":0.002,"b":7.9,"min":100,"max":400}`)
	}
	u := new(batch.Unit)
	var seen jsonscan.Members
	hasMax := false
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(unitKeys, name)
		if err != nil {
			return nil, err
		}
		if in.Peek() == jsonscan.Null {
			d.found.dropped(index, "unit."+unitKeys[key])
		}
		field := unitFields(u)[key]
		err = readOne(in, func() (err error) {
			hasMax = hasMax || field == &u.Max
			*field, err = jsonscan.ReadNumber(in)
			return err
		})
		if err != nil {
			return nil, jsonscan.Within("."+unitKeys[key], err)
		}
	}
	if !hasMax {
		return nil, jsonscan.Within(".max", errors.New("missing"))
	}
	return u, nil
}

// dimension is the length of a problem's vectors, and where it was first seen.
type dimension struct {
	length, agent, key int
}

// set records the length of a vector.
func (dim *dimension) set(length, agent, key int) error {
	switch dim.length {
	case length:
	case 0:
		*dim = dimension{length, agent, key}
	default:
		return fmt.Errorf("has %d entries, but agents[%d].%s has %d", length, dim.agent, agentKeys[dim.key], dim.length)
	}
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

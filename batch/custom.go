package batch

import (
	"fmt"
	"slices"
)

// customError is the failure of a caller's Objective.
type customError struct {
	agent int
	err   error
}

func (e *customError) Error() string {
	return fmt.Sprintf("agents[%d]: custom objective: %v", e.agent, e.err)
}

func (e *customError) Unwrap() error { return e.err }

// guard calls a method of an agent's Objective, and turns a panic into an error.
func guard(agent int, call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		if err != nil {
			err = &customError{agent, err}
		}
	}()
	return call()
}

func customValue(f Objective, agent int, x []float64) (value float64, err error) {
	err = guard(agent, func() error {
		if value = f.Value(slices.Clone(x)); !finite(value) {
			return fmt.Errorf("its value at the answer is %v", value)
		}
		return nil
	})
	return value, err
}

// custom does the x steps of the agents that have an Objective, after the
// built-in step has treated them as relays.
type custom struct {
	*block
	x, v []float64
}

func newCustom(b *block) *custom { return &custom{b, make([]float64, b.dim), make([]float64, b.dim)} }

func (*custom) load(*lane) error { return nil }

func (c *custom) step() {
	for l := range c.running {
		for i := 0; i < len(l.Agents) && l.err == nil && !c.stopped.Load(); i++ {
			if f := l.Agents[i].Custom; f != nil {
				c.prox(l, i, f)
			}
		}
	}
}

func (c *custom) prox(l *lane, i int, f Objective) {
	group, at := l.slot(i)
	first, penalty := group*c.dim, l.penalty(i)
	for m := range c.v {
		c.x[m], c.v[m] = 0, (c.u.At(first+m, at)+c.c[first+m][at])/penalty*l.unit
	}
	err := guard(i, func() error {
		if err := f.Prox(c.x, c.v, 2*l.Rho*float64(l.Graph.Degree(i))); err != nil {
			return err
		}
		if m := firstNotFinite(c.x); m >= 0 {
			return fmt.Errorf("its prox set x[%d] to %v", m, c.x[m])
		}
		return nil
	})
	if err != nil {
		c.spoil(l, err)
	}
	for m, x := range c.x {
		c.y[first+m][at] = x / l.unit
	}
}

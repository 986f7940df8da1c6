package xstep

import (
	"fmt"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Custom does the x steps of the agents that have an Objective of the caller's own, after a
// built-in step has treated them as relays.
var Custom = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &custom{b: b, y: b.Y(), x: make([]float64, b.Dim), v: make([]float64, b.Dim)}
	},
}

type custom struct {
	block.Passive
	b    *block.Block
	y    []kernels.Row
	x, v []float64
}

func (c *custom) Step() {
	for l := range c.b.Running {
		for i := 0; i < l.Agents() && !l.Failed() && !c.b.Stopped.Load(); i++ {
			if f := l.Kind(i).Custom; f != nil {
				c.prox(l, i, f)
			}
		}
	}
}

func (c *custom) prox(l *block.Lane, i int, f packed.Objective) {
	b := c.b
	group, at := l.Slot(i)
	first, penalty := group*b.Dim, l.Penalty(i)
	clear(c.x)
	for m := range c.v {
		c.v[m] = (b.U.At(first+m, at) + b.C[first+m][at]) / penalty * l.Unit
	}
	err := packed.Guard(i, func() error {
		if err := f.Prox(c.x, c.v, 2*l.Rho*float64(l.Graph.Degree(i))); err != nil {
			return err
		}
		if m := packed.FirstNotFinite(c.x); m >= 0 {
			return fmt.Errorf("its prox set x[%d] to %v", m, c.x[m])
		}
		return nil
	})
	if err != nil {
		b.Fail(l, err)
	}
	for m, x := range c.x {
		c.y[first+m][at] = x / l.Unit
	}
}

package xstep

import (
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Descent is what the methods that take a Step share: subgradients, and the projection on the
// boxes. A part that embeds it has a Load and an Explain.
type Descent struct {
	MinusStep []kernels.Row // One row.

	b         *block.Block
	separable separable // With a gain of 1.
	gradient  *gradient
	slope     []kernels.Row
	minusOne  []kernels.Row
}

// NewDescent returns the Descent of a block.
func NewDescent(b *block.Block) Descent {
	d := Descent{
		MinusStep: block.Constant(0),
		b:         b, separable: newSeparable(b), gradient: newGradient(b, false), slope: b.NewRows(), minusOne: block.Constant(-1),
	}
	for i := range d.separable.Gain {
		block.Everywhere.Fill(&d.separable.Gain[i], 1)
	}
	return d
}

// DescentBytes returns the memory of a Descent.
func DescentBytes(s *block.Size) float64 { return separableBytes(s) + gradientBytes(s) + s.Cells() }

// Load prepares a lane. Its step is the problem's, or else 1 over the largest curvature.
func (d *Descent) Load(l *block.Lane) error {
	d.separable.loadKinks(l)
	d.gradient.load(l)
	step := l.Step
	if step == 0 {
		step = 1
		if steepest := d.smoothness(l); steepest > 0 {
			step = 1 / steepest
		}
	}
	l.Fill(&d.MinusStep[0], -step)
	return nil
}

// smoothness returns the largest curvature of any agent.
func (d *Descent) smoothness(l *block.Lane) (most float64) {
	for i := range l.Agents() {
		most = max(most, d.gradient.hessians.smoothness(l, i))
	}
	return most
}

// Explain blames a step that is too large for the curvature.
func (d *Descent) Explain(l *block.Lane) error {
	if steepest := d.smoothness(l); l.Step*steepest > 1 && d.b.Age(l) > 0 {
		return fmt.Errorf("step: the run diverged, as %v is too large for a curvature of %.3g; try a step below %.3g",
			l.Step, steepest, 1/steepest)
	}
	if l.Delta == 0 {
		return errors.New("step: the run diverged, or the data is too large for 64-bit arithmetic; try a smaller step")
	}
	return nil
}

// Subgradient returns a subgradient at y of the objectives, boxes aside, of the groups from first
// on that y spans. It is valid until the next call.
func (d *Descent) Subgradient(y []kernels.Row, first int) []kernels.Row {
	b, s := d.b, &d.separable
	slope := d.slope[:len(y)]
	d.gradient.at(slope, y, first)
	b.Kernels.AddScaled(slope, d.minusOne, b.C[first*b.Dim:][:len(y)])
	if s.L1 != nil {
		b.Kernels.AddSign(slope, s.L1[first*s.per:][:len(y)/b.Dim*s.per], y)
	}
	return slope
}

// Project moves y into the boxes of the groups from first on that it spans.
func (d *Descent) Project(y []kernels.Row, first int) {
	if s := &d.separable; s.Lower != nil {
		from, to := first*s.per, (first+len(y)/d.b.Dim)*s.per
		d.b.Kernels.Prox(y, &kernels.Separable{Gain: s.Gain[from:to], Lower: s.Lower[from:to], Upper: s.Upper[from:to]})
	}
}

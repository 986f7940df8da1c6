package xstep

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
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

// Load prepares a lane. Its step is the problem's, or else 1 over the largest curvature, or a
// tenth of that for choco and tracking.
func (d *Descent) Load(l *block.Lane) error {
	d.separable.loadKinks(l)
	d.gradient.load(l)
	step := l.Step
	if step == 0 {
		step = 1
		if steepest := d.smoothness(l); steepest > 0 {
			step = 1 / steepest
		}
		if l.Method == packed.Choco || l.Method == packed.Tracking {
			step /= 10
		}
	}
	l.Fill(&d.MinusStep[0], -step)
	return nil
}

// ShareKinks follows Load. It gives all the agents the mean of their l1 terms, times the step, and
// the box that they have in common. Only Gradient and Prox then have a meaning.
func (d *Descent) ShareKinks(l *block.Lane) {
	s := &d.separable
	for m := 0; m < s.per && (s.L1 != nil || s.Lower != nil); m++ {
		common := packed.Kinks{Lower: math.Inf(-1), Upper: math.Inf(1)}
		for i := range l.Agents() {
			own := l.ScaledKinks(i, m)
			common = packed.Kinks{L1: common.L1 + float64(own.L1), Lower: max(common.Lower, own.Lower), Upper: min(common.Upper, own.Upper)}
		}
		common.L1 *= -d.MinusStep[0][l.First] / float64(l.Agents())
		for i := range l.Agents() {
			group, at := l.Slot(i)
			row := group*s.per + m
			if s.L1 != nil {
				s.L1[row][at] = common.L1
			}
			if s.Lower != nil {
				s.Lower[row][at], s.Upper[row][at] = common.Lower, common.Upper
			}
		}
	}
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
	if l.Method.TakesMix() && d.outgrewData(l) {
		return fmt.Errorf("mix: the run diverged with mix %v and step %.3g; try a smaller mix, such as %.2g, or a smaller step",
			cmp.Or(l.Mix, 1), -d.MinusStep[0][l.First], 0.3*min(cmp.Or(l.Mix, 1), 1))
	}
	if l.Delta == 0 {
		return errors.New("step: the run diverged, or the data is too large for 64-bit arithmetic; try a smaller step")
	}
	return nil
}

// outgrewData reports whether a lane's numbers are far beyond where its start and its linear terms
// could have moved them in the rounds so far.
func (d *Descent) outgrewData(l *block.Lane) bool {
	b, x0, n := d.b, l.X0(), 0
	var slope, start float64
	for row, at := range b.Cells(l) {
		slope = max(slope, math.Abs(b.C[row][at]))
		start = max(start, math.Abs(x0.At(n/b.Dim, n%b.Dim)*l.PerUnit))
		n++
	}
	reach := start - float64(d.MinusStep[0][l.First]*slope*float64(b.Age(l)))
	return b.Age(l) > 1 && !(b.Stats.Size[l.First] <= 100*reach)
}

// Gradient returns the gradient at y of the smooth terms of the groups from first on that y spans.
// It is valid until the next call of it or of Subgradient.
func (d *Descent) Gradient(y []kernels.Row, first int) []kernels.Row {
	slope := d.slope[:len(y)]
	d.gradient.at(slope, y, first)
	d.b.Kernels.AddScaled(slope, d.minusOne, d.b.C[first*d.b.Dim:][:len(y)])
	return slope
}

// Prox applies the l1 terms and the boxes to all of y.
func (d *Descent) Prox(y []kernels.Row) {
	if s := &d.separable; s.L1 != nil || s.Lower != nil {
		d.b.Kernels.Prox(y, &s.Separable)
	}
}

// Subgradient is Gradient with a subgradient of the l1 terms.
func (d *Descent) Subgradient(y []kernels.Row, first int) []kernels.Row {
	b, s, slope := d.b, &d.separable, d.Gradient(y, first)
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

package batch

import "github.com/qbatch/qbatch/kernels"

// descent is what the methods that take a Step share: subgradients, and the
// projection on the boxes.
type descent struct {
	*block
	separable     // With a gain of 1.
	gradient      *gradient
	slope         []kernels.Row
	minusStep     []kernels.Row // One row.
	one, minusOne []kernels.Row
}

func newDescent(b *block) descent {
	return descent{b, newSeparable(b), newGradient(b, false), b.newRows(), constant(0), constant(1), constant(-1)}
}

func (d *descent) load(l *lane) error {
	d.loadTerms(l)
	d.gradient.load(l)
	var steepest float64
	for i := range l.Agents {
		group, at := l.slot(i)
		for m := range d.per {
			d.Gain[group*d.per+m][at] = 1
		}
		if l.Step == 0 {
			steepest = max(steepest, d.gradient.hessians.smoothness(l, i))
		}
	}
	step := l.Step
	if steepest > 0 {
		step = 1 / steepest
	} else if step == 0 {
		step = 1
	}
	l.fill(&d.minusStep[0], -step)
	return nil
}

// subgradient returns a subgradient at y of the objectives, boxes aside, of the
// groups from first on that y spans.
func (d *descent) subgradient(y []kernels.Row, first int) []kernels.Row {
	slope := d.slope[:len(y)]
	d.gradient.at(slope, y, first)
	d.k.AddScaled(slope, d.minusOne, d.c[first*d.dim:][:len(y)])
	if d.L1 != nil {
		d.k.AddSign(slope, d.L1[first*d.per:][:len(y)/d.dim*d.per], y)
	}
	return slope
}

// project moves y into the boxes of the groups from first on that it spans.
func (d *descent) project(y []kernels.Row, first int) {
	if d.Lower != nil {
		from, to := first*d.per, (first+len(y)/d.dim)*d.per
		d.k.Prox(y, &kernels.Separable{Gain: d.Gain[from:to], Lower: d.Lower[from:to], Upper: d.Upper[from:to]})
	}
}

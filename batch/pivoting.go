package batch

import (
	"math/bits"

	"github.com/qbatch/qbatch/kernels"
)

// pivoting is the x step for dense quadratics with an l1 term or a box, such as
// the LASSO.
type pivoting struct {
	*block
	set      activeSet
	hessians hessians
	pull     []kernels.Row
	force    []float64 // [lane][width], for one group.
	face     face      // For the same.
	origin   []float64
	answers  []float64 // Of all the groups. They become the set's points after each step.
}

func newPivoting(b *block) *pivoting {
	width := kernels.Width(b.dim)
	return &pivoting{
		b, newActiveSet(b), newHessians(b), b.newRows(),
		make([]float64, kernels.Lanes*width), newFace(kernels.Lanes, width), make([]float64, width),
		make([]float64, b.groups*kernels.Lanes*width),
	}
}

func (p *pivoting) load(l *lane) error {
	for i := range l.Agents {
		group, at := l.slot(i)
		slot := group*kernels.Lanes + at
		p.set.reset(slot, l, &l.Agents[i])
		if err := p.build(slot, l, i, true); err != nil {
			return err
		}
		if !p.terms.has(hasL1 | hasBox) {
			// Use only the lower triangle, as inverse does.
			h, width := p.set.tableaus.Matrix(slot), p.set.width
			for r := range p.dim {
				for m := range r {
					h[m*width+r] = h[r*width+m]
				}
			}
		}
	}
	return nil
}

func (p *pivoting) build(slot int, l *lane, i int, linear bool) error {
	p.hessians.quadratic(p.set.tableaus.Matrix(slot), l, i, l.penalty(i), linear)
	return p.set.factor(slot)
}

func (p *pivoting) step() {
	width := p.set.width
	p.k.Add(p.pull, &p.u, p.c)
	for group := range p.groups {
		// The padding overlaps the next group, which is read harmlessly, and written
		// again in its turn.
		p.k.Unpack(p.force, p.pull[group*p.dim:][:width])
		p.face.x = p.answers[group*len(p.force):][:len(p.force)]
		used := uint32(p.live)
		if p.across {
			used = 1<<min(p.agents-group*kernels.Lanes, kernels.Lanes) - 1
		}
		for used != 0 {
			from := bits.TrailingZeros32(used)
			to := from + bits.TrailingZeros32(^(used >> from))
			used &^= 1<<to - 1
			some := p.face.part(from*width, to*width)
			p.set.minimize(&some, group*kernels.Lanes+from, to-from, p.force[from*width:to*width], p.origin)
			for at := from; at < to; at++ {
				var flags uint8
				for _, some := range p.face.outside[at*width/8 : (at+1)*width/8] {
					flags |= some
				}
				if flags != 0 {
					p.repair(group, at)
				}
			}
		}
		p.k.Pack(p.y[group*p.dim:][:width], p.face.x)
	}
	p.set.points, p.answers = p.answers, p.set.points
}

// repair solves again for an agent whose answer has left its pieces.
func (p *pivoting) repair(group, at int) {
	l, agent := p.occupant(group, at)
	if l == nil {
		return
	}
	var err error
	slot, width := group*kernels.Lanes+at, p.set.width
	own, force := p.face.part(at*width, (at+1)*width), p.force[at*width:][:width]
	if p.set.worn(slot) {
		err = p.build(slot, l, agent, false)
		p.set.minimize(&own, slot, 1, force, p.origin)
	}
	if err == nil {
		err = p.set.solve(&own, slot, force, p.origin)
	}
	if err != nil {
		p.spoil(l, err)
	}
}

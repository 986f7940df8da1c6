package xstep

import (
	"math/bits"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// ActiveSet is the x step for dense quadratics with an l1 term or a box, such as the LASSO.
var ActiveSet = &block.Kind{
	New: newPivoting,
	Bytes: func(s *block.Size) float64 {
		return activeSetBytes(s) + hessianBytes(s) + s.Cells() + paddedCells(s)
	},
}

type pivoting struct {
	b        *block.Block
	y        []kernels.Row
	set      activeSet
	hessians hessians
	pull     []kernels.Row
	force    []float64 // [lane][width], for one group.
	face     face      // For the same.
	origin   []float64
	answers  []float64 // Of all the groups. They become the set's points after each step.
}

func newPivoting(b *block.Block) block.Part {
	width := kernels.Width(b.Dim)
	return &pivoting{
		b: b, y: b.Y(), set: newActiveSet(b), hessians: newHessians(b), pull: b.NewRows(),
		force:   make([]float64, kernels.Lanes*width),
		face:    newFace(kernels.Lanes, width),
		origin:  make([]float64, width),
		answers: make([]float64, b.Groups()*kernels.Lanes*width),
	}
}

func (p *pivoting) Load(l *block.Lane) error {
	for i := range l.Agents() {
		group, at := l.Slot(i)
		slot := group*kernels.Lanes + at
		p.set.reset(slot, l, i)
		p.hessians.addPull(l, i, p.hessians.quadratic(p.set.tableaus.Matrix(slot), l, i, l.Penalty(i)))
		if err := p.set.factor(slot); err != nil {
			return err
		}
		if !p.b.Terms.Has(packed.HasKinks) {
			// Use only the lower triangle, as inverse does.
			h, width := p.set.tableaus.Matrix(slot), p.set.width
			for r := range p.b.Dim {
				for m := range r {
					h[m*width+r] = h[r*width+m]
				}
			}
		}
	}
	return nil
}

func (p *pivoting) Step() {
	width := p.set.width
	p.b.Kernels.Add(p.pull, &p.b.U, p.b.C)
	for group := range p.b.Groups() {
		// The padding overlaps the next group, which is read harmlessly, and written
		// again in its turn.
		p.b.Kernels.Unpack(p.force, p.pull[group*p.b.Dim:][:width])
		p.face.x = p.answers[group*len(p.force):][:len(p.force)]
		used := uint32(p.b.Live)
		if p.b.Across {
			used = 1<<min(p.b.Agents-group*kernels.Lanes, kernels.Lanes) - 1
		}
		for used != 0 {
			from := bits.TrailingZeros32(used)
			to := from + bits.TrailingZeros32(^(used >> from))
			used &^= 1<<to - 1
			var some face
			some.view(&p.face, from*width, to*width)
			p.set.minimize(&some, group*kernels.Lanes+from, to-from, p.force[from*width:to*width], p.origin)
			p.repairAll(group, from, to)
		}
		p.b.Kernels.Pack(p.y[group*p.b.Dim:][:width], p.face.x)
	}
	p.set.points, p.answers = p.answers, p.set.points
}

// repairAll repairs the agents of some lanes that need it.
func (p *pivoting) repairAll(group, from, to int) {
	each := p.set.width / 8 // Bytes of flags.
	outside := p.face.outside[:to*each]
	for n := from * each; n < len(outside); n++ {
		if outside[n] != 0 {
			at := n / each
			p.repair(group, at)
			n = (at+1)*each - 1
		}
	}
}

// repair solves again for an agent whose answer has left its pieces.
func (p *pivoting) repair(group, at int) {
	l, agent := p.b.Occupant(group, at)
	if l == nil {
		return
	}
	var err error
	slot, width := group*kernels.Lanes+at, p.set.width
	var own face
	own.view(&p.face, at*width, (at+1)*width)
	force := p.force[at*width:][:width]
	if p.set.needsRefactor(slot) {
		p.hessians.quadratic(p.set.tableaus.Matrix(slot), l, agent, l.Penalty(agent))
		err = p.set.factor(slot)
		p.set.minimize(&own, slot, 1, force, p.origin)
	}
	if err == nil {
		err = p.set.solve(&own, slot, force, p.origin)
	}
	if err != nil {
		p.b.Fail(l, err)
	}
}

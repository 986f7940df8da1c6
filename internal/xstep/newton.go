package xstep

import (
	"errors"
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

var errNewton = errors.New("agents: the x step of a Huber or logistic loss did not settle; scale the data, or raise rho")

// Newton is the x step for Huber and logistic losses.
var Newton = &block.Kind{
	New: newNewton,
	Bytes: func(s *block.Size) float64 {
		return activeSetBytes(s) + gradientBytes(s) + s.Cells() + 2*paddedCells(s) + s.PerSlot(32)
	},
}

// newton is the exact x step for Huber and logistic losses: proximal Newton steps
// with a line search, warm-started from the last answer. The gradients of a group
// are evaluated together, and each agent keeps its Hessian for as long as the
// steps converge quickly.
//
// An agent stops when it can prove which cell it lands in, or when its residual
// is down to rounding. It decides by its own numbers only, so other lanes never
// change its answer.
type newton struct {
	b          *block.Block
	y          []kernels.Row
	set        activeSet
	gradient   *gradient
	dim, width int
	agents     []newtonAgent // [slot]
	x, slope   []float64     // [slot][width]: the answers, and the gradients there.

	// For the group in hand.
	pull, trialRows, slopeRows []kernels.Row
	rhs, trial, trialSlope     []float64 // [lane][width]
	force                      []float64
	face                       face
	searches                   [kernels.Lanes]search
}

// newtonAgent is what an agent remembers between x steps.
type newtonAgent struct {
	evaluated    bool    // Its slope is known.
	stale        bool    // Its Hessian should be built again.
	convexity    float64 // No curvature is less.
	hessianSize  float64 // The largest entry of the Hessian,
	gradientSize float64 // and the size of the terms that the gradient sums, when it was built.
}

// search is the state of one x step.
type search struct {
	residual, best float64 // Squared: at x, and the least so far.
	stalls         int     // Steps taken at the limit of the arithmetic.

	// The line search looks for a share of the step at which the slope of the
	// objective, with the l1 term taken as straight, is at most zero but has lost
	// at least half of its start.
	share, low, high     float64
	start, atLow, atHigh float64
	straight             float64 // The change in the l1 term over the step.
}

func newNewton(b *block.Block) block.Part {
	width := kernels.Width(b.Dim)
	perGroup := kernels.Lanes * width
	return &newton{
		b: b, y: b.Y(), set: newActiveSet(b), gradient: newGradient(b, true), dim: b.Dim, width: width,
		agents: make([]newtonAgent, b.Slots()),
		x:      make([]float64, b.Groups()*perGroup), slope: make([]float64, b.Groups()*perGroup),
		pull: b.NewRows(), trialRows: make([]kernels.Row, width), slopeRows: make([]kernels.Row, width),
		rhs: make([]float64, perGroup), trial: make([]float64, perGroup), trialSlope: make([]float64, perGroup),
		force: make([]float64, width), face: newFace(1, width),
	}
}

// vector returns entry i of an array of padded vectors.
func (n *newton) vector(array []float64, i int) []float64 { return array[i*n.width:][:n.dim] }

func (n *newton) Load(l *block.Lane) error {
	n.gradient.load(l)
	for i := range l.Agents() {
		group, at := l.Slot(i)
		slot := group*kernels.Lanes + at
		n.set.reset(slot, l, i)
		copy(n.vector(n.x, slot), n.set.point(slot))
		least, _ := diagonalRange(l, i)
		n.agents[slot] = newtonAgent{stale: true, convexity: float64(least*l.Weight) + l.Penalty(i)}
	}
	return nil
}

func (n *newton) Step() {
	n.b.Kernels.Add(n.pull, &n.b.U, n.b.C)
	for group := range n.b.Groups() {
		x := n.x[group*len(n.trial):][:len(n.trial)]
		copy(n.trial, x)
		n.b.Kernels.Unpack(n.rhs, n.pull[group*n.dim:][:n.width])
		n.solve(group)
		n.b.Kernels.Pack(n.y[group*n.dim:][:n.width], x)
	}
}

// solve does the x steps of a group.
func (n *newton) solve(group int) {
	const maxEvaluations = 20000
	var waiting uint16 // The lanes that need the gradient at their trial point.
	for at := range kernels.Lanes {
		if l, _ := n.b.Occupant(group, at); l != nil {
			slot := group*kernels.Lanes + at
			n.searches[at] = search{best: infinity}
			if !n.agents[slot].evaluated ||
				n.propose(group, at, n.residual(slot, n.vector(n.x, slot), n.vector(n.slope, slot))) {
				waiting |= 1 << at
			}
		}
	}
	for count := 0; waiting != 0 && !n.b.Stopped.Load(); count++ {
		n.b.Kernels.Pack(n.trialRows, n.trial)
		n.gradient.at(n.slopeRows[:n.dim], n.trialRows[:n.dim], group)
		n.b.Kernels.Unpack(n.trialSlope, n.slopeRows)
		for at := range kernels.Lanes {
			l, _ := n.b.Occupant(group, at)
			if l != nil && waiting>>at&1 != 0 && n.judge(group, at) {
				if count < maxEvaluations {
					continue
				}
				n.b.Fail(l, errNewton)
			}
			waiting &^= 1 << at
		}
	}
}

// residual returns the squared norm of the least subgradient at x.
func (n *newton) residual(slot int, x, slope []float64) (squared float64) {
	b, kinks := n.vector(n.rhs, slot%kernels.Lanes), n.set.kinks[slot*n.dim:]
	kinked := n.b.Terms.Has(packed.HasKinks)
	for m := range x {
		force := b[m] - slope[m]
		if kinked {
			balanced := kinks[m].fixedAt(x[m])
			force -= min(max(force, balanced.Least), balanced.Most)
		}
		squared += float64(force * force)
	}
	return squared
}

// certain reports whether x is near enough to the minimiser to be in its cell.
func (n *newton) certain(l *block.Lane, x []float64, residual, convexity float64) bool {
	if n.b.Form == block.Unquantized || n.b.Quantizer == packed.Dither || !(residual < convexity*convexity/4) {
		return residual == 0
	}
	reach, offset := math.Sqrt(residual)/convexity, l.Offset()
	var edges float64 // Crossed within reach. Counting them takes no branch.
	for _, v := range x {
		edges += math.Floor(v+offset+reach) - math.Floor(v+offset-reach)
	}
	return edges == 0
}

// propose either ends an agent's x step, or sets its trial point to a Newton step
// from x and returns true.
func (n *newton) propose(group, at int, residual float64) bool {
	l, i := n.b.Occupant(group, at)
	slot, s := group*kernels.Lanes+at, &n.searches[at]
	agent, x, b := &n.agents[slot], n.vector(n.x, slot), n.vector(n.rhs, at)
	s.residual, s.best = residual, min(s.best, residual)
	if n.certain(l, x, residual, agent.convexity) || s.stalls >= 2 {
		return false
	}
	var err error
	if !packed.Finite(residual) {
		err = block.ErrRange
	} else if agent.stale || n.set.needsRefactor(slot) {
		err = n.rebuild(slot, l, i)
	}
	var extent, load float64
	for m, slope := range n.vector(n.slope, slot) {
		n.force[m] = b[m] - slope
		extent, load = extent+math.Abs(x[m]), load+math.Abs(b[m])
	}
	if err == nil {
		base := n.x[slot*n.width:][:n.width]
		n.set.minimize(&n.face, slot, 1, n.force, base)
		err = n.set.solve(&n.face, slot, n.force, base)
		copy(n.vector(n.trial, at), n.face.x)
	}
	if err != nil {
		n.b.Fail(l, err)
		return false
	}

	s.share, s.low, s.high, s.straight = 1, 0, 1, 0
	if n.b.Terms.Has(packed.HasL1) {
		for m, to := range n.set.point(slot) {
			s.straight += float64(n.set.kinks[slot*n.dim+m].L1 * (math.Abs(to) - math.Abs(x[m])))
		}
	}
	s.start = n.slopeAlong(slot, n.vector(n.slope, slot))
	s.atLow = s.start
	noise := 0x1p-50 * (load + agent.gradientSize + float64(agent.hessianSize*extent))
	if residual <= noise*noise || !(s.start < 0) {
		s.stalls++
		s.start = 0
	}
	return true
}

// slopeAlong returns the slope of the objective along the step, where the smooth
// part has the given gradient.
func (n *newton) slopeAlong(slot int, slope []float64) float64 {
	at := slot % kernels.Lanes
	sum, x, b := n.searches[at].straight, n.vector(n.x, slot), n.vector(n.rhs, at)
	for m, to := range n.set.point(slot) {
		sum += float64((slope[m] - b[m]) * (to - x[m]))
	}
	return sum
}

// judge accepts an agent's trial point or moves it, and reports whether the agent
// needs another gradient.
func (n *newton) judge(group, at int) bool {
	slot, s := group*kernels.Lanes+at, &n.searches[at]
	agent, x := &n.agents[slot], n.vector(n.x, slot)
	trial, slope := n.vector(n.trial, at), n.vector(n.trialSlope, at)
	residual := n.residual(slot, trial, slope)
	if agent.evaluated && s.start < 0 && residual > s.best/4 {
		along := n.slopeAlong(slot, slope)
		if along > 0 || s.share < 1 && along < s.start/2 {
			if s.narrow(along) {
				for m, to := range n.set.point(slot) {
					k := n.set.kinks[slot*n.dim+m]
					trial[m] = min(max(x[m]+float64(s.share*(to-x[m])), k.Lower), k.Upper)
				}
				return true
			}
			s.stalls++
		}
	}
	if agent.evaluated && s.start < 0 && (s.share < 1 || residual > s.residual/64) {
		agent.stale = true
	}
	agent.evaluated = true
	copy(x, trial)
	copy(n.vector(n.slope, slot), slope)
	return n.propose(group, at, residual)
}

// narrow shrinks the bracket, given the slope at the current share, and picks the
// next share. It returns false if the arithmetic has none left.
func (s *search) narrow(slope float64) bool {
	if slope > 0 {
		s.high, s.atHigh = s.share, slope
	} else {
		s.low, s.atLow = s.share, slope
	}
	// The secant aims a little short, to land where the slope is still negative.
	part := (float64(s.start/16) - s.atLow) / (s.atHigh - s.atLow)
	if !(part > 0.1) {
		part = 0.1
	}
	s.share = s.low + float64(min(part, 0.9)*(s.high-s.low))
	return s.low < s.share && s.share < s.high && s.high > 1e-30
}

// rebuild factorises an agent's Hessian at the point last evaluated, which is x.
func (n *newton) rebuild(slot int, l *block.Lane, i int) error {
	agent, h := &n.agents[slot], n.set.tableaus.Matrix(slot)
	n.gradient.hessians.quadratic(h, l, i, l.Penalty(i))
	agent.stale, agent.hessianSize, agent.gradientSize = false, 0, 0
	for _, loss := range n.gradient.losses {
		g, at := &loss.groups[slot/kernels.Lanes], slot%kernels.Lanes
		a, y := loss.rowsOf(l, i)
		n.gradient.hessians.addRows(h, a, func(r int) float64 {
			var size float64
			for _, v := range a[r*n.dim:][:n.dim] {
				size += math.Abs(v)
			}
			terms := math.Abs(g.slope[r][at]) + float64(g.curvature[r][at]*math.Abs(y[r]))
			agent.gradientSize += float64(size * terms * l.Linear)
			return g.curvature[r][at] * l.Weight
		})
	}
	for m := range n.dim {
		agent.hessianSize = max(agent.hessianSize, h[m*n.width+m])
	}
	return n.set.factor(slot)
}

package xstep

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Linearized is the x step that replaces the smooth terms by their gradient at the last
// unquantized y:
//
//	y = prox((L·y - gradient(y) + u) / (L + penalty))
var Linearized = &block.Kind{
	New: newLinearized,
	Bytes: func(s *block.Size) float64 {
		return separableBytes(s) + gradientBytes(s) + float64(3*s.Cells()) + s.PerGroup(2*block.RowBytes)
	},
	Traits: block.HoldsY,
}

type linearized struct {
	b *block.Block
	separable
	gradient       *gradient
	smoothness     []kernels.Row // L, for each group.
	convexity      []kernels.Row // No curvature of the x step, with its penalty, is less.
	y, last, slope []kernels.Row
	marked         []kernels.Row // y at the mark of a cycle.
	peaks          block.Peaks   // Of y, in this stage.
	minusOne       []kernels.Row
}

func newLinearized(b *block.Block) block.Part {
	return &linearized{
		b: b, separable: newSeparable(b), gradient: newGradient(b, false),
		smoothness: make([]kernels.Row, b.Groups()), convexity: make([]kernels.Row, b.Groups()),
		y: b.Y(), last: b.NewRows(), slope: b.NewRows(), marked: b.NewRows(),
		peaks: block.NewPeaks(b), minusOne: block.Constant(-1),
	}
}

func (n *linearized) Load(l *block.Lane) error {
	n.loadKinks(l)
	n.gradient.load(l)
	n.peaks.Reset(l)
	for i := range l.Agents() {
		group, at := l.Slot(i)
		smoothness, penalty := n.gradient.hessians.smoothness(l, i), l.Penalty(i)
		least, _ := diagonalRange(l, i)
		convexity := float64(least*l.Weight) + penalty
		if penalty == 0 && couples(l, i) {
			convexity = max(convexity, n.gradient.hessians.convexity(l, i, smoothness))
		}
		n.smoothness[group][at], n.convexity[group][at] = smoothness, convexity
		for m := range n.per {
			n.Gain[group*n.per+m][at] = 1 / (smoothness + penalty)
		}
	}
	return nil
}

func (n *linearized) Step() {
	b, k := n.b, n.b.Kernels
	copy(n.last, n.y)
	n.gradient.at(n.slope, n.last, 0)
	k.Add(n.y, &b.U, b.C)
	k.AddScaled(n.y, n.smoothness, n.last)
	k.AddScaled(n.y, n.minusOne, n.slope)
	k.Prox(n.y, &n.Separable)
	n.peaks.Add(n.y)
}

// Settled reports whether y has stopped moving, and will stay in its cells. Off the lattice the
// levels are y itself, and another part looks at them.
func (n *linearized) Settled(l *block.Lane) bool {
	return n.b.Form == block.Unquantized || n.near(l, n.last, func(y, reach float64) bool {
		y += l.Offset()
		return math.Floor(y-reach) == math.Floor(y+reach)
	})
}

func (n *linearized) Mark(l *block.Lane) {
	for row, at := range n.b.Cells(l) {
		n.marked[row][at] = n.y[row][at]
	}
}

// Repeats reports whether y is back at its mark, and within a sliver of a cell of where it will end.
func (n *linearized) Repeats(l *block.Lane) bool {
	return n.near(l, n.marked, func(_, reach float64) bool { return reach <= 0x1p-10 })
}

// near reports whether y is within the tolerance of an earlier y from which the same pulls led to
// it, and whether each coordinate is safe, given how far it can still go.
//
// A small step is not a small error: where the curvature is far below L, y creeps. But the step
// is a contraction, so the way that is left is at most the change times L over the least curvature.
func (n *linearized) near(l *block.Lane, earlier []kernels.Row, safe func(y, reach float64) bool) bool {
	const (
		rounding = 0x1p-51 // A change smaller than this share of y may be lost.
		sliver   = 0x1p-32 // Of a cell. It is less than the guard that decides a tie.
		coarse   = 1. / 16 // Of a cell: the most that rounding errors may leave in doubt.
	)
	tolerance := l.Tol * n.peaks.Largest(l)
	for i := range l.Agents() {
		group, at := l.Slot(i)
		y, before := n.b.Of(n.y, group), n.b.Of(earlier, group)
		var change, size float64 // Squared norms.
		for m := range y {
			step := math.Abs(y[m][at] - before[m][at])
			if step > tolerance {
				return false
			}
			change += float64(step * step)
			size += float64(y[m][at] * y[m][at])
		}
		step, noise := math.Sqrt(change), float64(rounding*math.Sqrt(size))
		convexity, separates := n.convexity[group][at], !couples(l, i)
		for m := range y {
			if separates {
				step, noise = math.Abs(y[m][at]-before[m][at]), float64(rounding*math.Abs(y[m][at]))
				convexity = l.Curvature(i, m, l.Penalty(i))
			}
			reach := (step + noise) * n.smoothness[group][at] / convexity
			if !safe(y[m][at], reach) && reach > sliver && (step > 4*noise || reach > coarse) {
				return false
			}
		}
	}
	return true
}

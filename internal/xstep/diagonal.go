package xstep

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Diagonal is a whole iteration in one pass, for narrow levels and objectives that separate by
// coordinate. It gives the answers of ClosedForm, rounding and an exchange over reliable links.
var Diagonal = &block.Kind{
	New: newDiagonal,
	Bytes: func(s *block.Size) float64 {
		return block.NetworkBytes(s) + s.PerGroup(512*float64(s.PerAgent()-1))
	},
}

// diagonal's pass ends with the x step of the iteration after it, so next is always one step
// ahead of T, and a new lane needs one pass to lead in. The kernel watches only the size of the
// pull. Every other number stays within an int32 because Load checks C and the boxes against the
// same limit.
type diagonal struct {
	b       *block.Block
	network block.Network
	kernels.Diagonal
	per  int // Terms for each group.
	next []kernels.IntRow

	// What each lane's Terms have for all its agents, or NaN if they differ. The problems of a
	// study often differ only in their measurements, and then the Terms can stay.
	curvatures [kernels.Lanes]float64
	kinks      [kernels.Lanes]packed.Kinks
}

func newDiagonal(b *block.Block) block.Part {
	d := &diagonal{b: b, network: block.NewNetwork(b), per: b.PerAgent(), next: make([]kernels.IntRow, b.Rows)}
	d.Terms, d.Offset = b.NewTerms(d.per), new(kernels.Row)
	d.Boxed, d.Sparse = b.Terms.Has(packed.HasBox), b.Terms.Has(packed.HasL1)
	return d
}

// Starts marks the part as a block.Starter, which saves a pass over the agents.
func (*diagonal) Starts() {}

func (d *diagonal) Load(l *block.Lane) error {
	// With |U| and |C| below limit, a level is below limit/MinDegree, and so the sum of a
	// node's neighbours is below 2**28.
	limit := float64(uint32(1<<27) >> bits.Len32(uint32(l.MaxDegree-1)/uint32(l.MinDegree)))
	d.loadGains(l, d.network.Join(l))
	if (d.Boxed || d.Sparse) && !d.loadKinks(l, limit/float64(l.MinDegree)) {
		return block.ErrRange
	}
	start := d.startAny
	if l.Fresh() {
		start = d.startFresh
	}
	if err := start(l, limit); err != nil {
		return err
	}
	l.Fill(d.Offset, l.Offset())
	d.b.BeginEarly(l, limit)
	return nil
}

// startFresh starts a lane from zero.
func (d *diagonal) startFresh(l *block.Lane, limit float64) error {
	target, q, dim, linear := l.Target(), l.Q(), d.b.Dim, l.Linear
	c := d.b.C
	s, next := d.b.S.Narrow[:len(c)], d.next[:len(c)]
	for i := range d.b.Agents {
		group, at := l.Slot(i)
		for m := range dim {
			x, row := (target.At(i, m)-q.At(i, m))*linear, group*dim+m
			if !(math.Abs(x) < limit) {
				return block.ErrRange
			}
			c[row][at], s[row][at], next[row][at] = x, 0, 0
		}
	}
	return nil
}

// startAny winds S back, so that the lead-in arrives at the start.
func (d *diagonal) startAny(l *block.Lane, limit float64) error {
	b := d.b
	if err := b.Start(l); err != nil {
		return err
	}
	for i := range b.Agents {
		group, at := l.Slot(i)
		degree := int32(l.Graph.Degree(i))
		for row := group * b.Dim; row < (group+1)*b.Dim; row++ {
			if !(math.Abs(b.C[row][at]) < limit) {
				return block.ErrRange
			}
			t, s := b.T.Narrow[row][at], &b.S.Narrow[row][at]
			d.next[row][at] = t
			*s = b.U.Narrow[row][at] + 2*(*s-degree*t)
		}
	}
	return nil
}

// loadGains sets the degrees and the gains, unless the lane has them already.
func (d *diagonal) loadGains(l *block.Lane, newGraph bool) {
	p, kinds := l.P(), l.Set.Kinds
	held, shared := d.curvatures[l.First], math.NaN()
	if p.Shared() && len(kinds) == 1 {
		shared = l.Curvature(0, 0, 0)
	}
	d.curvatures[l.First] = shared
	if !newGraph && shared == held {
		return
	}
	start, _ := l.Graph.Laplacian()
	for i, end := range start[1:] {
		var targeted float64
		if l.Kind(i).Terms.Has(packed.HasTarget) {
			targeted = 1
		}
		group, at := l.Slot(i)
		degree := end - start[i]
		for m := range d.per {
			to := &d.Terms[group*d.per+m]
			to.Degree[at] = degree
			to.Gain[at] = 1 / (float64((p.At(i, m)+targeted)*l.Weight) + float64(2*degree))
		}
	}
}

// loadKinks sets the l1 weights and the bounds, and reports whether every box has a level within
// reach. Rounding never changes an order, so the bounds can be rounded in advance.
func (d *diagonal) loadKinks(l *block.Lane, reach float64) bool {
	l1, lower, upper := l.L1(), l.Lower(), l.Upper()
	held := &d.kinks[l.First]
	given, levels := packed.Kinks{L1: math.NaN()}, packed.Kinks{}
	shared := l1.Shared() && lower.Shared() && upper.Shared()
	for i := range d.b.Agents {
		group, at := l.Slot(i)
		for m := range d.per {
			if k := (packed.Kinks{L1: l1.At(i, m), Lower: lower.At(i, m), Upper: upper.At(i, m)}); k != given {
				if k.Lower*l.PerUnit > reach || k.Upper*l.PerUnit < -reach {
					return false
				}
				given = k
				levels = packed.Kinks{L1: k.L1 * l.Linear, Lower: boundLevel(l, k.Lower), Upper: boundLevel(l, k.Upper)}
				if shared && levels == *held {
					return true
				}
				held.L1 = math.NaN()
			}
			to := &d.Terms[group*d.per+m]
			to.Lower[at], to.Upper[at] = int32(levels.Lower), int32(levels.Upper)
			if d.Sparse {
				to.L1[at] = levels.L1
			}
		}
	}
	if shared {
		*held = levels
	}
	return true
}

// boundLevel returns the level of a bound, or one that no narrow level reaches.
func boundLevel(l *block.Lane, bound float64) float64 {
	level := math.Floor(float64(bound*l.PerUnit) + l.Offset())
	if math.Abs(level) > 1<<30 {
		level = math.Copysign(1<<30, level)
	}
	return level
}

func (d *diagonal) Step() {
	b := d.b
	b.T.Narrow, d.next = d.next, b.T.Narrow
	if d.per == 1 {
		if route := d.network.Route(); route != nil {
			b.Kernels.Advance(&d.Diagonal, d.next, b.T.Narrow, b.S.Narrow, b.C, route, b.Stats)
			return
		}
	}
	d.network.Sum(&b.U, &b.T)
	b.Kernels.AdvanceSummed(&d.Diagonal, d.next, b.T.Narrow, b.S.Narrow, b.C, b.U.Narrow, b.Stats)
}

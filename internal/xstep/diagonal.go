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
	limiter block.Limiter
	kernels.Diagonal
	per  int // Terms for each group.
	next []kernels.IntRow

	// What each lane's Terms have for all its agents, or NaN if they differ. The problems of a
	// study often differ only in their measurements, and then the Terms can stay.
	curvatures [kernels.Lanes]float64
	kinks      [kernels.Lanes]packed.Kinks
	reaches    [kernels.Lanes]reach
}

// reach is how far from zero the boxes force a level to be, and let it be.
type reach struct{ nearest, farthest float64 }

func newDiagonal(b *block.Block) block.Part {
	d := &diagonal{b: b, network: block.NewNetwork(b), limiter: block.NewLimiter(b), per: b.PerAgent(), next: make([]kernels.IntRow, b.Rows)}
	for i := range d.kinks {
		d.kinks[i].L1 = math.NaN()
	}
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
	if d.Boxed || d.Sparse {
		d.loadKinks(l)
		// Boxes that keep the sums that small by themselves allow far larger forces.
		if reach := &d.reaches[l.First]; reach.farthest*float64(l.MaxDegree) < 1<<28 {
			limit = 1 << 29
		} else if reach.nearest > limit/float64(l.MinDegree) {
			return block.ErrRange
		}
	}
	var err error
	if both := packed.HasTarget | packed.HasQ; l.Fresh() && l.Terms&both != both {
		err = d.startFresh(l, limit)
	} else {
		err = d.startAny(l, limit)
	}
	if err != nil {
		return err
	}
	l.Fill(d.Offset, l.Offset())
	d.limiter.Load(l)
	d.b.BeginEarly(l, limit)
	return nil
}

// startFresh starts a lane from zero, if its linear terms are all targets or all q.
func (d *diagonal) startFresh(l *block.Lane, limit float64) error {
	b := d.b
	source, factor := l.Target(), l.Linear
	if l.Terms.Has(packed.HasQ) {
		source, factor = l.Q(), -l.Linear
	}
	if b.Across {
		clear(b.S.Narrow)
		clear(d.next)
	}
	dim, stride := b.Dim, source.Agent
	if !b.Across && source.Entry == 1 && stride == dim {
		dim, stride = 1, 1 // The vectors lie end to end, as the rows do.
	}
	for m := range dim {
		var size uint64
		if values := source.Data[m*source.Entry:]; b.Across {
			size = fillAcross(b.C[m:], dim, values, stride, b.Agents, factor)
		} else {
			size = fillLane(b.C[m:], b.S.Narrow[m:], d.next[m:], dim, l.First, values, stride, factor)
		}
		if size >= magnitude(limit) {
			return block.ErrRange
		}
	}
	return nil
}

// magnitude orders numbers by their size, with NaN last, and takes no branch.
func magnitude(x float64) uint64 { return math.Float64bits(x) << 1 }

// fillLane sets one lane of every dim'th row: of c to a scaled value, and of s and next to zero. It
// returns the largest magnitude. Like fillAcross, it is on its own to keep its loop in registers.
//
//go:noinline
func fillLane(c []kernels.Row, s, next []kernels.IntRow, dim, at int, values []float64, stride int, factor float64) (size uint64) {
	s, next, at = s[:len(c)], next[:len(c)], at&(kernels.Lanes-1) // They spare bounds checks.
	for row, n := uint(0), 0; row < uint(len(c)); row, n = row+uint(dim), n+stride {
		x := values[n] * factor
		c[row][at], s[row][at], next[row][at] = x, 0, 0
		size = max(size, magnitude(x))
	}
	return size
}

// fillAcross spreads count scaled values over the lanes of every dim'th row of c, and returns the
// largest magnitude.
//
//go:noinline
func fillAcross(c []kernels.Row, dim int, values []float64, stride, count int, factor float64) (size uint64) {
	for row, n := 0, 0; count > 0; row, count = row+dim, count-kernels.Lanes {
		lanes := c[row][:min(count, kernels.Lanes)]
		for at := range lanes {
			lanes[at] = values[n] * factor
			size = max(size, magnitude(lanes[at]))
			n += stride
		}
	}
	return size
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
		shared = float64((p.Data[0] + targeted(&kinds[0])) * l.Weight)
	}
	d.curvatures[l.First] = shared
	if !newGraph && shared == held {
		return
	}
	start, _ := l.Graph.Laplacian()
	place, per, weight, own := l.Place, d.per, l.Weight, targeted(&kinds[0])
	for m := range per {
		terms, curvatures := d.Terms[m:], p.Data[m*p.Entry:]
		for i, end := range start[1:] {
			if len(kinds) > 1 {
				own = targeted(&kinds[i])
			}
			group, at := place.Slot(i)
			to, degree := &terms[group*per], end-start[i]
			to.Degree[at] = degree
			to.Gain[at] = 1 / (float64((curvatures[i*p.Agent]+own)*weight) + float64(2*degree))
		}
	}
}

// targeted returns the curvature that a target gives an agent of this kind.
func targeted(kind *packed.Kind) float64 {
	if kind.Terms.Has(packed.HasTarget) {
		return 1
	}
	return 0
}

// loadKinks sets the l1 weights, the bounds and their reach. Rounding never changes an order, so
// the bounds can be rounded in advance.
func (d *diagonal) loadKinks(l *block.Lane) {
	l1, lower, upper := l.L1(), l.Lower(), l.Upper()
	shared := l1.Shared() && lower.Shared() && upper.Shared()
	held := &d.kinks[l.First]
	given, levels := packed.Kinks{L1: math.NaN()}, packed.Kinks{}
	var r reach
	for i := range d.b.Agents {
		group, at := l.Slot(i)
		for m := range d.per {
			if k := (packed.Kinks{L1: l1.At(i, m), Lower: lower.At(i, m), Upper: upper.At(i, m)}); k != given {
				given = k
				levels = packed.Kinks{L1: k.L1 * l.Linear, Lower: boundLevel(l, k.Lower), Upper: boundLevel(l, k.Upper)}
				if shared && levels == *held {
					return
				}
				r.nearest = max(r.nearest, levels.Lower, -levels.Upper)
				r.farthest = max(r.farthest, -levels.Lower, levels.Upper)
			}
			to := &d.Terms[group*d.per+m]
			to.Lower[at], to.Upper[at] = int32(levels.Lower), int32(levels.Upper)
			if d.Sparse {
				to.L1[at] = levels.L1
			}
		}
	}
	*held, d.reaches[l.First] = levels, r
	if !shared {
		held.L1 = math.NaN()
	}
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
	d.limiter.Apply()
	if d.per == 1 {
		if route := d.network.Route(); route != nil {
			b.Kernels.Advance(&d.Diagonal, d.next, b.T.Narrow, b.S.Narrow, b.C, route, b.Stats)
			return
		}
	}
	d.network.Sum(&b.U, &b.T)
	b.Kernels.AdvanceSummed(&d.Diagonal, d.next, b.T.Narrow, b.S.Narrow, b.C, b.U.Narrow, b.Stats)
}

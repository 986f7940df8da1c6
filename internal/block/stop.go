package block

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// arm sets up the watch on a new run.
func (d *Driver) arm(l *Lane) {
	w, i := d.block.watch, l.First&(kernels.Lanes-1)
	w.Count[i] = 0
	w.Due[i] = float64(l.MaxIter - l.before())
	w.Tol[i], w.Scale[i] = 0, 0
	w.Marked[i], w.Mark[i] = 0.5, math.NaN() // The first iteration sets the mark.
	l.cycle.exact = false
	if !d.plan.cycles() {
		w.Marked[i] = math.Inf(1)
	}
	// The limits keep every sum of neighbours exact.
	switch d.plan.Form {
	case Narrow:
		w.MaxSize[i] = float64(uint32(1<<28) >> bits.Len(uint(l.MaxDegree)))
		w.MaxDual[i] = 1 << 29
	case Wide:
		w.MaxSize[i] = math.Floor(1<<53/float64(max(l.MaxDegree, 4))) + 1
		w.MaxDual[i] = 1 << 51
	case Unquantized:
		w.MaxSize[i] = 0x1p990
		w.MaxDual[i] = math.MaxFloat64
		w.Tol[i] = l.Tol
		for m := range l.Dim() {
			w.Scale[i] = max(w.Scale[i], l.DualReach(m))
		}
	}
}

// DualReach returns how far Alpha0 alone can move coordinate m of an x step. A run that is continued
// near an optimum of zero has only this to tell it the size of its rounding errors.
func (l *Lane) DualReach(m int) (reach float64) {
	if l.Set.Alpha0.Data == nil || l.MinDegree == 0 {
		return 0
	}
	alpha := l.Alpha0()
	for i := range l.Agents() {
		reach = max(reach, math.Abs(alpha.At(i, m))/l.Penalty(i))
	}
	return reach
}

// inspect is the stopping test.
func (d *Driver) inspect() {
	b := d.block
	var flagged uint16
	if b.Across {
		gather(b.Stats)
		flagged = b.watch.First(private.Key{}, b.Stats)
	} else {
		flagged = b.Kernels.Watch(b.watch, b.Stats)
	}
	for flagged &= b.Live; flagged != 0; flagged &= flagged - 1 {
		l := &b.Lanes[bits.TrailingZeros16(flagged)]
		if d.examine(l) {
			l.Job = nil
			b.Live &^= 1 << l.First
		}
	}
}

// gather puts the stats of a problem that lies across the lanes in the first.
func gather(stats *kernels.Stats) {
	// The bits of numbers that are not negative are in the same order, with NaN last, and can be
	// compared without a branch.
	var moved, size, gap, dual uint64
	var hash float64
	for l := range kernels.Lanes {
		moved = max(moved, math.Float64bits(stats.Moved[l]))
		size = max(size, math.Float64bits(stats.Size[l]))
		gap = max(gap, math.Float64bits(stats.Gap[l]))
		dual = max(dual, math.Float64bits(stats.Dual[l]))
		hash += stats.Hash[l]
	}
	stats.Moved[0], stats.Size[0] = math.Float64frombits(moved), math.Float64frombits(size)
	stats.Gap[0], stats.Dual[0] = math.Float64frombits(gap), math.Float64frombits(dual)
	stats.Hash[0] = float64(uint32(int64(hash)))
}

// examine ends a lane's run if it is over, and reports whether it was.
func (d *Driver) examine(l *Lane) bool {
	b := d.block
	w, stats, i := b.watch, b.Stats, l.First&(kernels.Lanes-1)
	size := stats.Size[i]
	if b.Limited && packed.Finite(size) {
		size = min(size, float64(l.Limit()))
	}
	if l.err == nil && !(size < w.MaxSize[i] && stats.Dual[i] < w.MaxDual[i]) {
		l.err = ErrRange
	}
	still := b.Still(l)
	switch {
	case l.err != nil:
		d.abandon(l, l.err)
	case b.Age(l) == 0:
		return false
	case d.plan.settles() && stats.Gap[i] <= still && stats.Moved[i] <= still && d.settled(l):
		return d.endStage(l, packed.Converged)
	case d.plan.cycles() && d.cycled(l):
		return d.endStage(l, packed.Cycle)
	case b.Round(l) == l.MaxIter:
		d.finish(l, packed.MaxIter)
	default:
		return false
	}
	return true
}

// Still returns the largest change or disagreement in a lane's levels that counts as none.
func (b *Block) Still(l *Lane) float64 { return b.watch.Tol[l.First] * b.watch.Scale[l.First] }

func (d *Driver) settled(l *Lane) bool {
	for _, p := range d.settlers {
		if !p.Settled(l) {
			return false
		}
	}
	return true
}

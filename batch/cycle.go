package batch

import "math"

// cycle finds exact repeats of the state, by Brent's method: each state is
// compared with a mark, which moves forward whenever the iteration count doubles.
//
// Copying states would cost as much as iterating, so at first a mark is only the
// hash of s. Once a hash repeats, marks are whole snapshots, and only an exact
// repeat of one counts. A cycle is thus reported one period after it is suspected.
type cycle struct {
	exact    bool
	snapshot snapshot
	sums     []float64 // Of the first agent's levels since the mark.
}

// cycled reports whether a lane that the watch has flagged is back at its mark, and
// otherwise moves the mark as the watch would.
func (b *block) cycled(l *lane) bool {
	c, w, i := &l.cycle, b.watch, l.index
	// An s that lasts one iteration only shows that the agents agree.
	suspected := b.stats.Hash[i] == w.Mark[i] && b.sinceMark(l) > 1
	if c.exact {
		for m := range c.sums {
			c.sums[m] += b.t.At(m, l.first)
		}
		if suspected && b.repeats(l, &c.snapshot) {
			return true
		}
	}
	if w.Count[i] >= 2*w.Marked[i] || suspected && !c.exact {
		w.Marked[i], w.Mark[i], c.exact = w.Count[i], b.stats.Hash[i], c.exact || suspected
		if c.exact {
			b.save(&c.snapshot, l)
			c.sums = append(c.sums[:0], make([]float64, b.dim)...)
			w.Due[i] = 0
		}
	}
	return false
}

func (b *block) sinceMark(l *lane) int { return int(b.watch.Count[l.index] - b.watch.Marked[l.index]) }

// repeats reports whether a lane's state is the one in a snapshot. The y of
// Linearized need only be within its tolerance.
func (b *block) repeats(l *lane, mark *snapshot) bool {
	n := 0
	for row, at := range b.cells(l) {
		if b.t.At(row, at) != mark.t[n] || b.s.At(row, at) != mark.s[n] ||
			b.method == Linearized && math.Abs(b.y[row][at]-mark.y[n]) > b.settling.tolerance(l) {
			return false
		}
		n++
	}
	return true
}

package batch

import "math"

// cycle finds exact repeats of the state, by Brent's method: each state is
// compared with a mark, which moves forward whenever the iteration count doubles.
//
// Copying states would cost as much as iterating, so at first a mark is only the
// hash of s. Once a hash repeats, marks are whole snapshots, and only an exact
// repeat of one counts. A cycle is thus reported one period after it is suspected.
type cycle struct {
	marked   int // The iteration of the mark, in this stage.
	exact    bool
	snapshot snapshot
	sums     []float64 // Of the first agent's levels since the mark.
}

func (c *cycle) restart() { c.marked, c.exact = 0, false }

// cycled reports whether a lane has come back to its mark, and keeps the mark
// and the watch up to date.
func (b *block) cycled(l *lane) bool {
	c, w, i := &l.cycle, &b.watch, l.index
	k, suspected := b.clock-l.born, b.stats.Hash[i] == w.mark[i]
	if c.exact {
		for m := range c.sums {
			c.sums[m] += b.t.At(m, l.first)
		}
		if suspected && k > c.marked+1 && b.repeats(l, &c.snapshot) {
			return true
		}
	}
	if k >= 2*c.marked || suspected && !c.exact {
		c.marked, c.exact, w.mark[i] = k, c.exact || suspected, b.stats.Hash[i]
		if c.exact {
			b.save(&c.snapshot, l)
			c.sums = append(c.sums[:0], make([]float64, b.dim)...)
		}
	}
	if c.exact {
		w.due[i] = b.clock + 1
	} else {
		w.due[i] = min(w.due[i], l.born+2*c.marked)
	}
	return false
}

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

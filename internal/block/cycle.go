package block

// cycle finds exact repeats of the state, by Brent's method: each state is compared with a mark,
// which moves forward whenever the iteration count doubles.
//
// Copying states would cost as much as iterating, so at first a mark is only the hash of S. Once
// a hash repeats, marks are whole snapshots, and only an exact repeat of one counts. A cycle is
// thus reported one period after it is suspected.
type cycle struct {
	exact    bool
	snapshot snapshot
	sums     []float64 // Of the first agent's levels since the mark.
}

// cycled reports whether a lane that the watch has flagged is back at its mark, and otherwise
// moves the mark as the watch would.
func (d *Driver) cycled(l *Lane) bool {
	b := d.block
	c, w, i := &l.cycle, b.watch, l.First
	// An S that lasts one iteration only shows that the agents agree.
	suspected := b.Stats.Hash[i] == w.Mark[i] && d.sinceMark(l) > 1
	if c.exact {
		for m := range c.sums {
			c.sums[m] += b.T.At(m, l.First)
		}
		if suspected && d.repeats(l) {
			return true
		}
	}
	if w.Count[i] >= 2*w.Marked[i] || suspected && !c.exact {
		w.Marked[i], w.Mark[i] = w.Count[i], b.Stats.Hash[i]
		c.exact = c.exact || suspected
		if c.exact {
			d.mark(l)
		}
	}
	return false
}

// mark takes a snapshot, and has the watch flag the lane in every iteration from now on.
func (d *Driver) mark(l *Lane) {
	b, c := d.block, &l.cycle
	b.save(&c.snapshot, l)
	for _, p := range d.repeaters {
		p.Mark(l)
	}
	c.sums = append(c.sums[:0], make([]float64, b.Dim)...)
	b.watch.Due[l.First] = 0
}

func (d *Driver) sinceMark(l *Lane) int {
	w := d.block.watch
	return int(w.Count[l.First] - w.Marked[l.First])
}

// repeats reports whether a lane's state is the one at its mark.
func (d *Driver) repeats(l *Lane) bool {
	b, mark, n := d.block, &l.cycle.snapshot, 0
	for row, at := range b.Cells(l) {
		if b.T.At(row, at) != mark.t[n] || b.S.At(row, at) != mark.s[n] {
			return false
		}
		n++
	}
	for _, p := range d.repeaters {
		if !p.Repeats(l) {
			return false
		}
	}
	return true
}

package batch

import "github.com/qbatch/qbatch/kernels"

// separable holds the l1 terms and boxes of a block's agents, and a gain that
// its owner sets.
type separable struct {
	kernels.Separable
	per int // Rows for each group: 1, or dim if any term varies by coordinate.
}

func newSeparable(b *block) separable {
	s := separable{per: b.perAgent()}
	n := b.groups * s.per
	s.Gain = make([]kernels.Row, n)
	if b.terms.has(hasL1) {
		s.L1 = make([]kernels.Row, n)
	}
	if b.terms.has(hasBox) {
		s.Lower, s.Upper = make([]kernels.Row, n), make([]kernels.Row, n)
	}
	return s
}

// perAgent returns the rows that a group needs for P, L1 or a bound.
func (s *shape) perAgent() int {
	if s.terms.has(hasVaried) {
		return s.dim
	}
	return 1
}

// loadTerms loads a lane's l1 terms and boxes. It reports whether every box
// reaches into the range of an int32.
func (s *separable) loadTerms(l *lane) (fits bool) {
	per, place, perUnit := s.per, l.place, 1/l.unit
	for i := 0; s.L1 != nil && i < len(l.Agents); i++ {
		group, at := place.slot(i)
		for m := range per {
			s.L1[group*per+m][at] = entry(l.Agents[i].L1, m, 0) * l.linear
		}
	}
	fits = true
	for i := 0; s.Lower != nil && i < len(l.Agents); i++ {
		a := &l.Agents[i]
		group, at := place.slot(i)
		for m := range per {
			lower, upper := entry(a.Lower, m, -infinity)*perUnit, entry(a.Upper, m, infinity)*perUnit
			s.Lower[group*per+m][at], s.Upper[group*per+m][at] = lower, upper
			if lower >= 1<<30 || upper <= -1<<30 {
				fits = false
			}
		}
	}
	return fits
}

// closedForm is the x step for objectives that separate by coordinate.
type closedForm struct {
	*block
	separable
}

func newClosedForm(b *block) *closedForm { return &closedForm{b, newSeparable(b)} }

func (c *closedForm) load(l *lane) error {
	c.loadGain(l)
	c.loadTerms(l)
	return nil
}

func (c *closedForm) loadGain(l *lane) {
	per, place, gain := c.per, l.place, c.Gain
	start, _ := l.Graph.Laplacian()
	for i := range l.Agents {
		group, at := place.slot(i)
		penalty := float64(l.shift * float64(start[i+1]-start[i]))
		for m := range per {
			gain[group*per+m][at] = 1 / (float64(l.Agents[i].diagonal(m)*l.weight) + penalty)
		}
	}
}

func (c *closedForm) step() {
	c.k.Add(c.y, &c.u, c.c)
	c.k.Prox(c.y, &c.Separable)
}

// fusedStep is closedForm and the quantizer in one pass, for narrow levels.
type fusedStep struct {
	closedForm
	offset *kernels.Row
}

func newFusedStep(b *block) *fusedStep { return &fusedStep{*newClosedForm(b), new(kernels.Row)} }

func (f *fusedStep) load(l *lane) error {
	if !f.loadTerms(l) {
		return errRange
	}
	f.loadGain(l)
	l.fill(f.offset, l.offset())
	return nil
}

func (f *fusedStep) step() {
	f.k.ProxRound(f.t.Narrow, f.u.Narrow, f.c, &f.Separable, f.offset, f.stats)
}

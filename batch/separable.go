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

// loadTerms loads a lane's l1 terms and boxes.
func (s *separable) loadTerms(l *lane) {
	for i := range l.Agents {
		group, at := l.slot(i)
		for m := range s.per {
			k, row := l.kinks(&l.Agents[i], m), group*s.per+m
			if s.L1 != nil {
				s.L1[row][at] = k.l1
			}
			if s.Lower != nil {
				s.Lower[row][at], s.Upper[row][at] = k.lower, k.upper
			}
		}
	}
}

// kinks is the l1 weight and the bounds of one coordinate.
type kinks struct{ l1, lower, upper float64 }

func (a *Agent) kinks(m int) kinks {
	return kinks{entry(a.L1, m, 0), entry(a.Lower, m, -infinity), entry(a.Upper, m, infinity)}
}

// kinks returns those of a coordinate, in the lane's units.
func (l *lane) kinks(a *Agent, m int) kinks {
	k := a.kinks(m)
	return kinks{k.l1 * l.linear, k.lower * l.perUnit, k.upper * l.perUnit}
}

// curvature returns what P, Target and the penalty give coordinate m of an x step.
func (l *lane) curvature(a *Agent, m int, penalty float64) float64 {
	return float64(a.diagonal(m)*l.weight) + penalty
}

// closedForm is the x step for objectives that separate by coordinate.
type closedForm struct {
	*block
	separable
}

func newClosedForm(b *block) *closedForm { return &closedForm{b, newSeparable(b)} }

func (c *closedForm) load(l *lane) error {
	c.loadTerms(l)
	for i := range l.Agents {
		group, at := l.slot(i)
		for m := range c.per {
			c.Gain[group*c.per+m][at] = 1 / l.curvature(&l.Agents[i], m, l.penalty(i))
		}
	}
	return nil
}

func (c *closedForm) step() {
	c.k.Add(c.y, &c.u, c.c)
	c.k.Prox(c.y, &c.Separable)
}

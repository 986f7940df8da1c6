package central

import (
	"math"
	"slices"
	"sort"

	"github.com/qbatch/qbatch/internal/packed"
)

// Surplus returns the least and the most that the units make at a price, less the loads.
func Surplus(p *packed.Problem, price float64) (least, most float64) {
	for i := range p.Agents() {
		low, high := Supply(p.Unit(i), price)
		load := p.Load(i)
		least += low - load
		most += high - load
	}
	return least, most
}

// Supply returns what a unit makes at a price. It is a range, because a unit with a linear cost is
// content with any output at its own price.
func Supply(u packed.Unit, price float64) (low, high float64) {
	switch start, end := marginalCosts(u); {
	case price == start && price == end:
		return u.Min, u.Max
	case price <= start:
		return u.Min, u.Min
	case price >= end:
		return u.Max, u.Max
	}
	output := (price - u.B) / (2 * u.A)
	return output, output
}

// marginalCosts returns those of a unit at its two limits.
func marginalCosts(u packed.Unit) (start, end float64) {
	return u.B + float64(2*u.A*u.Min), u.B + float64(2*u.A*u.Max)
}

// Prices returns the least and the most price at which the supply is within an imbalance of the
// demand. An end is infinite if the units' limits keep the supply that near.
func (s *Solver) Prices(p *packed.Problem, imbalance float64) (low, high float64) {
	s.listCorners(p)
	return s.priceFor(p, -imbalance, 0, false), s.priceFor(p, imbalance, 0, true)
}

// listCorners sets s.scratch to the prices at which a unit reaches a limit, in order. Between them
// the supply is linear.
func (s *Solver) listCorners(p *packed.Problem) {
	s.scratch = s.scratch[:0]
	for i := range p.Agents() {
		if u := p.Unit(i); u.Min < u.Max {
			start, end := marginalCosts(u)
			s.scratch = append(s.scratch, start, end)
		}
	}
	slices.Sort(s.scratch)
}

// priceFor returns the lowest or the highest price that gives a surplus. A level stretch of the
// supply gives it if it comes within noise.
func (s *Solver) priceFor(p *packed.Problem, surplus, noise float64, highest bool) float64 {
	passes := func(made float64) bool {
		if highest {
			return made > surplus+noise
		}
		return made >= surplus-noise
	}
	corners := s.scratch
	k := sort.Search(len(corners), func(k int) bool {
		_, most := Surplus(p, corners[k])
		return passes(most)
	})
	if k == len(corners) {
		if least, _ := Surplus(p, math.Inf(1)); passes(least) {
			return math.Inf(-1) // No unit can change its output.
		}
		return math.Inf(1)
	}
	after, _ := Surplus(p, corners[k])
	if !passes(after) {
		return corners[k]
	}
	if k == 0 {
		return math.Inf(-1)
	}
	_, before := Surplus(p, corners[k-1])
	share := min(max((surplus-before)/(after-before), 0), 1)
	return corners[k-1] + float64(share*(corners[k]-corners[k-1]))
}

// clearMarket finds the price at which the supply meets the demand.
func (s *Solver) clearMarket() error {
	p := &s.problem
	s.listCorners(p)
	var size float64
	for i := range p.Agents() {
		size += math.Abs(p.Load(i)) + math.Abs(p.Unit(i).Min)
	}
	noise := 8 * epsilon * size
	low, high := s.priceFor(p, 0, noise, false), s.priceFor(p, 0, noise, true)

	// A checked demand is beyond the units' limits only by rounding.
	if last := len(s.scratch) - 1; last >= 0 {
		low, high = min(low, s.scratch[last]), max(high, s.scratch[0])
	} else {
		low, high = math.Inf(-1), math.Inf(1)
	}
	s.x[0] = min(max(s.x[0], low), high)
	s.slack[0] = 16 * epsilon * math.Abs(s.x[0])
	if high-low > s.slack[0] {
		return ErrFlat
	}
	s.x[0] = low
	for i := range p.Agents() {
		u := p.Unit(i)
		if start, end := marginalCosts(u); start < low && low < end {
			s.slack[0] = max(s.slack[0], 16*epsilon*math.Abs(u.B))
		}
	}
	return nil
}

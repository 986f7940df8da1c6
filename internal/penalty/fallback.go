package penalty

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
)

// supplySlope stands in for the curvature of units, which is 0 at their limits and infinite where a
// cost is linear. It is twice the mean slope of the supply over the prices that a run passes through:
// the factor was measured.
func supplySlope(p *packed.Problem, price float64) float64 {
	reach := 2 * traded(p, price) // Twice, so that a unit whose minimum is the whole demand keeps some room.
	usable := func(i int) packed.Unit {
		u := p.Unit(i)
		u.Min, u.Max = max(u.Min, -reach), min(u.Max, reach)
		return u
	}
	var room, spread float64
	for i := range p.Agents() {
		u := usable(i)
		room += u.Max - u.Min
		spread += float64((u.Max - u.Min) * (math.Abs(u.B+float64(u.A*(u.Min+u.Max))-price) + float64(u.A*(u.Max-u.Min))))
	}
	width := max(spread/room, math.Abs(price)/8)
	var rise float64
	for i := range p.Agents() {
		_, above := central.Supply(usable(i), price+width)
		below, _ := central.Supply(usable(i), price-width)
		rise += above - below
	}
	return rise / width
}

// traded returns the size of the loads, or of the outputs at a price if that is more. No run goes near
// a limit far beyond it, such as the 1e9 that stands for none.
func traded(p *packed.Problem, price float64) float64 {
	var loads, outputs float64
	for i := range p.Agents() {
		low, high := central.Supply(p.Unit(i), price)
		loads += math.Abs(p.Load(i))
		outputs += max(low, -high, 0)
	}
	return cmp.Or(max(loads, outputs), math.Inf(1))
}

// allowForTravel lowers a penalty that suits the optimum if the run must first cross a long straight
// part of a Huber loss. The crossing takes rounds in proportion to ρ, and the rest in inverse proportion.
func allowForTravel(p *packed.Problem, optimum []float64, rho float64) float64 {
	const usualRounds = 100 // Near the optimum, with the penalty that suits it.
	start := make([]float64, len(optimum))
	var square float64
	for m, best := range optimum {
		start[m] = p.X0().At(0, m)
		square += float64((best - start[m]) * (best - start[m]))
	}
	terms := p.Set.Terms()
	before, _ := p.Objective(terms, start) // Only a custom objective can fail.
	after, _ := p.Objective(terms, optimum)
	travel := 2 * rho * float64(p.Graph.Edges()) * square / (before - after)
	if travel > usualRounds && packed.Finite(travel) {
		return rho * math.Sqrt(usualRounds/travel)
	}
	return rho
}

// slopeOverLength stands in for the curvature of an agent whose objective is piecewise linear: it is
// the one at which a typical slope moves x as far as it may have to go.
func slopeOverLength(p *packed.Problem) float64 {
	var slope, length float64
	for i := range p.Agents() {
		for m := range p.Dim() {
			k := p.Kinks(i, m)
			slope += math.Abs(p.Q().At(i, m)) + k.L1
			for _, x := range [...]float64{k.Lower, k.Upper, p.X0().At(i, m)} {
				if packed.Finite(x) {
					length = max(length, math.Abs(x))
				}
			}
		}
	}
	if length == 0 {
		length = max(p.Delta, 1)
	}
	return slope / float64(p.Agents()) / float64(p.Dim()) / length
}

// probe estimates the sum of the curvatures of the custom objectives.
func probe(p *packed.Problem, stop func() bool) float64 {
	const mostAgents = 16
	var sum float64
	var custom, probed int
	for i := range p.Agents() {
		if p.Kind(i).Custom == nil {
			continue
		}
		custom++
		if probed < mostAgents && !stop() {
			sum += probeAgent(p, i)
			probed++
		}
	}
	return sum / float64(probed) * float64(custom)
}

// probeAgent returns the γ at which an agent's prox takes its start about half as far as it can go. For
// a quadratic that is the curvature. An objective that does not move, or that fails, gives 0, and its
// run will report the failure.
func probeAgent(p *packed.Problem, i int) float64 {
	const weakest, strongest = -60, 60 // Powers of two.
	x, v := make([]float64, p.Dim()), make([]float64, p.Dim())
	moves := func(power int) float64 {
		for m := range v {
			v[m] = p.X0().At(i, m)
		}
		if packed.Guard(i, func() error { return p.Kind(i).Custom.Prox(x, v, math.Ldexp(1, power)) }) != nil {
			return math.NaN()
		}
		var most float64
		for m, to := range x {
			most = max(most, math.Abs(to-p.X0().At(i, m)))
		}
		return most
	}

	// Go outwards from γ = 1, so that the prox meets no γ more extreme than it has to.
	low, far := 0, moves(0)
	for ; ; low -= 4 {
		farther := moves(low - 4)
		if !(farther > 0) || low == weakest {
			return 0
		}
		if farther < 1.1*far {
			break
		}
		far = farther
	}
	for power := low; power < strongest; power++ {
		if !(moves(power) > 0.6*far) {
			return math.Ldexp(1, power)
		}
	}
	return 0 // It is a constraint, which no penalty holds back.
}

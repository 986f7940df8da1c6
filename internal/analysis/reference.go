// Package analysis holds an answer against the optimum, and works out the bounds and estimates for
// its run. Nothing here decides a level, so the last digits may differ between CPUs.
package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

// Analyzer belongs to one goroutine and reuses its memory. Its zero value is ready.
type Analyzer struct {
	Solver  *central.Solver
	Spectra *spectral.Cache

	// References and optima are cut from these, so that few need an allocation of their own.
	references []Reference
	numbers    []float64

	smooth              packed.Set
	offsets, duals, one []float64
}

// Reference holds the facts about a sum of objectives that do not depend on a run. It never changes.
type Reference struct {
	Optimum []float64 // nil if there is not exactly one.
	Reason  string    // Why Optimum is nil.

	slack    float64           // The rounding error of Optimum.
	coupled  bool              // Some Hessian is not diagonal.
	kinked   bool              // Coupled, and with an l1 term or a bound.
	units    bool              // x is a price.
	together float64           // A lower bound on the curvature of the sum.
	sums     central.Curvature // Of each agent's least and most curvature.
	extremes central.Curvature // Over the agents.
}

const priceRange = "the optimum is not unique: a range of prices clears the market"

// Reference analyses the objectives of a checked problem.
func (a *Analyzer) Reference(p *packed.Problem) *Reference {
	const batch = 32
	if a.Solver == nil {
		a.Solver = new(central.Solver)
	}
	if len(a.references) == 0 {
		a.references = make([]Reference, batch)
	}
	r := &a.references[0]
	a.references = a.references[1:]

	terms := p.Set.Terms()
	r.units = terms.Has(packed.HasUnit)
	best := central.Solution{X: p.Set.Optimum}
	if best.X == nil {
		best = a.Solver.Minimize(p, nil)
	}
	switch {
	case best.Err == nil:
		r.Optimum, r.slack = a.keep(best.X), floats.Sum(best.Slack)
	case best.Err == central.ErrFlat && r.units:
		r.Reason = priceRange
	case best.Err == central.ErrFlat && fullRank(p, true, a.Solver.Stopped),
		best.Err == central.ErrUnbounded && fullRank(p, false, a.Solver.Stopped):
		r.Reason = central.ErrNearlyFlat.Error()
	default:
		r.Reason = best.Err.Error()
	}

	switch {
	case terms.Has(packed.HasCustom | packed.HasUnit):
	case terms.Has(packed.HasDense|packed.HasLoss) || p.Set.P.Entry != 0:
		a.measure(r, p)
	default:
		r.measureUniform(p)
	}
	return r
}

// keep returns a copy of x.
func (a *Analyzer) keep(x []float64) []float64 {
	if len(a.numbers) < len(x) {
		a.numbers = make([]float64, max(len(x), 256))
	}
	kept := a.numbers[:len(x):len(x)]
	a.numbers = a.numbers[len(x):]
	copy(kept, x)
	return kept
}

// measure finds the curvatures.
func (a *Analyzer) measure(r *Reference, p *packed.Problem) {
	r.extremes.Least = math.Inf(1)
	for i := 0; i < p.Agents() && !a.Solver.Stopped(); i++ {
		c, coupled := a.Solver.AgentCurvature(p, i)
		r.coupled = r.coupled || coupled
		r.sums.Least += c.Least
		r.sums.Most += c.Most
		r.extremes = central.Curvature{Least: min(r.extremes.Least, c.Least), Most: max(r.extremes.Most, c.Most)}
	}
	r.together = a.Solver.LeastCurvature(p)
	if r.coupled {
		sparse, boxed := kinks(p)
		r.kinked = sparse || boxed
	}
}

// measureUniform is measure for agents that have one curvature for all coordinates.
func (r *Reference) measureUniform(p *packed.Problem) {
	curvatures, kinds := p.P(), p.Set.Kinds
	var sum, most, target float64
	least := math.Inf(1)
	for i := range p.Agents() {
		if i < len(kinds) {
			target = 0
			if kinds[i].Terms.Has(packed.HasTarget) {
				target = 1
			}
		}
		c := curvatures.Data[i*curvatures.Agent] + target
		sum += c
		if c < least { // The built-in min is slower, because it minds NaN.
			least = c
		}
		if c > most {
			most = c
		}
	}
	r.together = sum
	r.sums = central.Curvature{Least: sum, Most: sum}
	r.extremes = central.Curvature{Least: least, Most: most}
}

// kinks reports whether some agent has an l1 weight above 0, and whether one has a finite bound.
func kinks(p *packed.Problem) (sparse, boxed bool) {
	if !p.Set.Terms().Has(packed.HasKinks) {
		return false, false
	}
	for i := range p.Agents() {
		for m := 0; m == 0 || m < p.Dim() && p.Set.Varied(); m++ {
			k := p.Kinks(i, m)
			sparse = sparse || k.L1 > 0
			boxed = boxed || packed.Finite(k.Lower) || packed.Finite(k.Upper)
		}
	}
	return sparse, boxed
}

// Distance returns how far x is from the optimum, or NaN if there is none.
func (r *Reference) Distance(x []float64) float64 {
	if r.Optimum == nil {
		return math.NaN()
	}
	var sum float64
	for m, v := range r.Optimum {
		sum += (x[m] - v) * (x[m] - v)
	}
	if sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return floats.Distance(x, r.Optimum, 2) // Slower, but it neither overflows nor underflows.
}

// Fill sets all of an analysis but its costs and WorstDistance. The paper's rate and count of
// iterations are worked out only on request.
func (a *Analyzer) Fill(to *packed.Analysis, ref *Reference, p *packed.Problem, r *packed.Result, rate bool) {
	none := math.NaN()
	to.Optimum, to.Reason, to.Distance = ref.Optimum, ref.Reason, ref.Distance(r.X)
	to.Bound, to.PublishedBound, to.Rate, to.PublishedIterations = none, none, none, none
	if r.Status != packed.Converged || r.Delta == 0 || r.Clamped {
		return
	}
	if a.Solver == nil {
		a.Solver = new(central.Solver)
	}
	to.Bound = a.bound(ref, p, r, to.Distance)
	if p.Quantizer == packed.Floor {
		return // The paper does not cover it.
	}
	to.PublishedBound = ref.publishedBound(p, r)
	everyRound := p.LinkLoss == 0 && p.Sleep == 0 && p.CensorThreshold == 0
	if rate && p.Method == packed.ADMM && everyRound && r.Delta == p.Delta {
		to.Rate, to.PublishedIterations = a.rate(ref, p, r)
	}
}

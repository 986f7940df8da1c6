package warning

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
)

// mayDiverge reports whether a run has settings under which it can move away from the optimum.
func mayDiverge(p *packed.Problem) bool { return p.Method.TakesStep() || p.Quantizer.Compresses() }

// looksDiverged reports whether the agents disagree by more than the size of their mean, or that
// mean costs more than zero does. It spares most runs a central solution.
func looksDiverged(p *packed.Problem, r *packed.Result) bool {
	terms := p.Set.Terms()
	if r.Status != packed.MaxIter || terms.Has(packed.HasCustom) {
		return false
	}
	var size float64
	for _, x := range r.X {
		size = max(size, math.Abs(x))
	}
	atZero, err := p.Objective(terms, make([]float64, p.Dim()))
	return r.Spread > size || err == nil && r.Objective > atZero
}

// diverging warns of a run in which some agent is much further from the optimum than any began.
func diverging(p *packed.Problem, r *packed.Result, best central.Solution) string {
	const noise, fewRounds = 1e-6, 32
	var began, size float64
	for m, optimum := range best.X {
		size = max(size, math.Abs(optimum))
		for i := range p.Agents() {
			began = max(began, math.Abs(p.X0().At(i, m)-optimum))
		}
	}
	off, further := max(farthest(r.X, best).distance, r.Spread/2), 4.0
	older := p.Method.TakesStep() && !p.Method.TakesMix()
	if r.Iterations < fewRounds || older {
		// Agents first head for their own optima, which may be far from the common one.
		if began == 0 {
			return ""
		}
		further = 1000
		if older {
			further = 1e5 // They stay there, and a common optimum may lie near the start by chance.
		}
	}
	if best.X == nil || off <= float64(further*began)+float64(farCells*r.Delta)+float64(noise*(size+1)) {
		return ""
	}
	remedy := "raise word_bits"
	switch {
	case p.Method.TakesMix():
		remedy = fmt.Sprintf("lower step or mix (now %v)", cmp.Or(p.Mix, 1))
	case older:
		remedy = "lower step"
	case p.Quantizer == packed.TopK:
		remedy = "raise keep"
	}
	return fmt.Sprintf("the run may be diverging: it reached max_iter with an agent at least %.3g from the optimum, "+
		"and none began more than %.3g from it: if more rounds do not help, %s", off, began, remedy)
}

// threshold returns the size of change that censoring held back in a run's last round, or 0 if it
// held back none.
func threshold(p *packed.Problem, r *packed.Result) float64 {
	if p.CensorThreshold == 0 || r.Status != packed.MaxIter {
		return 0
	}
	size := p.CensorThreshold
	for n, power := r.Iterations, p.CensorDecay; n > 0; n, power = n/2, power*power {
		if n%2 == 1 {
			size *= power
		}
	}
	if size <= r.Delta {
		return 0
	}
	return size
}

// censored warns of a run that ended while its threshold was large enough to explain its error.
func censored(p *packed.Problem, r *packed.Result, best central.Solution) string {
	const explains = 100
	size, off := threshold(p, r), max(farthest(r.X, best).distance, r.Spread)
	if off <= float64(farCells*r.Delta) || off > explains*size {
		return ""
	}
	return fmt.Sprintf("the run reached max_iter while censor still held back changes below %.3g: "+
		"lower its threshold or its decay, or raise max_iter", size)
}

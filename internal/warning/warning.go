// Package warning says when an answer may mislead, why, and what to do about it. It looks at every
// result, so it first tries to rule each fault out with a few operations, and solves the problem
// centrally only if that fails. Its words are the same on every CPU.
package warning

import (
	"fmt"
	"math"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/penalty"
	"github.com/qbatch/qbatch/internal/spectral"
)

const (
	// farCells is how many cells of the lattice a coordinate may be from the optimum.
	farCells = 16

	// idleCells is the same for a run that never left its start.
	idleCells = 2

	// poorBalance is the share of the power by which the outputs of a run that settled may miss the demand.
	poorBalance = 0.05

	// longRun is the iterations beside which a central solve costs little. A run that reaches a
	// smaller max_iter is looked at only if its penalty is large for its curvature.
	longRun = 256
	// poorRho is the factor by which ρ must miss the automatic one for that to be advised.
	poorRho = 4

	// poorColumns is the ratio of the norms of two columns at which no ρ suits both.
	poorColumns = 100
)

// Advisor belongs to one goroutine. Its zero value is ready.
type Advisor struct {
	Solver  *central.Solver
	Spectra *spectral.Cache
}

// Warn returns the warning for a result that has an answer, or "". p.Rho is the penalty that was used.
func (a *Advisor) Warn(p *packed.Problem, r *packed.Result) string {
	if a.Solver == nil {
		a.Solver = new(central.Solver)
	}
	if r.Clamped || a.suspect(p, r) {
		if text := a.diagnose(p, r); text != "" {
			return text
		}
	}
	return unbalanced(p, r)
}

// suspect reports whether a result needs a closer look.
func (a *Advisor) suspect(p *packed.Problem, r *packed.Result) bool {
	switch {
	case threshold(p, r) > 0 || mayDiverge(p) && looksDiverged(p, r):
		return true
	case p.Method.TakesStep():
		return stalled(p, r) || a.mayBeUnbounded(p)
	case r.Status == packed.MaxIter && r.Iterations >= longRun || idle(p, r):
		return true
	case r.Status == packed.Converged && r.Delta == 0:
		return a.mayBeUnbounded(p)
	}

	// The agents' gradients at a fixed point sum to at most 2ρE·Δ in each coordinate.
	floor := float64(coupling(p) / farCells)
	if p.Quantizer == packed.Floor {
		floor *= 2 // It can be a whole cell off.
	}
	if diagonalExceeds(p, floor) {
		return false
	}
	terms := p.Set.Terms()
	switch {
	case terms.Has(packed.HasUnit):
		_, below := central.Surplus(p, r.X[0]-float64(farCells*r.Delta))
		above, _ := central.Surplus(p, r.X[0]+float64(farCells*r.Delta))
		return below > 0 || above < 0
	case !terms.Has(packed.HasDense|packed.HasLoss) || !a.Solver.Exceeds(p, r.X, floor):
		return true
	}
	return terms.Has(packed.HasLoss) && a.mayBeUnbounded(p)
}

func coupling(p *packed.Problem) float64 { return 2 * p.Rho * float64(p.Graph.Edges()) }

// idle reports whether a quantized run ended where it began, other than by resuming a finished one.
func idle(p *packed.Problem, r *packed.Result) bool {
	return r.Iterations == 1 && r.Status == packed.Converged && r.Delta > 0 && p.Set.Alpha0.Data == nil
}

// stalled reports whether a method that rounds x itself after each step has all its agents where they began.
func stalled(p *packed.Problem, r *packed.Result) bool {
	if p.Method != packed.Subgradient && p.Method != packed.Incremental || p.Quantizer == packed.Dither || r.Delta == 0 || r.Spread > 0 {
		return false
	}
	for m, x := range r.X {
		for i := range p.Agents() {
			if math.Abs(x-p.X0().At(i, m)) > r.Delta/2 {
				return false
			}
		}
	}
	return true
}

// mayBeUnbounded reports false if the sum is sure to be bounded below. Only a linear term can fall.
func (a *Advisor) mayBeUnbounded(p *packed.Problem) bool {
	if p.Set.Q.Data == nil || diagonalExceeds(p, 0) {
		return false
	}
	return !p.Set.Terms().Has(packed.HasDense) || !a.Solver.Exceeds(p, nil, 0)
}

// diagonalExceeds reports whether P and the targets give every coordinate more curvature than a floor.
func diagonalExceeds(p *packed.Problem, floor float64) bool {
	s := p.Set
	if len(s.Kinds) > 1 {
		for i := range s.Kinds {
			if s.Kinds[i].Terms.Has(packed.HasTarget) {
				floor--
			}
		}
	} else if s.Kinds[0].Terms.Has(packed.HasTarget) {
		floor -= float64(s.Agents)
	}
	if floor < 0 || s.P.Data == nil {
		return floor < 0
	}
	curvatures, stride := s.P.Data[p.Index*s.P.Problem:], s.P.Agent
	for m := 0; m == 0 || m < s.Dim && s.P.Entry != 0; m++ {
		var sum float64
		for at, left := m, s.Agents; sum <= floor; at, left = at+stride, left-1 {
			if left == 0 {
				return false
			}
			sum += curvatures[at]
		}
	}
	return true
}

// diagnose holds the answer against the optimum.
func (a *Advisor) diagnose(p *packed.Problem, r *packed.Result) string {
	best := central.Solution{X: p.Set.Optimum}
	if best.X == nil {
		best = a.Solver.Minimize(p, r.X)
	}
	switch {
	case best.Err == central.ErrUnbounded:
		return "the sum of the objectives is unbounded below, so x is only where the run stopped: " +
			"check the signs of q, or add a bound or some curvature"
	case r.Clamped:
		return clamped(p, r)
	case best.Err == central.ErrSeparable:
		return "the logistic labels are separable, so there is no optimum and x is only where the run stopped: " +
			"add a ridge term P or an l1 term"
	case best.Err == central.ErrAsymptote:
		return best.Err.Error() + ": add a ridge term P"
	}
	if text := censored(p, r, best); text != "" {
		return text
	}
	if mayDiverge(p) && r.Status == packed.MaxIter {
		if text := diverging(p, r, best); text != "" {
			return text
		}
	}
	worst := farthest(r.X, best)
	if p.Method.TakesStep() {
		if stalled(p, r) && worst.distance > idleCells*r.Delta {
			return fmt.Sprintf("the run never left its start: %s, because no step moves it by a whole delta: "+
				"raise step, or lower delta", worst.describe(r.X))
		}
		return ""
	}
	if r.Status == packed.MaxIter {
		if r.Delta > 0 && best.X != nil && max(worst.distance, r.Spread) <= farCells*r.Delta {
			return ""
		}
		return a.slow(p)
	}
	cells := float64(farCells)
	if idle(p, r) {
		cells = idleCells
	}
	if r.Delta == 0 || worst.distance <= cells*r.Delta {
		return ""
	}
	return a.stuck(p, r, worst)
}

// miss is a coordinate of an answer that differs from the optimum.
type miss struct {
	coordinate        int
	optimum, distance float64
}

func (w miss) describe(x []float64) string {
	name := "x"
	if len(x) > 1 {
		name = fmt.Sprintf("x[%d]", w.coordinate)
	}
	// Show enough digits to tell the two numbers apart.
	digits := 4 + max(0, int(math.Logb(w.optimum/w.distance+math.Copysign(1, w.optimum)))/3)
	return fmt.Sprintf("%s is %.*g where the optimum has %.*g", name, digits, x[w.coordinate], digits, w.optimum)
}

func farthest(x []float64, best central.Solution) (worst miss) {
	for m, optimum := range best.X {
		distance := math.Abs(x[m] - optimum)
		if best.Slack != nil {
			distance -= best.Slack[m]
		}
		if distance > worst.distance {
			worst = miss{m, optimum, distance}
		}
	}
	return worst
}

func clamped(p *packed.Problem, r *packed.Result) string {
	key := "max_level"
	if p.Limit() != p.MaxLevel {
		key = "word_bits"
	}
	return fmt.Sprintf("the run ended clamped: %s lets no agent send more than ±%.6g, so x may be far from the optimum: raise %[1]s or delta",
		key, float64(p.Limit())*r.Delta)
}

// stuck explains a fixed point or a cycle that is far from the optimum.
func (a *Advisor) stuck(p *packed.Problem, r *packed.Result, worst miss) string {
	what := "stopped far from the optimum"
	if idle(p, r) {
		what = "never left its start"
	}
	remedy := "lower delta, or use refine"
	if auto := a.auto(p); auto <= p.Rho/2 {
		remedy = fmt.Sprintf(`use rho "auto" (%v here), or lower delta`, auto)
	} else if p.RefineTo > 0 {
		remedy = "refine to a smaller delta"
	}
	if ratio := a.columns(p); ratio >= poorColumns {
		remedy = standardise(ratio) + ", or lower delta"
	}
	return fmt.Sprintf("the run %s: %s, because the objectives curve too little "+
		"beside 2*rho*edges (%.4g) to move it by a whole delta: %s",
		what, worst.describe(r.X), coupling(p), remedy)
}

// unbalanced warns of a quantized run that settled with outputs far from the demand. The price may
// still be right, because the supply jumps where a cost is linear.
func unbalanced(p *packed.Problem, r *packed.Result) string {
	if r.Status == packed.MaxIter || r.Delta == 0 || r.More == nil || r.More.Outputs == nil {
		return ""
	}
	var loads, outputs float64
	for i, output := range r.More.Outputs {
		loads += math.Abs(p.Load(i))
		outputs += math.Abs(output)
	}
	off, size := math.Abs(r.More.Imbalance), max(loads, outputs)
	if off <= poorBalance*size {
		return ""
	}
	return fmt.Sprintf("the outputs miss the demand by %.4g in %.4g, which is too little beside 2*rho*edges (%.4g) "+
		"to move the price by a whole delta: lower delta or rho, or use refine", off, size, coupling(p))
}

// slow explains why a run did not finish, if it knows a remedy other than more rounds.
func (a *Advisor) slow(p *packed.Problem) string {
	if ratio := a.columns(p); ratio >= poorColumns {
		return "the run reached max_iter, and no one rho suits every coordinate: " + standardise(ratio)
	}
	auto := a.auto(p)
	if max(auto/p.Rho, p.Rho/auto) < poorRho {
		return ""
	}
	fault := "large"
	if p.Rho < auto {
		fault = "small"
	}
	return fmt.Sprintf(`the run reached max_iter, and rho %v is too %s for these objectives and this graph: use rho "auto" (%v here)`,
		p.Rho, fault, auto)
}

func standardise(ratio float64) string {
	factor := fmt.Sprintf("%.0f", ratio)
	if ratio >= 1e6 {
		factor = fmt.Sprintf("%.2g", ratio)
	}
	return "standardise the columns of A or rescale the coordinates, whose scales differ by a factor of " + factor
}

// columns returns the ratio of the scales of the coordinates, or 0 if it is not known.
func (a *Advisor) columns(p *packed.Problem) float64 {
	if p.Dim() == 1 || p.Set.Terms().Has(packed.HasCustom) {
		return 0
	}
	return a.Solver.BendAt(p, nil).Columns
}

// auto returns the automatic penalty. For a custom objective that would take calls of the caller's
// code that it did not ask for, so no other penalty is advised.
func (a *Advisor) auto(p *packed.Problem) float64 {
	if p.AutoRho || p.Set.Terms().Has(packed.HasCustom) {
		return p.Rho
	}
	if a.Spectra == nil {
		a.Spectra = new(spectral.Cache)
	}
	return penalty.Auto(p, a.Solver, a.Spectra)
}

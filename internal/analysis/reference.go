package analysis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/csr"
)

// MaxDenseDim is the largest dimension in which objectives that do not separate
// by coordinate are analysed. The time grows as its cube, and cannot be cut short.
const MaxDenseDim = 500

// Reference holds the facts about a sum of objectives that do not depend on a run.
type Reference struct {
	Optimum []float64 // nil if there is not exactly one.
	Reason  string    // Why Optimum is nil.

	dim               int
	sparse, boxed     bool    // Some agent has an l1 term, or a bound.
	coupled           bool    // Some Hessian is not diagonal.
	together          float64 // The least curvature of the sum.
	sumLeast, sumMost float64 // Of the agents' least and most curvatures.
	least, most       float64 // Over the agents.
}

// Run is the settings of a quantized run.
type Run struct {
	Graph      *csr.Graph
	Rho, Delta float64
	X0, Alpha0 [][]float64
}

// Unknown returns a Reference with no optimum and no bounds.
func Unknown(reason string) *Reference { return &Reference{Reason: reason} }

// NewReference analyses the sum of the agents' objectives. Once stop returns true
// it hurries to a meaningless answer.
func NewReference(agents []Agent, dim int, stop func() bool) *Reference {
	s := newSum(agents, dim, stop)
	if s.dense && dim > MaxDenseDim {
		return Unknown(fmt.Sprintf("dense objectives are analysed in at most %d dimensions", MaxDenseDim))
	}
	r := &Reference{dim: dim, least: math.Inf(1)}
	for _, c := range s.coordinates {
		r.sparse = r.sparse || c.l1 > 0
		r.boxed = r.boxed || !math.IsInf(c.lower, -1) || !math.IsInf(c.upper, 1)
	}
	r.measure(s)
	optimum, err := s.minimize()
	if err != nil {
		r.Reason = err.Error()
		return r
	}
	r.Optimum = optimum
	return r
}

// measure finds the curvatures.
func (r *Reference) measure(s *sum) {
	for i := range s.agents {
		least, most := r.curvatures(&s.agents[i], s.stop)
		r.sumLeast, r.sumMost = r.sumLeast+least, r.sumMost+most
		if least < r.least {
			r.least = least
		}
		if most > r.most {
			r.most = most
		}
	}
	if !s.dense {
		r.together = math.Inf(1)
		for _, c := range s.coordinates {
			r.together = min(r.together, c.curvature)
		}
		return
	}
	h := mat.NewSymDense(r.dim, nil)
	for i := 0; i < len(s.agents) && !s.stop(); i++ {
		s.agents[i].addHessian(h, s.agents[i].leastCurvature)
	}
	r.together, _ = extremes(h)
}

// curvatures returns the least and the most that an agent has anywhere, and notes
// whether it couples coordinates.
func (r *Reference) curvatures(a *Agent, stop func() bool) (least, most float64) {
	if !a.dense() || stop() {
		least = a.diagonal(0)
		most = least
		for j := 1; j < len(a.P); j++ {
			least, most = min(least, a.diagonal(j)), max(most, a.diagonal(j))
		}
		return least, most
	}
	h := mat.NewSymDense(r.dim, nil)
	a.addHessian(h, a.leastCurvature)
	for j := range r.dim {
		r.coupled = r.coupled || slices.ContainsFunc(h.RawSymmetric().Data[j*r.dim+j+1:(j+1)*r.dim], nonzero)
	}
	least, most = extremes(h)
	if a.quadratic() {
		return least, most
	}
	for _, row := range a.A {
		first := slices.IndexFunc(row, nonzero)
		r.coupled = r.coupled || slices.ContainsFunc(row[first+1:], nonzero)
	}
	h.Zero()
	a.addHessian(h, a.mostCurvature)
	_, most = extremes(h)
	return least, most
}

func nonzero(x float64) bool { return x != 0 }

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x-x != 0 })
}

// extremes returns the least and most eigenvalues of a positive semidefinite
// matrix, or 0 and +Inf if they cannot be found.
func extremes(h *mat.SymDense) (least, most float64) {
	var eigen mat.EigenSym
	if !finite(h.RawSymmetric().Data) || !eigen.Factorize(h, false) {
		return 0, math.Inf(1)
	}
	values := eigen.RawValues()
	return max(values[0], 0), values[len(values)-1]
}

// Distance returns how far x is from the optimum, or NaN if there is none.
func (r *Reference) Distance(x []float64) float64 {
	if r.Optimum == nil {
		return math.NaN()
	}
	return floats.Distance(x, r.Optimum, 2)
}

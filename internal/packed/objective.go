package packed

import (
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/strict"
)

// Objective returns the sum of the agents' objectives at x, boxes aside. terms are those of the
// set. It works from residuals, because expanding the squares would lose the answer to
// cancellation when the data is far from zero.
func (p *Problem) Objective(terms Terms, x []float64) (float64, error) {
	var squares, rest float64 // Twice the quadratic terms, and the others.
	if terms.Has(HasTarget | HasP | HasQ | HasL1) {
		squares, rest = p.separable(terms, x)
	}
	if !terms.Has(HasDense | HasLoss | HasCustom | HasUnit) {
		return float64(squares/2) + rest, nil
	}
	dim := len(x)
	for i := range p.Agents() {
		kind, matrix := p.Kind(i), p.PMatrix(i)
		for m := range len(matrix) / dim {
			squares += float64(x[m] * strict.Dot(matrix[m*dim:][:dim], x))
		}
		a, y := p.Rows(i)
		if kind.Loss == Squared {
			squares += squaredResiduals(a, y, x)
		} else {
			threshold := p.Threshold(i)
			for r, target := range y {
				rest += kind.Loss.value(strict.Dot(a[r*dim:][:dim], x), target, threshold)
			}
		}
		if terms.Has(HasUnit) {
			rest += p.Unit(i).profit(x[0]) - float64(p.Load(i)*x[0])
		}
		if kind.Custom != nil {
			value, err := customValue(kind.Custom, i, x)
			if err != nil {
				return 0, err
			}
			rest += value
		}
	}
	return float64(squares/2) + rest, nil
}

// separable returns the sum of the terms that separate by coordinate, as twice their quadratic
// part and the rest.
func (p *Problem) separable(terms Terms, x []float64) (squares, rest float64) {
	targets, q, agents, kinds := p.Target(), p.Q(), p.Agents(), p.Set.Kinds
	var curvature, weight float64
	for m, v := range x {
		if m == 0 || p.Set.Varied() {
			if terms.Has(HasP) {
				curvature = p.P().Sum(agents, m)
			}
			if terms.Has(HasL1) {
				weight = p.totalWeight(m)
			}
		}
		var misses, slope float64
		if terms.Has(HasTarget) {
			at := m * targets.Entry
			for i := range agents {
				if len(kinds) == 1 || kinds[i].Terms.Has(HasTarget) {
					miss := v - targets.Data[at]
					misses += float64(miss * miss)
				}
				at += targets.Agent
			}
		}
		if terms.Has(HasQ) {
			slope = q.Sum(agents, m)
		}
		squares += misses + float64(curvature*v*v)
		rest += float64(slope*v) + float64(weight*math.Abs(v))
	}
	return squares, rest
}

// Sum returns the sum of entry m over the agents, in order.
func (v Vectors) Sum(agents, m int) (sum float64) {
	for at := m * v.Entry; agents > 0; agents-- {
		sum += v.Data[at]
		at += v.Agent
	}
	return sum
}

// totalWeight returns the sum of the l1 weights in coordinate m. Consecutive agents that have the
// same kinks make one product, so that a shared weight is rounded once.
func (p *Problem) totalWeight(m int) (sum float64) {
	l1, lower, upper := p.L1(), p.Lower(), p.Upper()
	run, first := p.Kinks(0, m), 0
	for i := 1; i < p.Agents(); i++ {
		if kinks := (Kinks{l1.At(i, m), lower.At(i, m), upper.At(i, m)}); kinks != run {
			sum += float64(run.L1 * float64(i-first))
			run, first = kinks, i
		}
	}
	return sum + float64(run.L1*float64(p.Agents()-first))
}

// squaredResiduals returns |Ax - y|². It takes four rows at a time, to shorten the wait on sums.
func squaredResiduals(a, y, x []float64) (sum float64) {
	dim := len(x)
	for ; len(y) >= 4; a, y = a[4*dim:], y[4:] {
		// Slices as long as x need no bounds checks in the loop.
		a0, a1, a2, a3 := a[:dim], a[dim:][:dim], a[2*dim:][:dim], a[3*dim:][:dim]
		var p, q, r, s float64
		for m, v := range x {
			p += float64(a0[m] * v)
			q += float64(a1[m] * v)
			r += float64(a2[m] * v)
			s += float64(a3[m] * v)
		}
		p, q, r, s = p-y[0], q-y[1], r-y[2], s-y[3]
		sum += (float64(p*p) + float64(q*q)) + (float64(r*r) + float64(s*s))
	}
	for r, target := range y {
		miss := strict.Dot(a[r*dim:][:dim], x) - target
		sum += float64(miss * miss)
	}
	return sum
}

// value returns the cost of a prediction of y.
func (l Loss) value(prediction, y, threshold float64) float64 {
	miss := math.Abs(prediction - y)
	switch {
	case l == Logistic:
		return strict.Softplus(-Label(y) * prediction)
	case l == Huber && miss > threshold:
		return float64(threshold * (miss - float64(threshold/2)))
	}
	return float64(miss * miss / 2)
}

// profit returns the most that the unit can earn at a price.
func (u Unit) profit(price float64) float64 {
	output := u.Min
	if u.A > 0 {
		output = min(max((price-u.B)/(2*u.A), u.Min), u.Max)
	} else if price > u.B {
		output = u.Max
	}
	return float64((price - u.B - float64(u.A*output)) * output)
}

// CustomError is the failure of a caller's Objective.
type CustomError struct {
	agent int
	err   error
}

func (e *CustomError) Error() string {
	return fmt.Sprintf("agents[%d]: custom objective: %v", e.agent, e.err)
}

func (e *CustomError) Unwrap() error { return e.err }

// Guard calls a method of an agent's Objective, and turns its error or panic into a *CustomError.
func Guard(agent int, call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		if err != nil {
			err = &CustomError{agent, err}
		}
	}()
	return call()
}

func customValue(f Objective, agent int, x []float64) (value float64, err error) {
	err = Guard(agent, func() error {
		value = f.Value(slices.Clone(x))
		if !Finite(value) {
			return fmt.Errorf("its value at the answer is %v", value)
		}
		return nil
	})
	return value, err
}

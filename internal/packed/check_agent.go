package packed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/private"
)

// vectorTerm is a term that has a vector for each agent, and the range of its entries.
type vectorTerm struct {
	name        string
	term        Terms
	at          int
	least, most float64
}

const huge = math.MaxFloat64

var vectorTerms = [...]vectorTerm{
	{"target", HasTarget, AtTarget, -huge, huge},
	{"P", HasP, AtP, 0, huge},
	{"q", HasQ, AtQ, -huge, huge},
	{"lower", HasLower, AtLower, math.Inf(-1), huge},
	{"upper", HasUpper, AtUpper, -huge, math.Inf(1)},
	{"l1", HasL1, AtL1, 0, huge},
}

// allInRange reports whether every number in the set's vectors and rows is in its range. It is
// the quick way past checkAgent, and takes runs that are as long as the strides allow.
func (c *Checker) allInRange() bool {
	s := c.set
	arrays := s.arrays()
	for _, t := range &vectorTerms {
		if a := arrays[t.at]; a.Data != nil && !c.arrayInRange(a, extent(s.Dim, a.Entry), t.least, t.most) {
			return false
		}
	}
	if s.A.Data == nil {
		return true
	}
	rows := 0 // In one run.
	for i := range s.Kinds {
		rows = max(rows, s.Kinds[i].FirstRow+s.Kinds[i].Rows)
	}
	return c.arrayInRange(&s.A, rows*s.Dim, -huge, huge) && c.arrayInRange(&s.Y, rows, -huge, huge)
}

// arrayInRange checks an array that has a run of numbers for each agent.
func (c *Checker) arrayInRange(a *Array, run int, least, most float64) bool {
	problems, agents := extent(c.set.Count, a.Problem), extent(c.set.Agents, a.Agent)
	if a.Agent == run {
		run, agents = run*agents, 1
	}
	if agents == 1 && a.Problem == run {
		run, problems = run*problems, 1
	}
	for k := range problems {
		data := a.Data[k*a.Problem:]
		if agents == 1 {
			if !c.Kernels.Within(private.Key{}, data[:run], least, most, &c.work) {
				return false
			}
			continue
		}
		for i := range agents {
			for _, x := range data[i*a.Agent:][:run] {
				if !(x >= least && x <= most) {
					return false
				}
			}
		}
	}
	return true
}

// checkAgent checks agent i by itself. Its errors start with the rest of a field's path, such as
// ".q[1]: …".
func (c *Checker) checkAgent(p *Problem, i int) error {
	kind := p.Kind(i)
	a, y := p.Rows(i)
	if !c.inRange {
		if err := checkVectors(p, i); err != nil {
			return err
		}
		if n := FirstNotFinite(a); n >= 0 {
			return fmt.Errorf(".A[%d][%d]: must not be %v", n/p.Dim(), n%p.Dim(), a[n])
		}
		if r := FirstNotFinite(y); r >= 0 {
			return fmt.Errorf(".y[%d]: must not be %v", r, y[r])
		}
	}
	switch huber := p.Set.Huber.at(p.Index, i, 0, 0); {
	case huber != 0 && kind.Loss != Huber:
		return fmt.Errorf(".huber: has no meaning with loss %v", kind.Loss)
	case !Finite(huber) || huber < 0:
		return fmt.Errorf(".huber: must be finite and positive, not %v", huber)
	}
	if kind.Loss == Logistic {
		if err := checkLabels(y); err != nil {
			return err
		}
	}
	if kind.Terms.Has(HasPMatrix) {
		return c.checkMatrix(p, i)
	}
	return nil
}

func checkVectors(p *Problem, i int) error {
	kind, arrays := p.Kind(i), p.Set.arrays()
	for _, t := range &vectorTerms {
		if !kind.Terms.Has(t.term) {
			continue
		}
		v := arrays[t.at].of(p.Index, zero)
		length := extent(p.Dim(), v.Entry)
		for m := range length {
			x, name := v.At(i, m), t.name
			if x >= t.least && x <= t.most {
				continue
			}
			if length > 1 && !kind.Single.Has(t.term) {
				name = fmt.Sprintf("%s[%d]", name, m)
			}
			if Finite(x) {
				return fmt.Errorf(".%s: must not be negative, but is %v", name, x)
			}
			return fmt.Errorf(".%s: must not be %v", name, x)
		}
	}
	return nil
}

func checkLabels(y []float64) error {
	if r := slices.IndexFunc(y, func(y float64) bool { return y != 0 && math.Abs(y) != 1 }); r >= 0 {
		return fmt.Errorf(".y[%d]: a logistic label must be 0, 1 or -1, not %v", r, y[r])
	}
	if slices.Contains(y, 0) && slices.Contains(y, -1) {
		return errors.New(".y: logistic labels must be 0 and 1, or -1 and 1, but it has both 0 and -1")
	}
	return nil
}

// checkUnits checks the generators, and that they can meet the loads.
func checkUnits(p *Problem) error {
	if p.Dim() != 1 {
		return fmt.Errorf("agents: with units x is one price, but the dimension is %d", p.Dim())
	}
	if !p.Set.Terms().Has(HasUnit) {
		return errors.New("agents: there is a load, but no unit to meet the demand")
	}
	var least, most, demand, size float64
	for i := range p.Agents() {
		u, load := p.Unit(i), p.Load(i)
		switch {
		case !Finite(u.A) || u.A < 0:
			return fmt.Errorf("agents[%d].unit.a: must be finite and at least 0, not %v", i, u.A)
		case !Finite(u.B):
			return fmt.Errorf("agents[%d].unit.b: must not be %v", i, u.B)
		case !Finite(u.Min):
			return fmt.Errorf("agents[%d].unit.min: must not be %v", i, u.Min)
		case !Finite(u.Max):
			return fmt.Errorf("agents[%d].unit.max: must not be %v", i, u.Max)
		case u.Min > u.Max:
			return fmt.Errorf("agents[%d].unit.min: is %v, but max is %v", i, u.Min, u.Max)
		case !Finite(load):
			return fmt.Errorf("agents[%d].load: must not be %v", i, load)
		}
		least += u.Min
		most += u.Max
		demand += load
		size += math.Abs(load)
	}
	// Equal shares of a demand add up to it only to within rounding.
	if slack := float64(1e-12 * size); demand < least-slack || demand > most+slack {
		return fmt.Errorf("agents: the loads make a demand of %.10g, but the units can supply only %.10g to %.10g", demand, least, most)
	}
	return nil
}

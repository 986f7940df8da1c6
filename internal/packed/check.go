package packed

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/qbatch/qbatch/kernels"
)

// Checker checks the problems of one set after another. Its errors name fields as lines spell
// them. What the problems of a set share is checked once.
type Checker struct {
	Kernels *kernels.Set
	State   bool // Whether results are to have a state.

	set     *Set
	terms   Terms
	inRange bool // Every number of every problem is in its range.
	shares  bool // The problems have the same objectives.

	settings                 *Settings // The last to pass.
	kinds, objectives, boxes verdict
	ownsMatrices             bool
	scratch                  []float64
	work                     kernels.Row
}

// verdict is the outcome of a check that may hold for a whole set.
type verdict struct {
	known bool
	err   error
}

// Begin starts on a set, and returns the terms that it has.
func (c *Checker) Begin(s *Set) Terms {
	const keep = 1 << 16
	*c = Checker{Kernels: c.Kernels, State: c.State, set: s, terms: s.Terms(), scratch: c.scratch}
	if cap(c.scratch) > keep {
		c.scratch = nil
	}
	if s.Agents > 0 {
		c.shares = s.SharesObjectives()
		c.inRange = c.allInRange()
	}
	return c.terms
}

// Check returns the first fault in a problem of the set. A matrix that is off only by rounding
// is mended, in a copy that the set then holds.
func (c *Checker) Check(p *Problem) error {
	s := c.set
	switch {
	case s.Errs != nil && s.Errs[p.Index] != nil:
		return s.Errs[p.Index]
	case s.Agents == 0:
		return ErrNoAgents
	case p.Graph == nil:
		return errors.New("graph: missing")
	case p.Graph.Nodes() != s.Agents:
		return fmt.Errorf("graph: has %d nodes, but there are %d agents", p.Graph.Nodes(), s.Agents)
	}
	if p.Settings != c.settings {
		if err := cmp.Or(p.check(), c.checkCombination(p.Settings)); err != nil {
			return err
		}
		c.settings = p.Settings
	}
	if !c.objectives.known {
		c.objectives = verdict{c.shares, c.checkObjectives(p)}
	}
	if c.objectives.err != nil {
		return c.objectives.err
	}
	if p.HasStart() {
		if err := checkStart(p); err != nil {
			return err
		}
	}
	if s.Agents == 1 && !p.Method.TakesStep() {
		return checkLone(p)
	}
	return nil
}

// ErrNoAgents refuses a problem that has none.
var ErrNoAgents = errors.New("agents: there must be at least one")

func (c *Checker) checkObjectives(p *Problem) error {
	s := c.set
	if !c.kinds.known {
		c.kinds = verdict{true, checkKinds(s, c.terms)}
	}
	if c.kinds.err != nil {
		return c.kinds.err
	}
	if !c.inRange || s.Huber.Data != nil || c.terms.Has(HasPMatrix|HasLogistic) {
		for i := range s.Agents {
			if err := c.checkAgent(p, i); err != nil {
				return fmt.Errorf("agents[%d]%w", i, err)
			}
		}
	}
	if c.terms.Has(HasUnit | HasLoad) {
		return checkUnits(p)
	}
	if !c.boxes.known && c.terms&HasBox == HasBox {
		c.boxes = verdict{s.Lower.Problem|s.Upper.Problem == 0, checkBoxes(p)}
	}
	return c.boxes.err
}

// checkKinds refuses terms that cannot go together.
func checkKinds(s *Set, terms Terms) error {
	for i := range s.Kinds {
		switch k := &s.Kinds[i]; {
		case k.Custom != nil && k.All() != HasCustom:
			return fmt.Errorf("agents[%d]: a custom objective must be the agent's only term", i)
		case !LossNames.Has(k.Loss):
			return fmt.Errorf("agents[%d].loss: batch.Loss(%d) is unknown", i, k.Loss)
		case k.Loss != Squared && k.Rows == 0:
			return fmt.Errorf("agents[%d].loss: %v has no meaning without A and y", i, k.Loss)
		case terms.Has(HasUnit|HasLoad) && k.All().Has(^(HasUnit | HasLoad)):
			return fmt.Errorf("agents[%d]: where there is a unit or a load, x is a price, and no agent may have any other term", i)
		}
	}
	if s.Optimum == nil {
		return nil
	}
	if len(s.Optimum) != s.Dim {
		return fmt.Errorf("optimum: has %d entries, but the dimension is %d", len(s.Optimum), s.Dim)
	}
	if m := FirstNotFinite(s.Optimum); m >= 0 {
		return fmt.Errorf("optimum[%d]: must not be %v", m, s.Optimum[m])
	}
	return nil
}

// checkBoxes checks that the agents' boxes have a point in common.
func checkBoxes(p *Problem) error {
	lowers, uppers := p.Lower(), p.Upper()
	for m := range extent(p.Dim(), lowers.Entry|uppers.Entry) {
		high, low := 0, 0 // The agents with the highest lower bound and the lowest upper one.
		for i := range extent(p.Agents(), lowers.Agent|uppers.Agent) {
			if lowers.At(i, m) > lowers.At(high, m) {
				high = i
			}
			if uppers.At(i, m) < uppers.At(low, m) {
				low = i
			}
		}
		if lower, upper := lowers.At(high, m), uppers.At(low, m); lower > upper {
			return fmt.Errorf("agents[%d].lower: is %v in coordinate %d, but agents[%d].upper is %v, so no point is in every box",
				high, lower, m, low, upper)
		}
	}
	return nil
}

// extent returns how many of n places along an axis can differ, given its stride.
func extent(n, stride int) int {
	if stride == 0 {
		return 1
	}
	return n
}

// checkStart checks X0 and Alpha0.
func checkStart(p *Problem) error {
	for n, rows := range [...]Vectors{p.X0(), p.Alpha0()} {
		for i := range extent(p.Agents(), rows.Agent) {
			for m := range extent(p.Dim(), rows.Entry) {
				if x := rows.At(i, m); !Finite(x) {
					return fmt.Errorf("%s[%d][%d]: must not be %v", [...]string{"x0", "alpha0"}[n], i, m, x)
				}
			}
		}
	}
	alpha := p.Alpha0()
	for m := range extent(p.Dim(), alpha.Entry) {
		if sum, balanced := alpha.ColumnSum(0, p.Agents(), m); !balanced {
			return fmt.Errorf("alpha0: column %d sums to %v, but must sum to zero", m, sum)
		}
	}
	return nil
}

// ColumnSum returns the sum of entry m over the agents from first up to end, and whether it is
// zero but for rounding.
func (v Vectors) ColumnSum(first, end, m int) (sum float64, balanced bool) {
	var size float64
	for i := first; i < end; i++ {
		sum += v.At(i, m)
		size += math.Abs(v.At(i, m))
	}
	return sum, math.Abs(sum) <= 1e-9*size
}

// Finite reports whether x is neither NaN nor infinite. The test x-x == 0 would fail for a product,
// which arm64 fuses with the subtraction.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FirstNotFinite returns the index of the first NaN or infinity in v, or -1.
func FirstNotFinite(v []float64) int {
	for i, x := range v {
		if !Finite(x) {
			return i
		}
	}
	return -1
}

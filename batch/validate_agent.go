package batch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/strict"
)

// The errors here start with the rest of a field's path, such as ".q[1]: …".

// agents checks each agent by itself, and finds the dimension and the terms.
func (c *checker) agents(agents []Agent) error {
	for i := range agents {
		if err := c.agent(i, &agents[i]); err != nil {
			return fmt.Errorf("agents[%d]%w", i, err)
		}
	}
	return nil
}

func (c *checker) agent(i int, a *Agent) error {
	const most = math.MaxFloat64
	if len(a.Target) > 0 && !c.vector(a.Target, hasTarget, -most, most) {
		return c.explain("target", a.Target, -most, most)
	}
	if len(a.P) > 0 && !c.vector(a.P, hasP, 0, most) {
		return c.explain("P", a.P, 0, most)
	}
	if len(a.Q) > 0 && !c.vector(a.Q, hasQ, -most, most) {
		return c.explain("q", a.Q, -most, most)
	}
	if len(a.Lower) > 0 && !c.vector(a.Lower, hasBox, -infinity, most) {
		return c.explain("lower", a.Lower, -infinity, most)
	}
	if len(a.Upper) > 0 && !c.vector(a.Upper, hasBox, -most, infinity) {
		return c.explain("upper", a.Upper, -most, infinity)
	}
	if len(a.L1) > 0 && !c.vector(a.L1, hasL1, 0, most) {
		return c.explain("l1", a.L1, 0, most)
	}
	if len(a.P)|len(a.Lower)|len(a.Upper)|len(a.L1) > 1 {
		c.present |= hasVaried
	}
	if len(a.PMatrix)|len(a.A)|len(a.Y)|int(a.Loss) == 0 && a.Huber == 0 && a.Custom == nil {
		return nil
	}
	if a.Custom != nil {
		c.present |= hasCustom
		if len(a.Target)|len(a.P)|len(a.Q)|len(a.Lower)|len(a.Upper)|len(a.L1)|len(a.PMatrix)|len(a.A) != 0 {
			return errors.New(": a custom objective must be the agent's only term")
		}
	}
	if err := c.rows(i, a); err != nil {
		return err
	}
	return c.quadratic(a.PMatrix)
}

var infinity = math.Inf(1)

// vector records a term, and reports whether v has a fitting length and entries
// from least to most.
func (c *checker) vector(v []float64, term terms, least, most float64) bool {
	c.present |= term
	for _, x := range v {
		if !(x >= least && x <= most) {
			return false
		}
	}
	return len(v) == 1 || c.fits(len(v))
}

// fits reports whether n is the dimension, which it becomes if there is none yet.
func (c *checker) fits(n int) bool {
	if c.dim == 0 {
		c.dim = n
	}
	return c.dim == n
}

// explain returns the reason why vector refused v.
func (c *checker) explain(name string, v []float64, least, most float64) error {
	for j, x := range v {
		if x >= least && x <= most {
			continue
		}
		if len(v) > 1 {
			name = fmt.Sprintf("%s[%d]", name, j)
		}
		if finite(x) {
			return fmt.Errorf(".%s: must not be negative, but is %v", name, x)
		}
		return fmt.Errorf(".%s: must not be %v", name, x)
	}
	return fmt.Errorf(".%s: has %d entries, but the dimension is %d", name, len(v), c.dim)
}

// firstNotFinite returns the index of the first NaN or infinity in v, or -1.
func firstNotFinite(v []float64) int {
	rest := v
	// A finite sum has only finite terms.
	for len(rest) >= 4 && finite((rest[0]+rest[1])+(rest[2]+rest[3])) {
		rest = rest[4:]
	}
	for i, x := range rest {
		if !finite(x) {
			return len(v) - len(rest) + i
		}
	}
	return -1
}

// matrix checks that rows are finite and as long as the dimension.
func (c *checker) matrix(rows [][]float64) error {
	for r, row := range rows {
		if len(row) == 0 {
			return fmt.Errorf("[%d]: has no entries", r)
		}
		if !c.fits(len(row)) {
			return fmt.Errorf("[%d]: has %d entries, but the dimension is %d", r, len(row), c.dim)
		}
		if m := firstNotFinite(row); m >= 0 {
			return fmt.Errorf("[%d][%d]: must not be %v", r, m, row[m])
		}
	}
	c.numbers += len(rows) * (c.dim + 3)
	return nil
}

// rows checks A, Y and their loss.
func (c *checker) rows(i int, a *Agent) error {
	if err := c.matrix(a.A); err != nil {
		return fmt.Errorf(".A%w", err)
	}
	switch r := firstNotFinite(a.Y); {
	case len(a.A) == 0 && len(a.Y) > 0:
		return errors.New(".A: missing, but y needs it")
	case len(a.Y) != len(a.A):
		return fmt.Errorf(".y: has %d entries, but A has %d rows", len(a.Y), len(a.A))
	case r >= 0:
		return fmt.Errorf(".y[%d]: must not be %v", r, a.Y[r])
	case !lossNames.Has(a.Loss):
		return fmt.Errorf(".loss: %v is unknown", a.Loss)
	case a.Huber != 0 && a.Loss != Huber:
		return fmt.Errorf(".huber: has no meaning with loss %v", a.Loss)
	case !finite(a.Huber) || a.Huber < 0:
		return fmt.Errorf(".huber: must be finite and positive, not %v", a.Huber)
	case a.A == nil && a.Loss != Squared:
		return fmt.Errorf(".loss: %v has no meaning without A and y", a.Loss)
	case len(a.A) == 0:
		return nil
	}
	c.present |= [...]terms{Squared: hasDense, Huber: hasHuber, Logistic: hasLogistic}[a.Loss]
	if a.Loss != Squared {
		c.countRows(i, len(a.A))
	}
	if a.Loss == Logistic {
		if r := slices.IndexFunc(a.Y, func(y float64) bool { return y != 0 && math.Abs(y) != 1 }); r >= 0 {
			return fmt.Errorf(".y[%d]: a logistic label must be 0, 1 or -1, not %v", r, a.Y[r])
		}
		if slices.Contains(a.Y, 0) && slices.Contains(a.Y, -1) {
			return errors.New(".y: logistic labels must be 0 and 1, or -1 and 1, but it has both 0 and -1")
		}
	}
	return nil
}

// quadratic checks that p is symmetric and positive semidefinite, but for the
// rounding errors of having been computed.
func (c *checker) quadratic(p [][]float64) error {
	const slack = 1e-10
	n := len(p)
	if n == 0 {
		return nil
	}
	c.present |= hasDense
	if err := c.matrix(p); err != nil {
		return fmt.Errorf(".P%w", err)
	}
	if n != c.dim {
		return fmt.Errorf(".P: has %d rows and %d columns, but must be square", n, c.dim)
	}
	var size float64
	for i := range p {
		size = max(size, math.Abs(p[i][i]))
	}
	c.scratch = slices.Grow(c.scratch[:0], n*n)
	for i, row := range p {
		for j := i + 1; j < n; j++ {
			if math.Abs(row[j]-p[j][i]) > slack*size {
				return fmt.Errorf(".P: not symmetric: P[%d][%d] is %v, P[%d][%d] is %v", i, j, row[j], j, i, p[j][i])
			}
		}
		c.scratch = append(c.scratch, row...)
	}
	if !strict.PositiveDefinite(c.scratch, n, max(slack*size, 1e-300)) {
		return errors.New(".P: not positive semidefinite, so the objective is not convex")
	}
	return nil
}

// checkBoxes checks that the agents' boxes have a point in common.
func checkBoxes(agents []Agent, dim int, varied bool) error {
	if !varied {
		dim = 1
	}
	for m := range dim {
		lower, upper, high, low := -infinity, infinity, 0, 0
		for i := range agents {
			if v := entry(agents[i].Lower, m, lower); v > lower {
				lower, high = v, i
			}
			if v := entry(agents[i].Upper, m, upper); v < upper {
				upper, low = v, i
			}
		}
		if lower > upper {
			return fmt.Errorf("agents[%d].lower: is %v in coordinate %d, but agents[%d].upper is %v, so no point is in every box",
				high, lower, m, low, upper)
		}
	}
	return nil
}

// lone checks that an agent without neighbours has exactly one x step.
func (c *checker) lone(a *Agent, dim int) error {
	curved := true
	for m := range dim {
		curved = curved && a.diagonal(m) > 0
	}
	if !curved && c.present.has(hasDense) {
		h := make([]float64, dim*dim)
		for i := range dim {
			for j := range i + 1 {
				if len(a.PMatrix) > 0 {
					h[i*dim+j] = a.PMatrix[i][j]
				}
				for r := 0; r < len(a.A) && a.Loss == Squared; r++ {
					h[i*dim+j] += float64(a.A[r][i] * a.A[r][j])
				}
			}
			h[i*dim+i] = (h[i*dim+i] + a.diagonal(i)) * (1 - 1e-13)
		}
		curved = strict.PositiveDefinite(h, dim, 0)
	}
	if !curved {
		return errors.New("agents[0]: an agent with no neighbours needs target, P or squared rows of A to curve its objective in every direction")
	}
	return nil
}

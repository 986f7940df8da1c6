package batch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/kernels"
)

// checker validates problems. Its errors name fields as lines spell them.
type checker struct {
	dim     int // 0 until it is known.
	present terms
	numbers int // In matrices.

	// The most rows under a loss other than Squared, for one agent and for the
	// agents of the current group, and the sum of the latter over earlier groups.
	mostRows, groupRows, lossRows int
	group                         int

	scratch []float64
}

// check validates a job's problem, and works out its shape and its memory.
func (c *checker) check(j *job, crew *crew) error {
	p := &j.Problem
	*c = checker{dim: p.Dim, scratch: c.scratch}
	if cap(c.scratch) > 1<<16 {
		c.scratch = nil
	}
	if err := cmp.Or(checkSizes(p), checkSettings(p), checkCombination(p, crew.State)); err != nil {
		return err
	}
	usual := c.usual(j)
	if !usual {
		if err := c.agents(p.Agents); err != nil {
			return err
		}
	}
	if p.X0 != nil || p.Alpha0 != nil {
		if err := c.start(p); err != nil {
			return err
		}
	}
	p.Dim = max(c.dim, 1)
	j.present = c.present
	j.shape = shape{
		agents: len(p.Agents), dim: p.Dim, method: p.Method, terms: c.present & blockTerms,
		lossRows: uint8(bits.Len(uint(c.mostRows))),
		dither:   p.Quantizer == Dither, limited: p.MaxLevel > 0, lossy: p.LinkLoss > 0,
	}
	if s := &j.shape; p.Delta == 0 {
		s.form = unquantized
	} else if !s.settles() || s.lossy || s.agents == 1 {
		s.form = wide
	}
	if c.present.has(hasCustom) && p.Method.TakesStep() {
		return fmt.Errorf("method: %v needs gradients, which a custom objective does not give", p.Method)
	}
	if need := j.estimate(&crew.Options, c.numbers, c.lossRows+c.groupRows); need > float64(crew.MaxMemory) {
		return tooLarge(j, need, crew)
	}
	if c.present.has(hasBox) && !usual {
		if err := checkBoxes(p.Agents, p.Dim, c.present.has(hasVaried)); err != nil {
			return err
		}
	}
	if len(p.Agents) == 1 && !p.Method.TakesStep() {
		return c.lone(&p.Agents[0], p.Dim)
	}
	return nil
}

// usual reports whether a job's agents are valid and of the sort that an extract can
// check by itself.
func (c *checker) usual(j *job) bool {
	first, ok := &j.Agents[0], false
	dim := cmp.Or(c.dim, max(len(first.Target), len(first.Q), 1))
	if len(first.A) == 0 && dim <= maxExtract/len(j.Agents) {
		c.present, ok = j.extract.tryFill(j.Agents, dim)
	}
	if !ok {
		c.present, j.extract.per = 0, 0
	} else if dim > 1 {
		c.dim = dim
	}
	return ok
}

func tooLarge(j *job, need float64, crew *crew) error {
	what := fmt.Sprintf("agents: %d agents in %d dimensions", len(j.Agents), j.Dim)
	if crew.Trace {
		what += fmt.Sprintf(", with a trace of max_iter %d,", j.MaxIter)
	}
	return size.Exceeded(what, need, crew.MaxMemory)
}

func checkSizes(p *Problem) error {
	switch {
	case len(p.Agents) == 0:
		return errors.New("agents: there must be at least one")
	case p.Graph == nil:
		return errors.New("graph: missing")
	case p.Graph.Nodes() != len(p.Agents):
		return fmt.Errorf("graph: has %d nodes, but there are %d agents", p.Graph.Nodes(), len(p.Agents))
	case p.Dim < 0:
		return fmt.Errorf("dim: must be positive, not %d", p.Dim)
	}
	return nil
}

func finite(x float64) bool { return x-x == 0 }

func checkSettings(p *Problem) error {
	const maxLevel = 1 << 51
	switch {
	case !finite(p.Delta) || p.Delta < 0:
		return fmt.Errorf("delta: must be finite and at least 0, not %v", p.Delta)
	case !finite(p.Rho) || p.Rho < 0:
		return fmt.Errorf("rho: must be finite and positive, not %v", p.Rho)
	case p.MaxIter < 0:
		return fmt.Errorf("max_iter: must be positive, not %d", p.MaxIter)
	case !finite(p.Tol) || p.Tol < 0:
		return fmt.Errorf("tol: must be finite and at least 0, not %v", p.Tol)
	case !methodNames.Has(p.Method):
		return fmt.Errorf("method: %v is unknown", p.Method)
	case !finite(p.Step) || p.Step < 0:
		return fmt.Errorf("step: must be finite and positive, not %v", p.Step)
	case !quantizerNames.Has(p.Quantizer):
		return fmt.Errorf("quantizer: %v is unknown", p.Quantizer)
	case p.MaxLevel < 0 || p.MaxLevel > maxLevel:
		return fmt.Errorf("max_level: must be from 1 to 2^51, not %d", p.MaxLevel)
	case p.Refine != Refine{} && !(finite(p.Refine.To) && p.Refine.To > 0):
		return fmt.Errorf("refine.to: must be finite and positive, not %v", p.Refine.To)
	case p.Refine.Factor < 0 || p.Refine.Factor == 1:
		return fmt.Errorf("refine.factor: must be at least 2, not %d", p.Refine.Factor)
	case !(p.LinkLoss >= 0 && p.LinkLoss < 1):
		return fmt.Errorf("link_loss: must be at least 0 and less than 1, not %v", p.LinkLoss)
	}
	return nil
}

// checkCombination refuses settings that have no meaning together.
func checkCombination(p *Problem, state bool) error {
	refines := p.Refine.To > 0
	if p.Delta == 0 {
		const why = "has no meaning with delta 0, which is unquantized"
		switch {
		case p.Quantizer != Round:
			return fmt.Errorf("quantizer: %v %s", p.Quantizer, why)
		case p.MaxLevel > 0:
			return errors.New("max_level: " + why)
		case refines:
			return errors.New("refine: " + why)
		}
	}
	if refines && p.Quantizer == Dither {
		return errors.New("refine: has no meaning with quantizer dither, which never settles")
	}
	var field string
	switch stateless := p.Method == DualAveraging || p.Method == Incremental; {
	case !p.Method.TakesStep():
		if p.Step > 0 {
			field = "step"
		}
	case refines:
		field = "refine"
	case p.LinkLoss > 0:
		field = "link_loss"
	case p.Alpha0 != nil:
		field = "alpha0"
	case stateless && p.X0 != nil:
		field = "x0"
	case stateless && state:
		field = "state"
	}
	if field != "" {
		return fmt.Errorf("%s: has no meaning with method %v", field, p.Method)
	}
	return nil
}

// start checks X0 and Alpha0.
func (c *checker) start(p *Problem) error {
	for i, rows := range [][][]float64{p.X0, p.Alpha0} {
		name := [...]string{"x0", "alpha0"}[i]
		if rows != nil && len(rows) != len(p.Agents) {
			return fmt.Errorf("%s: has %d rows, but there are %d agents", name, len(rows), len(p.Agents))
		}
		if err := c.matrix(rows); err != nil {
			return fmt.Errorf("%s%w", name, err)
		}
	}
	for m := 0; m < c.dim && p.Alpha0 != nil; m++ {
		if sum, balanced := columnSum(p.Alpha0, m); !balanced {
			return fmt.Errorf("alpha0: column %d sums to %v, but must sum to zero", m, sum)
		}
	}
	return nil
}

// columnSum returns the sum of a column, and whether it is zero but for rounding.
func columnSum(rows [][]float64, m int) (sum float64, balanced bool) {
	var size float64
	for _, row := range rows {
		sum += row[m]
		size += math.Abs(row[m])
	}
	return sum, math.Abs(sum) <= 1e-9*size
}

// countRows records an agent's rows under a loss other than Squared.
func (c *checker) countRows(agent, rows int) {
	if group := agent / kernels.Lanes; group != c.group {
		c.lossRows, c.groupRows, c.group = c.lossRows+c.groupRows, 0, group
	}
	c.mostRows, c.groupRows = max(c.mostRows, rows), max(c.groupRows, rows)
}

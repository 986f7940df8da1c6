package batch

import (
	"errors"
	"fmt"

	"github.com/qbatch/qbatch/internal/packed"
)

// measurement finds the sizes of a problem, and checks that its slices fit together. Their values
// are checked once they are packed. Its errors name fields as lines spell them.
type measurement struct {
	dim        int           // 0 until it is known.
	kinds      []packed.Kind // One for each agent, or one if they are all alike.
	terms      packed.Terms
	long       packed.Terms // Those of which some agent has more than one number.
	rows       int          // Of A, over all the agents.
	thresholds bool         // Some agent has a Huber.
}

func (m *measurement) problem(p *Problem) error {
	switch {
	case len(p.Agents) == 0:
		return packed.ErrNoAgents
	case p.Dim < 0:
		return fmt.Errorf("dim: must be positive, not %d", p.Dim)
	}
	for i := range p.Agents {
		a := &p.Agents[i]
		if i > 0 && len(m.kinds) == 1 && a.plain() && p.Agents[i-1].plain() && a.sameLengths(&p.Agents[i-1]) {
			continue // This is usual, and adds nothing.
		}
		kind, err := m.agent(a)
		if err != nil {
			return fmt.Errorf("agents[%d]%w", i, err)
		}
		m.add(i, &kind)
	}
	if err := m.start("x0", p.X0, len(p.Agents)); err != nil {
		return err
	}
	if err := m.start("alpha0", p.Alpha0, len(p.Agents)); err != nil {
		return err
	}
	m.dim = max(m.dim, 1)
	first := 0
	for i := 0; len(m.kinds) > 1 && i < len(m.kinds); i++ {
		m.kinds[i].FirstRow = first
		first += m.kinds[i].Rows
	}
	return nil
}

// plain reports whether the agent has no terms but vectors.
func (a *Agent) plain() bool {
	return len(a.PMatrix)|len(a.A)|len(a.Y)|int(a.Loss) == 0 && a.Huber == 0 && a.Custom == nil && a.Unit == nil && a.Load == 0
}

// sameLengths reports whether a's vectors are as long as b's.
func (a *Agent) sameLengths(b *Agent) bool {
	return len(a.Target) == len(b.Target) && len(a.P) == len(b.P) && len(a.Q) == len(b.Q) &&
		len(a.Lower) == len(b.Lower) && len(a.Upper) == len(b.Upper) && len(a.L1) == len(b.L1)
}

// add records the kind of agent i.
func (m *measurement) add(i int, kind *packed.Kind) {
	m.terms |= kind.Terms
	m.rows += kind.Rows
	if len(m.kinds) == 1 && kind.Alike(&m.kinds[0]) {
		return
	}
	for len(m.kinds) < i {
		m.kinds = append(m.kinds, m.kinds[0])
	}
	m.kinds = append(m.kinds, *kind)
}

// agent returns an agent's kind. Its errors start with the rest of a field's path, such as ".q: …".
func (m *measurement) agent(a *Agent) (kind packed.Kind, err error) {
	for at, t := range &vectorTerms {
		switch n := len(a.vectors()[at]); {
		case n == 0:
			continue
		case n == 1:
			kind.Single |= t.term
		case m.fits(n):
			m.long |= t.term
		default:
			return kind, fmt.Errorf(".%s: has %d entries, but the dimension is %d", t.name, n, m.dim)
		}
		kind.Terms |= t.term
	}
	if err := m.matrix(a.A); err != nil {
		return kind, fmt.Errorf(".A%w", err)
	}
	if err := m.matrix(a.PMatrix); err != nil {
		return kind, fmt.Errorf(".P%w", err)
	}
	switch {
	case len(a.A) == 0 && len(a.Y) > 0:
		return kind, errors.New(".A: missing, but y needs it")
	case len(a.Y) != len(a.A):
		return kind, fmt.Errorf(".y: has %d entries, but A has %d rows", len(a.Y), len(a.A))
	case len(a.PMatrix) == 0:
	case len(a.PMatrix) != m.dim:
		return kind, fmt.Errorf(".P: has %d rows and %d columns, but must be square", len(a.PMatrix), m.dim)
	default:
		kind.Terms |= packed.HasPMatrix
	}
	kind.Rows, kind.Loss, kind.Custom = len(a.A), packed.Loss(a.Loss), a.Custom
	if a.A != nil && len(a.A) == 0 && lossNames.Has(a.Loss) {
		kind.Loss = packed.Squared // An agent of a fit may have no rows.
	}
	if a.Unit != nil {
		kind.Terms |= packed.HasUnit
	}
	if a.Load != 0 {
		kind.Terms |= packed.HasLoad
	}
	m.thresholds = m.thresholds || a.threshold() != 0
	return kind, nil
}

// fits reports whether n is the dimension, which it becomes if there is none yet.
func (m *measurement) fits(n int) bool {
	if m.dim == 0 {
		m.dim = n
	}
	return m.dim == n
}

// matrix checks that rows are as long as the dimension.
func (m *measurement) matrix(rows [][]float64) error {
	for r, row := range rows {
		if len(row) == 0 {
			return fmt.Errorf("[%d]: has no entries", r)
		}
		if !m.fits(len(row)) {
			return fmt.Errorf("[%d]: has %d entries, but the dimension is %d", r, len(row), m.dim)
		}
	}
	return nil
}

// start checks X0 or Alpha0.
func (m *measurement) start(name string, rows [][]float64, agents int) error {
	if rows != nil && len(rows) != agents {
		return fmt.Errorf("%s: has %d rows, but there are %d agents", name, len(rows), agents)
	}
	if err := m.matrix(rows); err != nil {
		return fmt.Errorf("%s%w", name, err)
	}
	return nil
}

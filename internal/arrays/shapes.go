package arrays

import (
	"fmt"
	"math"

	"github.com/qbatch/qbatch/internal/npy"
)

// extent is the length of an axis that the arrays have in common.
type extent struct {
	n    int
	from *npy.Array // The first array that gave it; nil while every array shares the axis.
}

func (e *extent) length() int {
	if e.from == nil {
		return max(e.n, 1)
	}
	return e.n
}

// match takes in axis i of an array, unless that is shared.
func (e *extent) match(a *npy.Array, i int, what string) error {
	if a.Shape.Axis(i) == 1 {
		return nil
	}
	return e.require(a, a.Shape.Axis(i), what)
}

// require takes in a length that an array gives, which must be that of the others even if it is 1.
func (e *extent) require(a *npy.Array, n int, what string) error {
	switch {
	case e.from == nil:
		*e = extent{n, a}
	case e.n != n:
		return fmt.Errorf("%s: its shape %v makes the %s %d, but the shape %v of %s makes it %d",
			a.Name, a.Shape, what, n, e.from.Shape, e.from.Name, e.n)
	}
	return nil
}

// The common axes, as messages name them.
const (
	problemAxis = "number of problems (K)"
	agentAxis   = "number of agents (N)"
	entryAxis   = "dimension (M)"
	rowAxis     = "number of rows (R)"
)

// lacksProblemAxis reports whether an array's first axis stands for something else.
func (s *Source) lacksProblemAxis(a *npy.Array) bool {
	return a == s.byKey["edges"] && len(a.Shape) < 3 || a == s.byKey["name"]
}

// varies reports whether an array has a row for each problem, and not one for all.
func (s *Source) varies(a *npy.Array) bool { return !s.lacksProblemAxis(a) && a.Shape.Axis(0) != 1 }

// matchShapes finds the sizes of the problems, on which the arrays must agree.
func (s *Source) matchShapes() error {
	// The terms go first, so that a mismatch is blamed on the smaller array.
	for _, t := range termKeys {
		if a := s.byKey[t.key]; a != nil {
			if err := s.matchTerm(a, t.form); err != nil {
				return err
			}
		}
	}
	for _, a := range s.arrays {
		if s.varies(a) {
			if err := s.count.match(a, 0, problemAxis); err != nil {
				return err
			}
		}
	}
	if names := s.byKey["name"]; names != nil {
		if err := s.agents.require(names, names.Shape.Axis(0)*names.Shape.Axis(1), agentAxis); err != nil {
			return err
		}
	}
	if err := s.agents.check(agentAxis); err != nil {
		return err
	}
	s.noteLoneAxes()
	return s.dim.check(entryAxis)
}

func (e *extent) check(what string) error {
	if n := e.length(); n < 1 || n >= math.MaxInt32 {
		return fmt.Errorf("%s: its shape %v makes the %s %d, which must be at least 1 and below 2^31", e.from.Name, e.from.Shape, what, n)
	}
	return nil
}

func (s *Source) matchTerm(a *npy.Array, f form) error {
	if err := s.count.match(a, 0, problemAxis); err != nil {
		return err
	}
	if err := s.agents.match(a, 1, agentAxis); err != nil {
		return err
	}
	switch {
	case f == curvatures && len(a.Shape) == 4:
		// Sharing an axis of a matrix would fill it, which nobody means by a 1 × 1 matrix.
		if a.Shape[2] != a.Shape[3] {
			return fmt.Errorf("%s: has the shape %v, whose matrices are not square", a.Name, a.Shape)
		}
		return s.dim.require(a, a.Shape[2], entryAxis)
	case f == curvatures, f == perEntry:
		return s.dim.match(a, 2, entryAxis)
	case f == rowsOfA && len(a.Shape) < 4:
		rows, columns := s.sizesOfA(a)
		if err := s.rows.require(a, rows, rowAxis); err != nil {
			return err
		}
		return s.dim.require(a, columns, entryAxis)
	case f == rowsOfA:
		if err := s.rows.match(a, 2, rowAxis); err != nil {
			return err
		}
		return s.dim.match(a, 3, entryAxis)
	case f == rowsOfY:
		return s.rows.match(a, 2, rowAxis)
	}
	return nil
}

// sizesOfA returns the rows and columns that A holds for an agent. As in a line, a flat A is a
// row if y is one number, and otherwise a column.
func (s *Source) sizesOfA(a *npy.Array) (rows, columns int) {
	if len(a.Shape) == 3 && s.byKey["y"].Shape.Axis(2) == 1 {
		return 1, a.Shape[2]
	}
	return a.Shape.Axis(2), a.Shape.Axis(3)
}

// noteLoneAxes notes the terms whose one axis is for the problem, but would also fit the agents or
// the coordinates, as NumPy's broadcasting would have it.
func (s *Source) noteLoneAxes() {
	for _, t := range termKeys {
		a := s.byKey[t.key]
		if a == nil || len(a.Shape) != 1 || a.Shape[0] < 2 {
			continue
		}
		const note = "%s has the shape %v, which is read as a value for each problem; one for each %s needs the shape %s"
		switch n := a.Shape[0]; {
		case n == s.Dim() && (t.form == perEntry || t.form == curvatures):
			s.notes = append(s.notes, fmt.Sprintf(note, a.Name, a.Shape, "coordinate", "(1, 1, M)"))
		case n == s.agents.n && s.agents.from != nil:
			s.notes = append(s.notes, fmt.Sprintf(note, a.Name, a.Shape, "agent", "(1, N)"))
		}
	}
}

// hasAgentAxis reports whether some term has a second axis, even one that is shared.
func (s *Source) hasAgentAxis() bool {
	for _, t := range termKeys {
		if a := s.byKey[t.key]; a != nil && len(a.Shape) > 1 {
			return true
		}
	}
	return false
}

package packed

import (
	"errors"
	"fmt"
)

// check refuses a setting that is out of its range.
func (s *Settings) check() error {
	const maxLevel = 1 << 51
	switch {
	case !Finite(s.Delta) || s.Delta < 0:
		return fmt.Errorf("delta: must be finite and at least 0, not %v", s.Delta)
	case !Finite(s.Rho) || s.Rho <= 0:
		return fmt.Errorf("rho: must be finite and positive, not %v", s.Rho)
	case s.MaxIter <= 0:
		return fmt.Errorf("max_iter: must be positive, not %d", s.MaxIter)
	case !Finite(s.Tol) || s.Tol < 0:
		return fmt.Errorf("tol: must be finite and at least 0, not %v", s.Tol)
	case !MethodNames.Has(s.Method):
		return fmt.Errorf("method: batch.Method(%d) is unknown", s.Method)
	case !Finite(s.Step) || s.Step < 0:
		return fmt.Errorf("step: must be finite and positive, not %v", s.Step)
	case !QuantizerNames.Has(s.Quantizer):
		return fmt.Errorf("quantizer: batch.Quantizer(%d) is unknown", s.Quantizer)
	case s.MaxLevel < 0 || s.MaxLevel > maxLevel:
		return fmt.Errorf("max_level: must be from 1 to 2^51, not %d", s.MaxLevel)
	case (s.RefineTo != 0 || s.RefineFactor != 0) && !(Finite(s.RefineTo) && s.RefineTo > 0):
		return fmt.Errorf("refine.to: must be finite and positive, not %v", s.RefineTo)
	case s.RefineFactor < 0 || s.RefineFactor == 1:
		return fmt.Errorf("refine.factor: must be at least 2, not %d", s.RefineFactor)
	case !(s.LinkLoss >= 0 && s.LinkLoss < 1):
		return fmt.Errorf("link_loss: must be at least 0 and less than 1, not %v", s.LinkLoss)
	}
	return nil
}

// checkCombination refuses settings that have no meaning together, or with the set's terms.
func (c *Checker) checkCombination(s *Settings) error {
	refines := s.RefineTo > 0
	if s.Delta == 0 {
		const why = "has no meaning with delta 0, which is unquantized"
		switch {
		case s.Quantizer != Round:
			return fmt.Errorf("quantizer: %v %s", s.Quantizer, why)
		case s.MaxLevel > 0:
			return errors.New("max_level: " + why)
		case refines:
			return errors.New("refine: " + why)
		}
	}
	if refines && s.Quantizer == Dither {
		return errors.New("refine: has no meaning with quantizer dither, which never settles")
	}
	if field := c.refusedByMethod(s); field != "" {
		return fmt.Errorf("%s: has no meaning with method %v", field, s.Method)
	}
	if c.terms.Has(HasUnit) && s.Method != ADMM {
		return fmt.Errorf("method: %v needs gradients, and a unit with a linear cost has none; use admm", s.Method)
	}
	if c.terms.Has(HasCustom) && s.Method.TakesStep() {
		return fmt.Errorf("method: %v needs gradients, which a custom objective does not give", s.Method)
	}
	return nil
}

// refusedByMethod returns the name of a field for which the method has no use, or "".
func (c *Checker) refusedByMethod(s *Settings) string {
	if !s.Method.TakesStep() {
		if s.Step > 0 {
			return "step"
		}
		return ""
	}
	stateless := s.Method == DualAveraging || s.Method == Incremental
	switch {
	case s.RefineTo > 0:
		return "refine"
	case s.LinkLoss > 0:
		return "link_loss"
	case c.set.Alpha0.Data != nil:
		return "alpha0"
	case stateless && c.set.X0.Data != nil:
		return "x0"
	case stateless && c.State:
		return "state"
	}
	return ""
}

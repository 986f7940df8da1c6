package packed

import (
	"cmp"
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
	return s.checkRadio()
}

// checkRadio is check for the settings of messages, links and mixing.
func (s *Settings) checkRadio() error {
	const maxHeader, maxWord = 1 << 24, 64
	censors := s.CensorThreshold != 0 || s.CensorDecay != 0
	switch {
	case !Finite(s.Mix) || s.Mix < 0:
		return fmt.Errorf("mix: must be finite and positive, not %v", s.Mix)
	case s.HeaderBits < 0 || s.HeaderBits > maxHeader:
		return fmt.Errorf("header_bits: must be from 0 to 2^24, not %d", s.HeaderBits)
	case s.WordBits < 0 || s.WordBits > maxWord:
		return fmt.Errorf("word_bits: must be from 1 to %d, not %d", maxWord, s.WordBits)
	case s.Keep < 0:
		return fmt.Errorf("keep: must be positive, not %d", s.Keep)
	case censors && !(Finite(s.CensorThreshold) && s.CensorThreshold > 0):
		return fmt.Errorf("censor.threshold: must be finite and positive, not %v", s.CensorThreshold)
	case censors && !(s.CensorDecay > 0 && s.CensorDecay < 1):
		return fmt.Errorf("censor.decay: must be above 0 and below 1, not %v", s.CensorDecay)
	case s.LinkBurst != 0 && !(Finite(s.LinkBurst) && s.LinkBurst >= 1):
		return fmt.Errorf("link_burst: must be finite and at least 1 round, not %v", s.LinkBurst)
	case !(s.Sleep >= 0 && s.Sleep < 1):
		return fmt.Errorf("sleep: must be at least 0 and less than 1, not %v", s.Sleep)
	}
	return nil
}

// checkCombination refuses settings that have no meaning together, or with the set's terms.
func (c *Checker) checkCombination(s *Settings) error {
	refines := s.RefineTo > 0
	if s.Delta == 0 {
		const why = "has no meaning with delta 0, which is unquantized"
		switch {
		case s.Quantizer == Floor || s.Quantizer == Dither:
			return fmt.Errorf("quantizer: %v %s", s.Quantizer, why)
		case s.MaxLevel > 0:
			return errors.New("max_level: " + why)
		case refines:
			return errors.New("refine: " + why)
		case s.WordBits > 0 && s.Quantizer == Round:
			return errors.New("word_bits: " + why + "; give a delta, or use quantizer scaled")
		}
	}
	if refines && s.Quantizer == Dither {
		return errors.New("refine: has no meaning with quantizer dither, which never settles")
	}
	if field := c.refusedByMethod(s); field != "" {
		return fmt.Errorf("%s: has no meaning with method %v", field, s.Method)
	}
	if s.Method == Lead && s.Delta > 0 && c.set.Alpha0.Data != nil {
		return errors.New("alpha0: method lead takes it only with delta 0")
	}
	if c.terms.Has(HasUnit) && s.Method != ADMM {
		return fmt.Errorf("method: %v needs gradients, and a unit with a linear cost has none; use admm", s.Method)
	}
	if c.terms.Has(HasCustom) && s.Method.TakesStep() {
		return fmt.Errorf("method: %v needs gradients, which a custom objective does not give", s.Method)
	}
	if c.terms.Has(HasKinks) && s.Method == Tracking {
		return errors.New("method: tracking has no prox step, so it takes no l1, lower or upper; use lead")
	}
	return cmp.Or(s.checkQuantizer(c.set.Dim), s.checkLinks(), c.checkState(s))
}

// checkQuantizer refuses a quantizer without its settings, and those settings without it.
func (s *Settings) checkQuantizer(dim int) error {
	const maxScaled = 32 // A longer word would be finer than its scale.
	switch q := s.Quantizer; {
	case q.Compresses() && s.Delta != 0:
		return fmt.Errorf("quantizer: %v has no lattice, so it needs delta 0, not %v", q, s.Delta)
	case q == Scaled && s.WordBits == 0:
		return errors.New("word_bits: missing; quantizer scaled needs it")
	case q == Scaled && s.WordBits > maxScaled:
		return fmt.Errorf("word_bits: must be from 1 to %d with quantizer scaled, not %d", maxScaled, s.WordBits)
	case q == TopK && s.WordBits > 0:
		return errors.New("word_bits: has no meaning with quantizer top_k, which sends float32s")
	case q != Scaled && s.WordBits == 1:
		return errors.New("word_bits: must be at least 2 on a lattice, as one bit holds only the level 0")
	case q == TopK && s.Keep == 0:
		return errors.New("keep: missing; quantizer top_k needs it")
	case q != TopK && s.Keep > 0:
		return fmt.Errorf("keep: has no meaning with quantizer %v; it is for top_k", q)
	case s.Keep > dim:
		return fmt.Errorf("keep: is %d, but the dimension is only %d", s.Keep, dim)
	}
	return nil
}

// checkLinks refuses bursts that no link can have, and rules that need every message to arrive.
func (s *Settings) checkLinks() error {
	switch {
	case s.LinkBurst > 0 && s.LinkLoss == 0:
		return errors.New("link_burst: has no meaning without link_loss")
	case s.LinkBurst > 0 && s.FailChance() > 1+1e-12:
		return fmt.Errorf("link_burst: must be at least %.6g for links to be down as often as link_loss %v says, not %v",
			s.LinkLoss/(1-s.LinkLoss), s.LinkLoss, s.LinkBurst)
	case s.LinkLoss == 0 && s.Sleep == 0:
		return nil
	}
	cause := "link_loss"
	if s.LinkLoss == 0 {
		cause = "sleep"
	}
	switch {
	case s.Quantizer.Compresses():
		return fmt.Errorf("quantizer: %v has no meaning with %s, as a neighbour that missed a round cannot decode a change", s.Quantizer, cause)
	case s.CensorThreshold > 0:
		return fmt.Errorf("censor: has no meaning with %s, as a neighbour cannot tell silence from a missed round", cause)
	case s.Silent:
		return fmt.Errorf("silent: has no meaning with %s, as a neighbour cannot tell silence from a missed round", cause)
	}
	return nil
}

// checkState refuses to give a state from which a run would not go on as it would have.
func (c *Checker) checkState(s *Settings) error {
	var with, lost string
	switch ownX := s.Method == Linearized || s.Method.TakesMix(); {
	case !c.State:
		return nil
	case s.Method == Tracking:
		with, lost = "method tracking", "the tracked gradients"
	case s.CensorThreshold > 0:
		with, lost = "censor", "how far its threshold has decayed"
	case s.LinkBurst > 0:
		with, lost = "link_burst", "the links' states"
	case s.Sleep > 0:
		with, lost = "sleep", "the links' states"
	case ownX && s.Quantizer.Compresses():
		with, lost = fmt.Sprintf("method %v and quantizer %v", s.Method, s.Quantizer), "what was last sent"
	case s.Method.TakesMix() && s.Delta > 0:
		with, lost = fmt.Sprintf("method %v and a delta above 0", s.Method), "what was last sent"
	default:
		return nil
	}
	return fmt.Errorf("state: a run with %s cannot be continued, as x0 and alpha0 do not hold %s", with, lost)
}

// refusedByMethod returns the name of a field for which the method has no use, or "".
func (c *Checker) refusedByMethod(s *Settings) string {
	stateless := s.Method == DualAveraging || s.Method == Incremental
	switch {
	case s.Mix > 0 && !s.Method.TakesMix():
		return "mix"
	case !s.Method.TakesStep() && s.Step > 0:
		return "step"
	case !s.Method.TakesStep():
		return ""
	case s.AutoRho:
		return "rho auto"
	case s.RefineTo > 0:
		return "refine"
	case s.LinkLoss > 0:
		return "link_loss"
	case s.Sleep > 0:
		return "sleep"
	case c.set.Alpha0.Data != nil && s.Method != Lead:
		return "alpha0"
	case stateless && c.set.X0.Data != nil:
		return "x0"
	case stateless && c.State:
		return "state"
	case s.Method == Incremental && s.CensorThreshold > 0:
		return "censor"
	case s.Method == Incremental && s.Quantizer.Compresses():
		return "quantizer " + s.Quantizer.String()
	}
	return ""
}

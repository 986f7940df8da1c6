package setting

import (
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
)

// Override gives p the other problem's values for some keys, and clears those of p's own that then
// have no meaning, such as a step if the new method takes none. It ignores a key that is not a
// setting's.
func Override(p, from *batch.Problem, keys []string) {
	if len(keys) == 0 {
		return
	}
	for _, s := range All {
		if slices.Contains(keys, s.Key) {
			s.Copy(p, from)
		} else if s.IsSet(p) && !s.Suits(from, keys) {
			s.Clear(p)
		}
	}
}

// Suits reports whether the setting can have a meaning beside p's values for some keys. Any other
// key may have any value.
func (s *Setting) Suits(p *batch.Problem, keys []string) bool {
	open := func(key string) bool { return !slices.Contains(keys, key) }
	method := packed.Method(p.Method)
	mayBeLevels := !packed.Quantizer(p.Quantizer).Compresses() || open("quantizer")
	mayUseLattice := func() bool { return mayBeLevels && (p.Delta != 0 || open("delta")) }
	mayHoldBack := func() bool { return (p.LinkLoss == 0 || open("link_loss")) && (p.Sleep == 0 || open("sleep")) }
	switch s.Key {
	case "delta":
		return mayBeLevels
	case "rho":
		return !method.TakesStep() || open("method")
	case "step":
		return method.TakesStep() || open("method")
	case "mix":
		return method.TakesMix() || open("method")
	case "keep":
		return p.Quantizer == batch.TopK || open("quantizer")
	case "max_level":
		return mayUseLattice()
	case "word_bits":
		return mayUseLattice() || p.Quantizer == batch.Scaled || open("quantizer")
	case "silent":
		return mayHoldBack()
	case "censor":
		return mayHoldBack() && (p.Method != batch.Incremental || open("method"))
	case "refine":
		return mayUseLattice() && (!method.TakesStep() || open("method")) && (p.Quantizer != batch.Dither || open("quantizer"))
	case "link_burst":
		return p.LinkLoss != 0 || open("link_loss")
	}
	return true
}

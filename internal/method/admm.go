package method

import (
	"slices"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
)

// admm is QC-ADMM: an x step, a quantizer and an exchange. The usual cases have kernels that do
// several of those in one pass.
func admm(s *block.Shape) []*block.Kind {
	step, custom := xStep(s), s.Terms.Has(packed.HasCustom)
	rounds := slices.Equal(messageRules(s), []*wire.Rule{wire.Rounding})
	if s.Form == block.Narrow && rounds && !custom {
		switch {
		case step == xstep.ClosedForm && !s.Lossy:
			return []*block.Kind{xstep.Diagonal}
		case step == xstep.Inverse && !s.Limited:
			return append([]*block.Kind{xstep.RoundedInverse}, links(s)...)
		}
	}
	steps := []*block.Kind{step}
	if custom {
		steps = append(steps, xstep.Custom)
	}
	return withDitheredMean(s, slices.Concat(steps, sending(s), links(s))...)
}

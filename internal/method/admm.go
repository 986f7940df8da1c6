package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
)

// admm is QC-ADMM: an x step, a quantizer and an exchange. The usual cases have kernels that do
// several of those in one pass.
func admm(s *block.Shape) []*block.Kind {
	step, rule, exchange := xStep(s), quantizer(s), links(s)
	if s.Form == block.Narrow && !s.Limited && rule == wire.Rounding && !s.Terms.Has(packed.HasCustom) {
		switch {
		case step == xstep.ClosedForm && exchange == wire.Exchange:
			return []*block.Kind{xstep.Diagonal}
		case step == xstep.Inverse:
			return []*block.Kind{xstep.RoundedInverse, exchange}
		}
	}
	if s.Terms.Has(packed.HasCustom) {
		return withDitheredMean(s, step, xstep.Custom, rule, exchange)
	}
	return withDitheredMean(s, step, rule, exchange)
}

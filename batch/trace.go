package batch

import "math"

// trace records the paper's two errors after each iteration.
type trace struct{ *block }

func (*trace) load(*lane) error { return nil }

func (t *trace) step() {
	for l := range t.running {
		if t.clock == l.born {
			continue
		}
		point := TracePoint{math.NaN(), math.NaN(), t.bits.sent(l)}
		if optimum := l.reference.Optimum; optimum != nil {
			point.MaxError, point.RMSError = t.errors(l, optimum)
		}
		l.result.Trace = append(l.result.Trace, point)
	}
}

func (t *trace) errors(l *lane, optimum []float64) (worst, rms float64) {
	estimates, unit := &t.t, l.unit
	if t.method == DualAveraging {
		estimates, unit = &t.mean.total, unit/float64(t.round(l))
	}
	for i := range t.agents {
		group, at := l.slot(i)
		var squared float64
		for m, x := range optimum {
			miss := float64(estimates.At(group*t.dim+m, at)*unit) - x
			squared += float64(miss * miss)
		}
		worst, rms = max(worst, squared), rms+squared
	}
	return math.Sqrt(worst), math.Sqrt(rms / float64(t.agents))
}

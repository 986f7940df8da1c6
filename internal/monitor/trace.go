package monitor

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
)

// Trace records the paper's two errors, and the bits so far, after each iteration.
var Trace = &block.Kind{
	New: func(b *block.Block) block.Part { return &trace{b: b} },
	Bytes: func(s *block.Size) float64 {
		const point = 2 * 24 // A slice may have twice the room that it uses.
		return float64(point * float64(s.MaxIter) * float64(s.Slots()/s.Agents))
	},
}

type trace struct {
	block.Passive
	b *block.Block
}

func (t *trace) Step() {
	b := t.b
	for l := range b.Running {
		if b.Age(l) == 0 {
			continue
		}
		point := packed.TracePoint{Bits: b.Sent(l).Bits}
		point.MaxError, point.RMSError = distances(b, l, b.Estimates)
		more := l.Result.Extra()
		more.Trace = append(more.Trace, point)
	}
}

// distances returns the largest distance from an agent to the optimum, and their root mean square.
// Both are NaN if there is no optimum.
func distances(b *block.Block, l *block.Lane, of block.Sums) (worst, rms float64) {
	optimum := l.Reference.Optimum
	if optimum == nil {
		return math.NaN(), math.NaN()
	}
	sums, rounds := of(l)
	unit := l.Unit / float64(rounds)
	for i := range b.Agents {
		group, at := l.Slot(i)
		var squared float64
		for m, x := range optimum {
			miss := float64(sums.At(group*b.Dim+m, at)*unit) - x
			squared += float64(miss * miss)
		}
		worst = max(worst, squared)
		rms += squared
	}
	return math.Sqrt(worst), math.Sqrt(rms / float64(b.Agents))
}

package monitor

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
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
		if more.Trace == nil {
			more.Trace = make([]packed.TracePoint, 0, min(l.MaxIter, 64))
		}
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
	if sums.Narrow != nil {
		worst, rms = squaredDistances(sums.Narrow, l.Place, b.Agents, unit, optimum)
	} else {
		worst, rms = squaredDistances(sums.Wide, l.Place, b.Agents, unit, optimum)
	}
	return math.Sqrt(worst), math.Sqrt(rms / float64(b.Agents))
}

// squaredDistances returns the largest and the sum, over the agents in order.
func squaredDistances[R ~[kernels.Lanes]T, T int32 | float64](rows []R, place block.Place, agents int, unit float64, optimum []float64) (worst, sum float64) {
	// The bits of squares are in the same order, and can be compared without a branch.
	var most uint64
	if len(optimum) == 1 && place.Span() == 1 {
		at, x := place.First&(kernels.Lanes-1), optimum[0]
		for i := range rows {
			miss := float64(float64(rows[i][at])*unit) - x
			squared := float64(miss * miss)
			most = max(most, math.Float64bits(squared))
			sum += squared
		}
		return math.Float64frombits(most), sum
	}
	for i := range agents {
		group, at := place.Slot(i)
		own := rows[group*len(optimum):][:len(optimum)]
		var squared float64
		for m, x := range optimum {
			miss := float64(float64(own[m][at])*unit) - x
			squared += float64(miss * miss)
		}
		most = max(most, math.Float64bits(squared))
		sum += squared
	}
	return math.Float64frombits(most), sum
}

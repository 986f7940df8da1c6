package monitor

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Trace records the paper's two errors, and the bits so far, after each iteration.
var Trace = &block.Kind{
	New: newTrace,
	Bytes: func(s *block.Size) float64 {
		const point = 2 * 24 // A slice may have twice the room that it uses.
		return float64(point * float64(s.MaxIter) * float64(s.Slots()/s.Agents))
	},
}

type trace struct {
	b *block.Block

	// With narrow levels and a problem to a lane, a kernel measures all the lanes at once, with the
	// arithmetic of distances. optima is nil otherwise.
	optima             []kernels.Row
	unit, largest, sum *kernels.Row
}

func newTrace(b *block.Block) block.Part {
	t := &trace{b: b, unit: new(kernels.Row), largest: new(kernels.Row), sum: new(kernels.Row)}
	if b.Form == block.Narrow && !b.Across {
		t.optima = make([]kernels.Row, b.Dim)
	}
	return t
}

func (t *trace) Load(l *block.Lane) error {
	if more := l.Result.Extra(); more.Trace == nil {
		more.Trace = make([]packed.TracePoint, 0, min(l.MaxIter, 64))
	}
	if t.optima != nil {
		t.unit[l.First] = l.Unit
		for m, x := range l.Reference.Optimum {
			t.optima[m][l.First] = x
		}
	}
	return nil
}

func (t *trace) Step() {
	b := t.b
	if t.optima != nil {
		b.Kernels.Deviation(private.Key{}, t.largest, t.sum, b.T.Narrow, t.optima, t.unit)
	}
	for l := range b.Running {
		if b.Age(l) == 0 {
			continue
		}
		point := packed.TracePoint{Bits: b.Sent(l).Bits}
		if t.optima != nil && l.Reference.Optimum != nil {
			point.MaxError, point.RMSError = math.Sqrt(t.largest[l.First]), math.Sqrt(t.sum[l.First]/float64(b.Agents))
		} else {
			point.MaxError, point.RMSError = distances(b, l, b.Estimates)
		}
		more := l.Result.More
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

package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/study"
)

// mean averages the numbers that are not NaN.
type mean struct{ sum, count float64 }

func (m *mean) add(x float64) {
	if !math.IsNaN(x) {
		m.sum += x
		m.count++
	}
}

func (m *mean) value() float64 { return m.sum / m.count }

// tally gathers the runs of one setting, in order, so that its sums are repeatable.
type tally struct {
	statuses        [packed.Overflow + 1]int
	clamped, unread int
	err, unreadErr  error
	reason          string
	draws           study.Draws

	distances, worst                             []float64 // Of the measured runs.
	iterations, bits, messages, bound, published mean
	curve                                        study.Curve
}

// runBytes is what a tally keeps of a run.
const runBytes = 16

func (t *tally) add(r *study.Run) {
	if r.Unread {
		t.unread++
		keepFirst(&t.unreadErr, r)
		return
	}
	t.statuses[r.Status]++
	if r.Err != nil {
		keepFirst(&t.err, r)
		return
	}
	t.draws.Add(r)
	if r.Clamped {
		t.clamped++
	}
	t.iterations.add(float64(r.Iterations))
	t.bits.add(float64(r.Bits))
	t.messages.add(float64(r.Messages))
	t.bound.add(r.Bound)
	t.published.add(r.PublishedBound)
	if !r.Measured {
		t.reason = cmp.Or(t.reason, r.Reason)
		return
	}
	t.distances = append(t.distances, r.Distance)
	t.worst = append(t.worst, r.Worst)
}

func keepFirst(err *error, r *study.Run) {
	if *err == nil {
		*err = fmt.Errorf("%s: %w", r.Item.Name(), r.Err)
	}
}

// row uses up the tally.
func (t *tally) row(s Setting) Row {
	r := Row{
		Setting: s, Err: t.err, Reason: t.reason, Unread: t.unread, UnreadErr: t.unreadErr, SameDraws: t.draws.Same(),
		Measured: len(t.distances), Mean: math.NaN(), StdErr: math.NaN(),
		Iterations: t.iterations.value(), Bits: t.bits.value(), Messages: t.messages.value(),
		Bound: t.bound.value(), PublishedBound: t.published.value(),
	}
	for _, n := range t.statuses {
		r.Runs += n
	}
	share := func(runs int) float64 { return float64(runs) / float64(r.Runs) }
	r.Converged, r.Cycled, r.Stopped = share(t.statuses[packed.Converged]), share(t.statuses[packed.Cycle]), share(t.statuses[packed.MaxIter])
	r.Failed, r.Clamped = share(t.statuses[packed.Invalid]+t.statuses[packed.Overflow]), share(t.clamped)

	n := float64(r.Measured)
	if r.Measured > 0 {
		var deviation float64
		r.Mean, deviation = stat.MeanStdDev(t.distances, nil)
		r.StdErr = stat.StdErr(deviation, n)
	}
	// Where the agents agree, the two lists are the same, and one sort serves both.
	agreed := slices.Equal(t.distances, t.worst)
	slices.Sort(t.worst)
	if agreed {
		t.distances = t.worst
	} else {
		slices.Sort(t.distances)
	}
	counted := r.Measured + t.statuses[packed.Overflow]
	r.Median, r.P95 = study.Quantile(t.distances, counted, 0.5), study.Quantile(t.distances, counted, 0.95)
	r.P95Worst, r.worst = study.Quantile(t.worst, r.Runs+r.Unread, coverage), t.worst
	if r.worst == nil {
		r.worst = []float64{} // To tell it from a row that no sweep returned.
	}

	r.Curve = slices.Grow(r.Curve, len(t.curve.Sums))
	for _, p := range t.curve.Sums {
		r.Curve = append(r.Curve, Point{p.MaxError / n, p.RMSError / n, p.Bits / n})
	}
	*t = tally{}
	return r
}

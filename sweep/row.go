package sweep

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qbatch/qbatch/batch"
)

// Row sums up the runs of one setting. A figure that no run has is NaN.
type Row struct {
	Setting Setting
	Runs    int

	// The shares of the runs by their end. Stopped is at MaxIter, and Failed is
	// Invalid or Overflow.
	Converged, Cycled, Stopped, Failed float64
	Err                                error // Of the first run that failed.

	// The distance from the answer to the optimum, over the Measured runs that have
	// both. For Median and P95, a run that overflowed counts as infinitely far.
	Measured     int
	Mean, StdErr float64
	Median, P95  float64

	// Means over the runs that have them.
	Iterations, Bits      float64
	Bound, PublishedBound float64

	Curve []Point // With Options.Trace: a point for each iteration of the longest run.
}

// Point is the mean state of a setting's measured runs after an iteration. A run that
// has ended keeps its last values.
type Point struct {
	MaxError, RMSError, Bits float64
}

func (p *Point) add(q Point) {
	p.MaxError, p.RMSError, p.Bits = p.MaxError+q.MaxError, p.RMSError+q.RMSError, p.Bits+q.Bits
}

// Best returns the index of the row with the fewest bits among those whose P95 is at
// most target, and true. If there is none it returns the row with the least P95, or
// -1 if no row has one, and false.
func Best(rows []Row, target float64) (index int, met bool) {
	index = -1
	for i, r := range rows {
		switch {
		case r.P95 <= target && (!met || r.Bits < rows[index].Bits):
			index, met = i, true
		case !met && r.P95 < math.Inf(1) && (index < 0 || r.P95 < rows[index].P95):
			index = i
		}
	}
	return index, met
}

// mean averages the numbers that are not NaN.
type mean struct{ sum, count float64 }

func (m *mean) add(x float64) {
	if !math.IsNaN(x) {
		m.sum, m.count = m.sum+x, m.count+1
	}
}

func (m *mean) value() float64 { return m.sum / m.count }

// tally gathers the runs of one setting, in order, so that its sums are repeatable.
type tally struct {
	statuses                           [batch.Overflow + 1]int
	err                                error
	distances                          []float64
	iterations, bits, bound, published mean

	// For each iteration, sums over the runs that reach it, and that end with it.
	running, ending []Point
}

func (t *tally) add(r *batch.Result, name func() string) {
	t.statuses[r.Status]++
	if r.Err != nil {
		if t.err == nil {
			t.err = fmt.Errorf("%s: %w", name(), r.Err)
		}
		return
	}
	a := r.Analysis
	t.iterations.add(float64(r.Iterations))
	t.bits.add(float64(a.Bits))
	t.bound.add(a.Bound)
	t.published.add(a.PublishedBound)
	if a.Optimum == nil {
		return
	}
	t.distances = append(t.distances, a.Distance)
	for k, p := range r.Trace {
		if k == len(t.running) {
			t.running, t.ending = append(t.running, Point{}), append(t.ending, Point{})
		}
		point := Point{p.MaxError, p.RMSError, float64(p.Bits)}
		t.running[k].add(point)
		if k == len(r.Trace)-1 {
			t.ending[k].add(point)
		}
	}
}

func (t *tally) row(s Setting) Row {
	r := Row{
		Setting: s, Err: t.err, Measured: len(t.distances), Mean: math.NaN(), StdErr: math.NaN(),
		Iterations: t.iterations.value(), Bits: t.bits.value(), Bound: t.bound.value(), PublishedBound: t.published.value(),
	}
	for _, n := range t.statuses {
		r.Runs += n
	}
	share := func(s batch.Status) float64 { return float64(t.statuses[s]) / float64(r.Runs) }
	r.Converged, r.Cycled, r.Stopped = share(batch.Converged), share(batch.Cycle), share(batch.MaxIter)
	r.Failed = float64(t.statuses[batch.Invalid]+t.statuses[batch.Overflow]) / float64(r.Runs)

	n := float64(r.Measured)
	if r.Measured > 0 {
		var deviation float64
		r.Mean, deviation = stat.MeanStdDev(t.distances, nil)
		r.StdErr = stat.StdErr(deviation, n)
	}
	sorted := append(t.distances, slices.Repeat([]float64{math.Inf(1)}, t.statuses[batch.Overflow])...)
	slices.Sort(sorted)
	r.Median, r.P95 = quantile(sorted, 0.5), quantile(sorted, 0.95)

	var ended Point
	for k, p := range t.running {
		p.add(ended)
		r.Curve = append(r.Curve, Point{p.MaxError / n, p.RMSError / n, p.Bits / n})
		ended.add(t.ending[k])
	}
	return r
}

// quantile interpolates as NumPy and R do by default, which stat.Quantile does not.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(p * float64(len(sorted)-1))
	below := sorted[int(whole)]
	if part == 0 || math.IsInf(below, 1) {
		return below
	}
	return below + float64(part*(sorted[int(whole)+1]-below))
}

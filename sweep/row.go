package sweep

import (
	"math"
	"sort"

	"github.com/qbatch/qbatch/internal/study"
)

// Row sums up the runs of one setting. A figure that no run has is NaN, which is null in JSON.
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

	// P95Worst is the 95th percentile of the distance from the optimum to the agent that is
	// furthest from it. A run that failed or has no optimum counts as infinitely far, and so
	// does a problem that could not be read.
	P95Worst float64

	Clamped  float64 // The share of the runs that had a level cut in their last round.
	Messages float64 // The mean over the runs that have an answer.
	Reason   string  // Why the first answer that has no optimum has none.

	Unread    int   // Problems that could not be read. They are not among the Runs.
	UnreadErr error // Of the first.

	Partial bool // The sweep was stopped before its last problem.

	// SameDraws reports that the runs drew their lost links, sleep or dither from one seed. The
	// figures, and the limit that Met gives, then hold only for those draws.
	SameDraws bool

	worst []float64 // The finite distances of P95Worst, sorted.
}

// Point is the mean state of a setting's measured runs after an iteration. A run that
// has ended keeps its last values.
type Point struct {
	MaxError, RMSError, Bits float64
}

// Met returns the share of the problems in which every agent ended within target of the optimum,
// and a 95% lower confidence limit on that share among more problems like them. It needs a row
// that a sweep returned, and gives NaN for any other.
func (r Row) Met(target float64) (share, lower float64) {
	if r.worst == nil || r.Runs+r.Unread == 0 {
		return math.NaN(), math.NaN()
	}
	met := sort.Search(len(r.worst), func(i int) bool { return r.worst[i] > target })
	return float64(met) / float64(r.Runs+r.Unread), study.LowerLimit(met, r.Runs+r.Unread, 0.95)
}

// coverage is the share of the problems on which a setting must meet a target.
const coverage = 0.95

// Best returns the index of the row with the fewest bits among those that meet a target, and
// true. A row meets it if its P95Worst does, and 95% of its problems do. If there is none it
// returns the row with the least P95Worst, or -1 if no row has a finite one, and false.
func Best(rows []Row, target float64) (index int, met bool) {
	index, least := -1, math.Inf(1)
	for i, r := range rows {
		// A row that no sweep returned may have only P95, which is never the larger.
		distance := r.P95Worst
		if r.worst == nil {
			distance = max(distance, r.P95)
		}
		share, _ := r.Met(target)
		meets := distance <= target && !(share < coverage)
		switch {
		case meets && (!met || r.Bits < rows[index].Bits):
			index, met = i, true
		case !met && distance < least:
			index, least = i, distance
		}
	}
	return index, met
}

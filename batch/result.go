package batch

import (
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
)

// Result is the answer to one Problem.
type Result struct {
	Status Status
	Err    error // For Invalid and Overflow: the field at fault, and the cause.

	// X depends on Status:
	//
	//	Converged  the level that all agents agree on, times Delta
	//	Cycle      the mean over one period
	//	MaxIter    the mean over the agents of what they last sent; for
	//	           DualAveraging of their running means, and for Dither of
	//	           their means over the second half of the rounds
	//
	// It may lie up to one level outside a box.
	X         []float64
	Objective float64 // The sum of the objectives at X, boxes aside.

	Iterations int     // Over all the stages of a refinement.
	Period     int     // For Cycle: the shortest.
	Spread     float64 // For MaxIter: the most that two agents differ in a coordinate.
	Delta      float64 // The Delta at the end.
	Clamped    bool    // Whether MaxLevel cut a level in the last round.

	State    *State       // With Options.State.
	Analysis *Analysis    // With Options.Analyze.
	Trace    []TracePoint // With Options.Trace: a point for each iteration.

	Warning string  // Why the answer may mislead, and the remedy; usually empty.
	Rho     float64 // The penalty that was used.

	// With units: each agent's output, and their sum less the loads.
	Outputs   []float64
	Imbalance float64
}

// State is where a run stopped. As a Problem's X0 and Alpha0, with the Result's
// Delta, it continues the run. Dither and LinkLoss start their draws afresh.
type State struct {
	X0, Alpha0 [][]float64
}

// Analysis compares an answer with the true optimum. A figure that does not
// apply is NaN. The last digits may differ between CPUs.
type Analysis struct {
	Optimum  []float64 // Solved centrally; nil if there is not exactly one.
	Reason   string    // Why Optimum is nil.
	Distance float64   // From X to Optimum.
	Bits     int64     // Sent by all the agents in all the rounds.

	// The rest is for quantized runs that converged. Bound is a proven limit on
	// Distance. PublishedBound is the paper's, which can fail.
	Bound, PublishedBound float64

	// With Options.Rate: the paper's linear rate η, for μ = 3/2, and its estimate
	// of the iterations.
	Rate, PublishedIterations float64

	// WorstDistance is the largest distance from an agent's own answer to Optimum. X
	// averages those answers, so unless the agents agree, none of them holds it.
	WorstDistance float64
	Messages      int64 // The broadcasts of all the agents in all the rounds.
}

// TracePoint is the state of a run after an iteration. The errors are NaN if
// there is no optimum.
type TracePoint struct {
	MaxError float64 // The largest distance from an agent to the optimum.
	RMSError float64 // The root mean square of those distances.
	Bits     int64   // Sent so far.
}

// set makes r the public form of a result, whose memory it takes over.
func (r *Result) set(from *packed.Result) {
	*r = Result{
		Status: Status(from.Status), Err: from.Err, Warning: from.Warning, X: from.X, Objective: from.Objective,
		Iterations: from.Iterations, Period: from.Period, Spread: from.Spread,
		Delta: from.Delta, Rho: from.Rho, Clamped: from.Clamped,
	}
	more := from.More
	if more == nil {
		return
	}
	r.Outputs, r.Imbalance = more.Outputs, more.Imbalance
	if more.X0 != nil {
		dim := len(r.X)
		r.State = &State{slices.Collect(slices.Chunk(more.X0, dim)), slices.Collect(slices.Chunk(more.Alpha0, dim))}
	}
	if more.Analysis != nil {
		r.Analysis = (*Analysis)(more.Analysis)
		r.Analysis.Optimum = slices.Clone(r.Analysis.Optimum)
	}
	if more.Trace != nil {
		r.Trace = make([]TracePoint, len(more.Trace))
		for i, point := range more.Trace {
			r.Trace[i] = TracePoint(point)
		}
	}
}

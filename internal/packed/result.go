package packed

import "github.com/qbatch/qbatch/internal/enum"

// Status says how a problem ended, as batch.Status.
type Status int

// The statuses.
const (
	Invalid Status = iota
	Converged
	Cycle
	MaxIter
	Overflow
)

// StatusNames has the names that lines use.
var StatusNames = enum.Names[Status]{"invalid", "converged", "cycle", "max_iter", "overflow"}

func (s Status) String() string { return StatusNames.String(s) }

// Result is the answer to one problem. The fields are those of batch.Result.
type Result struct {
	Status  Status
	Err     error
	Warning string

	X         []float64
	Objective float64

	Iterations, Period int
	Spread             float64
	Delta, Rho         float64
	Clamped            bool

	// More is nil unless the problem or the options call for one of its fields. Most
	// results have none, and stay small.
	More *More
}

// More is the parts of a Result that only some have.
type More struct {
	Outputs   []float64 // With units.
	Imbalance float64

	X0, Alpha0 []float64 // With State: Dim numbers for each agent. Alpha0 may be nil.
	Analysis   *Analysis
	Trace      []TracePoint
}

// Extra returns r.More, which it makes if need be.
func (r *Result) Extra() *More {
	if r.More == nil {
		r.More = new(More)
	}
	return r.More
}

// Reset empties a result that is no longer needed, and gives it room for its X. It keeps the room
// for a trace.
func (r *Result) Reset(x []float64) {
	more := r.More
	*r = Result{X: x}
	if more != nil && more.Trace != nil {
		*more = More{Trace: more.Trace[:0]}
		r.More = more
	}
}

// Bytes estimates the memory that r holds.
func (r *Result) Bytes() int64 {
	n := 160 + 16*len(r.X)
	if m := r.More; m != nil {
		n += 256 + 8*(len(m.Outputs)+len(m.X0)+len(m.Alpha0)) + 24*len(m.Trace)
	}
	return int64(n)
}

// Analysis compares an answer with the optimum. It converts to batch.Analysis.
type Analysis struct {
	Optimum  []float64 // Results of one Set may share it.
	Reason   string
	Distance float64
	Bits     int64

	Bound, PublishedBound     float64
	Rate, PublishedIterations float64

	WorstDistance float64
	Messages      int64
}

// TracePoint is the state of a run after an iteration. It converts to batch.TracePoint.
type TracePoint struct {
	MaxError float64
	RMSError float64
	Bits     int64
}

// Task is a few sets of problems that one worker makes, solves and uses, as batch.Task.
type Task interface {
	// Sets returns the problems, which must not change until Finish. It may also return
	// results that are no longer needed, whose memory is then used again.
	Sets() (sets []*Set, spare []Result)

	// Finish receives a result for each problem of each set in turn, and may keep them.
	Finish(results []Result)
}

// Splitter is a Task that can give up its first results early, as batch.Splitter.
type Splitter interface {
	Task
	Split(results []Result) Task
}

package block

import (
	"math"

	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/internal/packed"
)

// Job is a valid problem on its way to an answer. Its Settings are those of the current stage of
// a refinement, with the Rho that is used.
type Job struct {
	packed.Problem
	Terms  packed.Terms // All that its agents have.
	Result *packed.Result
	Owner  Owner

	// Objectives is the same for two of a worker's jobs only if their agents' objectives are.
	Objectives uint64

	Reference *analysis.Reference // With Options.Analyze or Options.Trace.
	Stage     *Stage              // nil before the second stage of a refinement.
}

// Owner is told when a job leaves its block.
type Owner interface {
	// Done says that the job's Result is complete.
	Done()

	// Widen says that the job has outgrown narrow levels, and must start its stage again on wide ones.
	Widen()
}

// Cost is what the agents have sent.
type Cost struct{ Bits, Messages int64 }

// Stage is what the earlier stages of a refinement have left.
type Stage struct {
	given      *packed.Settings // Of the first stage.
	settings   packed.Settings
	iterations int
	cost       Cost
	from       snapshot
	reduction  float64 // The first Delta over this one.
}

// Fresh reports whether the job starts from zero.
func (j *Job) Fresh() bool { return j.Stage == nil && !j.HasStart() }

// Given returns the problem with the settings of its first stage.
func (j *Job) Given() packed.Problem {
	p := j.Problem
	if j.Stage != nil {
		p.Settings = j.Stage.given
	}
	return p
}

// before returns the iterations of the earlier stages.
func (j *Job) before() int {
	if j.Stage == nil {
		return 0
	}
	return j.Stage.iterations
}

// tieGuard makes typed decimals tie as they would on paper: in floating point, 0.35/0.1 is
// 3.4999999999999996.
const tieGuard = 0x1p-30

// Offset returns what is added to y before it is rounded down.
func (j *Job) Offset() float64 {
	if j.Quantizer == packed.Floor {
		return tieGuard
	}
	return 0.5 + tieGuard
}

// quantize returns the level that a run starts from.
func (j *Job) quantize(y float64) float64 {
	if j.Delta == 0 {
		return y
	}
	// Beyond 2**22 the guard is lost in rounding, and Floor could drop a level that was saved
	// as a multiple of Delta.
	level := math.Round(y)
	if math.Abs(y-level) > 0x1p-51*math.Abs(y) {
		level = math.Floor(y + j.Offset())
	}
	if limit := float64(j.Limit()); limit > 0 {
		level = max(min(level, limit), -limit)
	}
	return level
}

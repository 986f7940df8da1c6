package batch

import (
	"cmp"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/schedule"
	"github.com/qbatch/qbatch/kernels"
)

// DefaultMaxMemory is the default of Options.MaxMemory.
const DefaultMaxMemory = 2 << 30

// Options are the settings of a call. The zero value uses every core and the
// fastest back end.
type Options struct {
	Workers int // 0 for GOMAXPROCS. At most 1024 are used.
	Backend kernels.Backend

	// MaxMemory is the most bytes that one problem may need; 0 for the default. A
	// problem that needs more is Invalid. Large problems also wait for each other,
	// so that together they stay within it.
	MaxMemory int64

	State   bool // Fill Result.State.
	Analyze bool // Fill Result.Analysis.
	Rate    bool // As Analyze, with the figures that need the graph's spectrum.
	Trace   bool // Fill Result.Trace.

	Stats *Stats // If not nil, the call adds to it.
}

func (o *Options) workers() int { return min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), 1024) }

// checked returns the options as the scheduler takes them.
func (o *Options) checked() (schedule.Options, error) {
	if o.Workers < 0 || o.MaxMemory < 0 {
		return schedule.Options{}, fmt.Errorf("workers (%d) and the memory limit (%d) must not be negative", o.Workers, o.MaxMemory)
	}
	set, err := kernels.For(o.Backend)
	checked := schedule.Options{
		Block:     &block.Options{Kernels: set, State: o.State, Analyze: o.Analyze || o.Rate, Rate: o.Rate, Trace: o.Trace},
		Workers:   o.workers(),
		MaxMemory: cmp.Or(o.MaxMemory, DefaultMaxMemory),
	}
	if o.Stats != nil {
		checked.Time = &o.Stats.nanoseconds
	}
	return checked, err
}

// Stats measures calls. It is safe for concurrent use.
type Stats struct {
	nanoseconds atomic.Int64
}

// SolveTime returns the workers' total time on validating, packing, factorising,
// iterating and analysing. It leaves out waiting, and the methods of a Task.
func (s *Stats) SolveTime() time.Duration { return time.Duration(s.nanoseconds.Load()) }

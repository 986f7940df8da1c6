// Package block holds the state of up to 16 runs, one to a SIMD lane, and drives them: it loads a
// job, iterates, stops and finishes it. What an iteration does is up to the block's parts.
package block

import (
	"errors"
	"sync/atomic"

	"github.com/qbatch/qbatch/internal/spectral"
	"github.com/qbatch/qbatch/kernels"
)

// Options is what all the blocks of one call share.
type Options struct {
	Kernels                     *kernels.Set
	State, Analyze, Rate, Trace bool
	Spectra                     spectral.Cache

	// Stopped is set when the call ends. Long loops then hurry to a meaningless answer.
	Stopped atomic.Bool
}

// The errors with which a part can end a run. The driver says what ErrRange means for the job.
var (
	ErrRange     = errors.New("out of range")
	ErrPrecision = errors.New("agents: an x step is too large or too ill-conditioned for 64-bit arithmetic; " +
		"scale the data, or raise rho")
	ErrStopped = errors.New("stopped")
)

// Block is the rows of up to Lanes problems of one shape, or of one problem across all the lanes.
// Rows are laid out [group][coordinate], and a group is one agent of each problem, or Lanes
// agents of the one.
//
// Everything is in units of Delta: x is Delta·Y, T is the level sent, and S is the dual variable.
// For the ADMM the x step is
//
//	Y = argmin Weight·f(Delta·y)/Delta² + Shift·degree·|y|²/2 - (U + C)·y
//
// where C collects the linear terms of f, and U is the neighbours' pull.
type Block struct {
	Shape
	*Options

	Rows    int
	T, S, U kernels.Levels
	C       []kernels.Row
	Stats   *kernels.Stats

	Second *kernels.Levels // What the neighbours hold of a second vector, if one is sent.
	Awake  []kernels.Row   // If agents can sleep: for each group, 1 where they are awake and 0 elsewhere.

	Lanes [kernels.Lanes]Lane
	Live  uint16 // A bit for each lane that has a job.

	// Answers gives each agent's own answer, and Estimates what a trace follows. Both are T
	// unless a part replaces them.
	Answers, Estimates Sums

	// Meter counts what is sent, if a part has set it.
	Meter interface{ Sent(l *Lane) Cost }

	y      []kernels.Row
	holdsY bool // Y is part of the state.
	clock  int  // Iterations so far.
	watch  *kernels.Watch
}

// Sums returns rows that hold a sum over some rounds of a lane's run, and the number of rounds.
type Sums func(l *Lane) (sums *kernels.Levels, rounds int)

// New returns an empty block without parts.
func New(s Shape, opts *Options) *Block {
	b := &Block{Shape: s, Options: opts, Rows: s.Groups() * s.Dim, Stats: new(kernels.Stats), watch: new(kernels.Watch)}
	for i := range b.Lanes {
		b.Lanes[i].First = i
	}
	if s.Across {
		b.Lanes[0].Place = Everywhere
	}
	b.T, b.S, b.U = b.NewLevels(), b.NewLevels(), b.NewLevels()
	b.C = b.NewRows()
	b.Answers = func(*Lane) (*kernels.Levels, int) { return &b.T, 1 }
	b.Estimates = b.Answers
	return b
}

// Y returns the rows of the x step. A block whose parts round as they go never makes them.
func (b *Block) Y() []kernels.Row {
	if b.y == nil {
		b.y = b.NewRows()
	}
	return b.y
}

// NewLevels returns a row of levels for each coordinate of each group.
func (b *Block) NewLevels() kernels.Levels { return kernels.NewLevels(b.Rows, b.Form == Narrow) }

// NewRows returns a row for each coordinate of each group. Its capacity lets the last group be
// read or written at its padded width.
func (b *Block) NewRows() []kernels.Row {
	return make([]kernels.Row, b.Rows, b.Rows+kernels.Width(b.Dim)-b.Dim)
}

// Of returns the rows of a group.
func (b *Block) Of(rows []kernels.Row, group int) []kernels.Row {
	return rows[group*b.Dim : (group+1)*b.Dim]
}

// Running yields the lanes that have a job.
func (b *Block) Running(yield func(*Lane) bool) {
	for i := range b.Lanes {
		if b.Live>>i&1 != 0 && !yield(&b.Lanes[i]) {
			return
		}
	}
}

// Cells yields the row and lane of each coordinate of each of a lane's agents.
func (b *Block) Cells(l *Lane) func(yield func(row, at int) bool) {
	return func(yield func(row, at int) bool) {
		for i := range b.Agents {
			group, at := l.Slot(i)
			for row := group * b.Dim; row < (group+1)*b.Dim; row++ {
				if !yield(row, at) {
					return
				}
			}
		}
	}
}

// Zero clears a lane's cells in rows.
func (b *Block) Zero(rows []kernels.Row, l *Lane) { zero(rows, l, b.Across) }

// ZeroLevels clears a lane's levels.
func (b *Block) ZeroLevels(levels *kernels.Levels, l *Lane) {
	zero(levels.Narrow, l, b.Across)
	zero(levels.Wide, l, b.Across)
}

func zero[R ~[kernels.Lanes]T, T int32 | float64](rows []R, l *Lane, across bool) {
	if across {
		clear(rows)
		return
	}
	at := l.First & (kernels.Lanes - 1)
	for row := range rows {
		rows[row][at] = 0
	}
}

// AgentAt returns the agent in one lane of a group's rows. It may be beyond the last.
func (b *Block) AgentAt(group, at int) int {
	if b.Across {
		return group*kernels.Lanes + at
	}
	return group
}

// Occupant returns the job and the agent in one lane of a group's rows, or nil.
func (b *Block) Occupant(group, at int) (l *Lane, agent int) {
	l, agent = &b.Lanes[at], b.AgentAt(group, at)
	if b.Across {
		l = &b.Lanes[0]
	}
	if l.Job == nil || l.err != nil || agent >= b.Agents {
		return nil, 0
	}
	return l, agent
}

// Age returns the number of a lane's current iteration in this stage, from 1. It is 0 while the
// lane leads in.
func (b *Block) Age(l *Lane) int { return b.clock - l.born }

// Round returns the number of a lane's current iteration, over all its stages.
func (b *Block) Round(l *Lane) int { return l.before() + b.Age(l) }

// Sent returns what a lane's agents have sent, over all its stages; nothing if there is no Meter.
func (b *Block) Sent(l *Lane) (cost Cost) {
	if b.Meter != nil {
		cost = b.Meter.Sent(l)
	}
	if l.Stage != nil {
		cost.Bits += l.Stage.cost.Bits
		cost.Messages += l.Stage.cost.Messages
	}
	return cost
}

// Fail ends a lane's run after this iteration.
func (b *Block) Fail(l *Lane, err error) {
	if l.err == nil {
		l.err = err
		b.watch.Due[l.First] = 0
	}
}

// BeginEarly gives a lane that is being loaded one pass before its first iteration, and makes
// Stats.Dual overflow at limit.
func (b *Block) BeginEarly(l *Lane, limit float64) {
	l.born++
	l.leadIn = 1
	b.watch.Count[l.First] = -1
	b.watch.MaxDual[l.First] = limit
}

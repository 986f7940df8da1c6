package jsonl

import (
	"cmp"
	"time"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/results"
)

// Summary counts the results that have been written.
type Summary struct {
	Problems          int64
	Invalid, Overflow int64
	First             string // The place and the error of the first of those.

	// SolveTime is the workers' time on everything but reading and writing. Unlike
	// batch.Stats, it takes in building and checking graphs.
	SolveTime time.Duration

	Digest uint32 // Of the problems' text. It is kept only if there is a Progress.

	Warnings     int64  // Results that have a warning.
	FirstWarning string // The place and the text of the first.
}

func (s *Summary) count(label *results.Label, r *packed.Result) {
	s.Problems++
	switch {
	case r.Err != nil:
		if r.Status == packed.Overflow {
			s.Overflow++
		} else {
			s.Invalid++
		}
		if s.First == "" {
			s.First = where(label.File, label.Line) + ": " + r.Err.Error()
		}
	case r.Warning != "":
		s.Warnings++
		if s.FirstWarning == "" {
			s.FirstWarning = where(label.File, label.Line) + ": " + r.Warning
		}
	}
}

// add counts the results that come next.
func (s *Summary) add(next *Summary) {
	s.Problems += next.Problems
	s.Invalid += next.Invalid
	s.Overflow += next.Overflow
	s.Warnings += next.Warnings
	s.First = cmp.Or(s.First, next.First)
	s.FirstWarning = cmp.Or(s.FirstWarning, next.FirstWarning)
	s.Digest = next.Digest
}

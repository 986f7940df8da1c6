package results

import (
	"cmp"
	"time"

	"github.com/qbatch/qbatch/internal/packed"
)

// Summary counts results. It has the fields of jsonl.Summary, which says what they mean, so that
// each converts to the other.
type Summary struct {
	Problems          int64
	Invalid, Overflow int64
	First             string
	SolveTime         time.Duration
	Digest            uint32
	Warnings          int64
	FirstWarning      string
}

// Count counts a result. It asks for its place only if it is the first failure or the first warning.
func (s *Summary) Count(r *packed.Result, place func() string) {
	s.Problems++
	if r.Err != nil || r.Warning != "" {
		s.countUnusual(r, place)
	}
}

func (s *Summary) countUnusual(r *packed.Result, place func() string) {
	switch {
	case r.Err == nil:
		s.Warnings++
	case r.Status == packed.Overflow:
		s.Overflow++
	default:
		s.Invalid++
	}
	if r.Err != nil && s.First == "" {
		s.First = place() + ": " + r.Err.Error()
	}
	if r.Err == nil && s.FirstWarning == "" {
		s.FirstWarning = place() + ": " + r.Warning
	}
}

// Add counts the results that come next.
func (s *Summary) Add(next *Summary) {
	s.Problems += next.Problems
	s.Invalid += next.Invalid
	s.Overflow += next.Overflow
	s.Warnings += next.Warnings
	s.SolveTime += next.SolveTime
	s.First = cmp.Or(s.First, next.First)
	s.FirstWarning = cmp.Or(s.FirstWarning, next.FirstWarning)
	s.Digest = next.Digest
}

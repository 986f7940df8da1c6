package jsonl

import "time"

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

// Package results joins any source of problems to any format of results, and writes the
// formats that have a column for each key: NumPy arrays and CSV.
package results

import "github.com/qbatch/qbatch/internal/packed"

// Label says which problem a result belongs to.
type Label struct {
	File     string // Empty if there is only one input.
	Line     int    // From 1: where the problem starts, or its place along the arrays.
	ID, Meta []byte // JSON, or nil if absent.
}

// Sink is a destination for results. Workers encode them in parts, and one goroutine
// writes the parts in order.
type Sink interface {
	// NewPart returns an empty part. It is safe for concurrent use.
	NewPart() Part
}

// Part is a few consecutive results.
type Part interface {
	// Add encodes a result, and keeps none of its arguments. The settings are those of the
	// problem, and are not looked at if the result has an error.
	Add(label *Label, settings *packed.Settings, r *packed.Result)

	// Write sends the part to its sink, which may then use its memory again.
	Write() error
}

// Table is a Sink with a column for each key, which can be complete only once all the results
// are known.
type Table interface {
	Sink

	// Close writes the rest of the table.
	Close() error

	// Discard frees the temporary storage, with or without a Close before it.
	Discard()
}

// Package qbeam solves files of problem lines on Apache Beam.
//
// Only descriptions of pieces of files pass through the runner. Each piece is read, solved
// on the vector kernels and written by one call, so no runner ever holds the lines.
package qbeam

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
)

// DefaultPieceBytes is the default of Options.PieceBytes.
const DefaultPieceBytes = 256 << 20

// Options are the settings of the transform. The zero value is ready.
type Options struct {
	// Defaults has the settings of lines that leave them out. Its Graph and Agents must be nil.
	Defaults batch.Problem
	// Graph is the default graph: a name, JSON, or the text of an edge list.
	Graph string

	Analyze, Trace, State bool

	PieceBytes int64 // About how much of a plain local input goes to each output file; 0 for the default.
	Workers    int   // For each piece; 0 for 1, as runners work on several pieces at once.
	MaxMemory  int64 // As in batch.Options.
}

// Part describes an output file.
type Part struct {
	Path     string `json:"path"`
	Problems int64  `json:"problems"`
	Invalid  int64  `json:"invalid"`
	Overflow int64  `json:"overflow"`

	// FirstError has the place and the error of the first problem that was invalid or overflowed.
	FirstError string `json:"first_error,omitempty"`

	// Warnings counts the results that have one.
	Warnings     int64  `json:"warnings,omitempty"`
	FirstWarning string `json:"first_warning,omitempty"`
}

// Solve adds the steps that solve the files matching a pattern, and returns a PCollection of
// [Part]. The file systems of the pattern and of the folder must be registered.
//
// The folder gets files named part-FILE-PIECE-of-PIECES.jsonl. In the order of their names they
// hold the bytes that "qbatch solve" writes for the inputs in the order of theirs. Last comes
// _SUCCESS, with a line of JSON for each part. Every file appears whole or not at all, and is the
// same on every attempt, so any step may be retried.
//
// An earlier run's _SUCCESS is removed at the start, and its other parts just before the end.
// Problems that are invalid or overflow do not fail the pipeline; their Part counts them.
func Solve(s beam.Scope, pattern, folder string, opts Options) (beam.PCollection, error) {
	if opts.Defaults.Graph != nil || opts.Defaults.Agents != nil || opts.PieceBytes < 0 || opts.Workers < 0 || opts.MaxMemory < 0 {
		return beam.PCollection{}, errors.New("qbeam: the defaults must have no Graph or Agents, and sizes must not be negative")
	}
	if pattern == "" || folder == "" {
		return beam.PCollection{}, errors.New("qbeam: the pattern and the folder must not be empty")
	}
	if _, err := opts.lines(); err != nil {
		return beam.PCollection{}, err
	}
	// Beam cannot encode the types in a Problem, but it can their JSON.
	encoded, err := json.Marshal(opts)
	if err != nil {
		return beam.PCollection{}, fmt.Errorf("qbeam: %w", err)
	}
	folder = strings.TrimRight(folder, "/")

	s = s.Scope("qbeam.Solve")
	files := beam.ParDo(s, &listFn{Pattern: pattern, Folder: folder}, beam.Impulse(s))
	pieces := beam.ParDo(s, &splitFn{PieceBytes: opts.PieceBytes}, beam.Reshuffle(s, files))
	parts := beam.ParDo(s, &solveFn{Folder: folder, Options: string(encoded)}, beam.Reshuffle(s, pieces))
	beam.ParDo0(s, &manifestFn{Folder: folder}, beam.Impulse(s), beam.SideInput{Input: parts})
	return parts, nil
}

// lines returns the options for one piece.
func (o *Options) lines() (opts jsonl.Options, err error) {
	opts.Options = batch.Options{Workers: max(o.Workers, 1), MaxMemory: o.MaxMemory, Rate: o.Analyze, Trace: o.Trace, State: o.State}
	if opts.Defaults = o.Defaults; o.Graph != "" {
		if opts.Topology, err = jsonl.ReadTopology(strings.NewReader(o.Graph)); err != nil {
			err = fmt.Errorf("qbeam: graph: %w", err)
		}
	}
	return opts, err
}

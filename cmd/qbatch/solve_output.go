package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/results"
	"github.com/qbatch/qbatch/internal/spool"
)

// solveOutput is where solve puts its results.
type solveOutput struct {
	format resultFormat
	sink   results.Sink

	lines          *output.Writer // Of lines and of CSV.
	hasCheckpoints bool

	path    string
	archive *output.Whole
	staged  *spool.File // The archive as it is built, if its destination cannot seek.
}

func linesOutput(w *output.Writer, hasCheckpoints bool) *solveOutput {
	return &solveOutput{format: asLines, sink: results.NewLines(w), lines: w, hasCheckpoints: hasCheckpoints}
}

func createCSV(path string, analyzed bool) (*solveOutput, error) {
	w, err := output.Create(path)
	if err != nil {
		return nil, err
	}
	return &solveOutput{format: asCSV, sink: results.NewCSV(w, analyzed), lines: w}, nil
}

func createArchive(path string, analyzed bool) (*solveOutput, error) {
	archive, err := output.CreateWhole(path)
	if err != nil {
		return nil, err
	}
	o := &solveOutput{format: asArrays, sink: results.NewNPZ(archive, analyzed), path: path, archive: archive}
	if info, err := archive.Stat(); err == nil && info.Mode().IsRegular() {
		return o, nil
	}
	if o.staged, err = spool.Create(); err != nil {
		archive.Discard()
		return nil, err
	}
	o.sink = results.NewNPZ(o.staged, analyzed)
	return o, nil
}

// expect promises the number of results, and the length of every x.
func (o *solveOutput) expect(count, dim int) error {
	if sink, ok := o.sink.(*results.NPZ); ok {
		return sink.Expect(count, dim)
	}
	return nil
}

// finish writes what has waited for the end, unless the run failed with err.
func (o *solveOutput) finish(err error) error {
	sink, waits := o.sink.(results.Table)
	if !waits {
		return err
	}
	defer sink.Discard()
	if err == nil {
		err = sink.Close()
	}
	if o.staged != nil {
		defer o.staged.Discard()
		if err == nil {
			_, err = io.Copy(o.archive, o.staged)
		}
	}
	return err
}

// close closes the output of a run that ended with err, and returns the first error.
func (o *solveOutput) close(ctx context.Context, err error) error {
	err = cmp.Or(err, ctx.Err())
	switch {
	case o.format == asArrays && err == nil:
		return o.archive.Commit()
	case o.format == asArrays:
		o.archive.Discard()
		if failed, ok := errors.AsType[*os.PathError](err); ok && failed.Path == o.archive.Name() {
			return &os.PathError{Op: failed.Op, Path: o.path, Err: failed.Err} // Not by its temporary name.
		}
		return err
	case o.format == asLines && ctx.Err() != nil:
		return cmp.Or(err, o.lines.Suspend())
	}
	return cmp.Or(err, o.lines.Close(err == nil))
}

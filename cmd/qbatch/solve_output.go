package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/results"
	"github.com/qbatch/qbatch/internal/spool"
)

// resultFormat is a way to write results, by the extension that asks for it.
type resultFormat string

const (
	asLines  resultFormat = ""
	asArrays resultFormat = ".npz"
	asCSV    resultFormat = ".csv"
)

// formatOf returns the format that a file's name asks for.
func formatOf(path string) resultFormat {
	name := strings.ToLower(path)
	if output.Compressed(name) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	if format := resultFormat(filepath.Ext(name)); format == asArrays || format == asCSV {
		return format
	}
	return asLines
}

// format returns the format that -o asks for, or an error if the other flags do not suit it.
func (f *solveFlags) format() (resultFormat, error) {
	format := formatOf(f.output)
	switch {
	case format == asLines, f.resume && begunAsLines(f.output):
		return asLines, nil
	case f.resume:
		return "", fmt.Errorf("--resume is for result lines: a %s file is written only when the run ends; --shard divides a long run", format)
	case format == asArrays && output.Compressed(f.output):
		return "", fmt.Errorf("-o %s: numpy.load cannot open a compressed archive; end the name in .npz", f.output)
	case format == asCSV && f.Trace:
		return "", errors.New("--trace does not fit in a row of CSV; write lines or .npz")
	case format == asCSV && f.State:
		return "", errors.New("--state does not fit in a row of CSV; write lines or .npz")
	}
	return format, nil
}

// begunAsLines reports whether a file has result lines or a checkpoint. The first release wrote
// lines under any name, and what it began must still be resumed.
func begunAsLines(path string) bool {
	if _, err := os.Stat(output.JournalPath(path)); err == nil {
		return true
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // It is only read.
	var first [1]byte
	if content, _, err := records.Decompress(file); err == nil {
		_, _ = io.ReadFull(content, first[:]) // A file that cannot be read has no lines.
	}
	return first[0] == '{'
}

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

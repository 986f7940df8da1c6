package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/records"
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

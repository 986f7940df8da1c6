package qbeam

import (
	"context"
	"encoding/json"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/qbatch/qbatch/batch/jsonl"
)

func init() {
	register.DoFn2x2[context.Context, piece, Part, error](&solveFn{})
	register.DoFn3x1[context.Context, []byte, func(*Part) bool, error](&manifestFn{})
	register.Iter1[Part]()
}

var (
	problemCount = beam.NewCounter("qbatch", "problems")
	failedCount  = beam.NewCounter("qbatch", "failed")
)

// solveFn solves a piece, and writes its results.
type solveFn struct {
	Folder  string
	Options string // JSON.

	lines jsonl.Options
}

func (f *solveFn) Setup() (err error) {
	var opts Options
	if err = json.Unmarshal([]byte(f.Options), &opts); err == nil {
		f.lines, err = opts.lines()
	}
	return err
}

func (f *solveFn) ProcessElement(ctx context.Context, p piece) (Part, error) {
	var summary jsonl.Summary
	name := f.Folder + "/" + p.outputName()
	err := read(ctx, p.Path, func(file io.Reader) error {
		text, err := p.text(file)
		if err != nil {
			return err
		}
		input := jsonl.Input{Reader: text, Name: p.Path, Labelled: p.Files > 1, LinesBefore: p.LinesBefore}
		return replace(ctx, name, func(w io.Writer) (err error) {
			summary, err = jsonl.Solve(ctx, w, []jsonl.Input{input}, f.lines)
			return err
		})
	})
	if err != nil {
		return Part{}, err
	}
	problemCount.Inc(ctx, summary.Problems)
	failedCount.Inc(ctx, summary.Invalid+summary.Overflow)
	return Part{
		Path: name, Problems: summary.Problems, Invalid: summary.Invalid, Overflow: summary.Overflow, FirstError: summary.First,
		Warnings: summary.Warnings, FirstWarning: summary.FirstWarning,
	}, nil
}

// manifestFn lists the parts once they all exist, and first removes those of earlier runs.
type manifestFn struct {
	Folder string
}

func (f *manifestFn) ProcessElement(ctx context.Context, _ []byte, next func(*Part) bool) error {
	var parts []Part
	for part := (Part{}); next(&part); {
		parts = append(parts, part)
	}
	slices.SortFunc(parts, func(a, b Part) int { return strings.Compare(a.Path, b.Path) })
	current := map[string]bool{manifestName: true}
	for _, part := range parts {
		current[path.Base(part.Path)] = true
	}
	if err := removeOutputs(ctx, f.Folder, func(base string) bool { return !current[base] }); err != nil {
		return err
	}
	return replace(ctx, f.Folder+"/"+manifestName, func(w io.Writer) error {
		for _, part := range parts {
			if err := json.NewEncoder(w).Encode(part); err != nil {
				return err
			}
		}
		return nil
	})
}

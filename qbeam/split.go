package qbeam

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/records"
)

func init() {
	register.DoFn3x1[context.Context, []byte, func(piece), error](&listFn{})
	register.DoFn3x1[context.Context, piece, func(piece), error](&splitFn{})
	register.Emitter1[piece]()
}

// piece is a stretch of a file's text that starts with a problem.
type piece struct {
	Path           string
	File, Files    int
	Index, Count   int
	Offset, Length int64 // A Length of -1 reaches the end.
	LinesBefore    int

	// Whether each end lies inside a top-level array.
	StartsInArray, EndsInArray bool
}

func (p *piece) outputName() string {
	return fmt.Sprintf("part-%05d-%05d-of-%05d.jsonl", p.File, p.Index, p.Count)
}

// listFn gives each input as one piece, once it has checked that the run may begin.
type listFn struct {
	Pattern, Folder string
}

func (f *listFn) ProcessElement(ctx context.Context, _ []byte, emit func(piece)) error {
	names, err := list(ctx, f.Pattern)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return fmt.Errorf("no file matches %s", f.Pattern)
	}
	slices.Sort(names)
	if err := protect(ctx, names, f.Folder); err != nil {
		return err
	}
	// An earlier manifest must not vouch for a mixture of two runs.
	if err := removeOutputs(ctx, f.Folder, func(base string) bool { return base == manifestName }); err != nil {
		return err
	}
	for i, name := range names {
		emit(piece{Path: name, File: i, Files: len(names), Length: -1})
	}
	return nil
}

// splitFn cuts a file into pieces. It has to look at all of it, to number the lines, but it
// parses nothing.
//
// A file stays whole if a piece could only be reached by reading all that comes before it: an
// object in a cloud store, or a file that is compressed or is not UTF-8.
type splitFn struct {
	PieceBytes int64
}

func (f *splitFn) ProcessElement(ctx context.Context, whole piece, emit func(piece)) error {
	pieces := []piece{whole}
	err := read(ctx, whole.Path, func(file io.Reader) error {
		if _, seeks := file.(io.Seeker); !seeks {
			return nil
		}
		text, converted, err := records.Text(file)
		if err != nil || converted {
			return err
		}
		for reader := records.NewReader(text, jsonl.DefaultMaxLine); ctx.Err() == nil; {
			r, err := reader.Next()
			if err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
			last := &pieces[len(pieces)-1]
			if r.Offset-last.Offset >= cmp.Or(f.PieceBytes, DefaultPieceBytes) && len(r.Text) > 0 && r.Text[0] == '{' {
				last.Length, last.EndsInArray = r.Offset-last.Offset, r.InArray
				next := whole
				next.Index, next.Offset, next.LinesBefore, next.StartsInArray = len(pieces), r.Offset, r.Line-1, r.InArray
				pieces = append(pieces, next)
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return fmt.Errorf("reading %s: %w", whole.Path, err)
	}
	for _, p := range pieces {
		p.Count = len(pieces)
		emit(p)
	}
	return nil
}

// text returns the piece's text, as a file of its own, given its whole file.
func (p *piece) text(file io.Reader) (io.Reader, error) {
	if p.Count == 1 {
		return file, nil
	}
	seeker, ok := file.(io.Seeker)
	if !ok {
		return nil, fmt.Errorf("%s could seek when it was split, but now cannot", p.Path)
	}
	if _, err := seeker.Seek(p.Offset, io.SeekStart); err != nil {
		return nil, err
	}
	if p.Length >= 0 {
		file = io.LimitReader(file, p.Length)
	}
	if p.StartsInArray {
		file = io.MultiReader(strings.NewReader("["), file)
	}
	if p.EndsInArray {
		file = io.MultiReader(file, strings.NewReader("]"))
	}
	return file, nil
}

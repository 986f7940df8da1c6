package jsonl

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/results"
	"github.com/qbatch/qbatch/internal/size"
)

// Line is a problem as it was read.
type Line struct {
	File     string // Empty if there is only one input.
	Number   int    // Of the line where it starts, from 1.
	ID, Meta []byte // JSON, or nil if absent.

	// Problem is meaningful if Err is nil. Solving it checks it further.
	Problem batch.Problem
	Err     error

	Warning string // Why the problem may not be the one that was meant; usually empty.
}

// Where returns the line's place, as "line 3" or "a.jsonl, line 3".
func (l *Line) Where() string { return where(l.File, l.Number) }

func where(file string, line int) string {
	if file == "" {
		return fmt.Sprintf("line %d", line)
	}
	return fmt.Sprintf("%s, line %d", file, line)
}

// Read yields the problems in the inputs, for the caller to keep. A bad line has its
// own Err. The error that is yielded is for bad options or a failure to read, and
// is the last thing yielded.
func Read(inputs []Input, opts Options) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		o, err := opts.checked()
		if err != nil {
			yield(Line{}, err)
			return
		}
		d := decoder{Options: o, arena: arena{allowance: o.MaxMemory}}
		_, err = o.frame(inputs, func(*records.Reader) {}, func(r *record) bool {
			line := Line{File: r.File, Number: r.Line, Err: r.err}
			if line.Err == nil {
				d.arena = d.successor()
				d.decode(r.text, &line)
			}
			if line.Err == nil {
				d.learn(&line.Problem)
			}
			return yield(line, nil)
		})
		if err != nil {
			yield(Line{}, err)
		}
	}
}

// record is the text of one problem, and what becomes known about it.
type record struct {
	results.Label
	text []byte
	err  error // In place of text.

	digest  uint32 // Of the input up to here.
	warning string
	alone   *outcome // If it was solved apart from its chunk.
}

// frame calls visit with each record of the shard, until that returns false. It
// calls begin with the reader of each input. It returns the count of records in all the shards.
func (o *Options) frame(inputs []Input, begin func(*records.Reader), visit func(*record) bool) (count int64, _ error) {
	var r record
	for _, input := range inputs {
		text, _, err := records.Text(input.Reader)
		if err != nil {
			return count, input.failure(err)
		}
		reader := records.NewReader(text, o.MaxLine)
		begin(reader)
		for {
			next, err := reader.Next()
			if err != nil && reader.BeforeRead != nil {
				reader.BeforeRead() // Opening the next input may wait.
			}
			if err == io.EOF {
				break
			}
			if err != nil {
				return count, input.failure(err)
			}
			count++
			if o.Shards > 0 && (count-1)%int64(o.Shards) != int64(o.Shard) {
				continue
			}
			r = record{text: next.Text, err: next.Err}
			r.Line = input.LinesBefore + next.Line
			if len(inputs) > 1 || input.Labelled {
				r.File = input.Name
			}
			if errors.Is(next.Err, records.ErrTooLong) {
				r.err = fmt.Errorf("the line is longer than %s, which is the limit (max-line)", size.Format(float64(o.MaxLine)))
			}
			if !visit(&r) {
				return count, nil
			}
		}
	}
	return count, nil
}

func (in *Input) failure(err error) error {
	if in.Name == "" {
		return fmt.Errorf("reading: %w", err)
	}
	return fmt.Errorf("reading %s: %w", in.Name, err)
}

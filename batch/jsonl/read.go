package jsonl

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/records"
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
}

// Where returns the line's place, as "line 3" or "a.jsonl, line 3".
func (l *Line) Where() string {
	if l.File == "" {
		return fmt.Sprintf("line %d", l.Number)
	}
	return fmt.Sprintf("%s, line %d", l.File, l.Number)
}

// Read yields the problems in the inputs, for the caller to keep. A bad line has its
// own Err. The error that is yielded is for bad options or a failure to read, and
// is the last thing yielded.
func Read(inputs []Input, opts Options) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		o, err := opts.checked()
		if err == nil {
			shared := new(parsing)
			var previous *sizes
			err = o.frame(inputs, func(*records.Reader) {}, func(line Line, record records.Record) bool {
				d := decoder{Options: o, parsing: shared}
				d.reset(o.MaxMemory)
				if line.Err == nil {
					d.presize(previous)
					d.decode(record.Text, &line)
					previous = d.sizes()
				}
				return yield(line, nil)
			})
		}
		if err != nil {
			yield(Line{}, err)
		}
	}
}

// frame calls visit with each record of the shard, until that returns false. It
// calls begin with the reader of each input.
func (o *Options) frame(inputs []Input, begin func(*records.Reader), visit func(Line, records.Record) bool) error {
	count := 0
	for _, input := range inputs {
		text, _, err := records.Text(input.Reader)
		if err != nil {
			return input.failure(err)
		}
		reader := records.NewReader(text, o.MaxLine)
		begin(reader)
		for {
			record, err := reader.Next()
			if err != nil && reader.BeforeRead != nil {
				reader.BeforeRead() // Opening the next input may wait.
			}
			if err == io.EOF {
				break
			} else if err != nil {
				return input.failure(err)
			}
			if count++; o.Shards > 0 && (count-1)%o.Shards != o.Shard {
				continue
			}
			line := Line{Number: input.LinesBefore + record.Line, Err: record.Err}
			if len(inputs) > 1 || input.Labelled {
				line.File = input.Name
			}
			if errors.Is(record.Err, records.ErrTooLong) {
				line.Err = fmt.Errorf("the line is longer than %s, which is the limit (max-line)", size.Format(float64(o.MaxLine)))
			}
			if !visit(line, record) {
				return nil
			}
		}
	}
	return nil
}

func (in *Input) failure(err error) error {
	if in.Name == "" {
		return fmt.Errorf("reading: %w", err)
	}
	return fmt.Errorf("reading %s: %w", in.Name, err)
}

package jsonl

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/records"
)

// Summary counts the results that have been written.
type Summary struct {
	Problems          int64
	Invalid, Overflow int64
	First             string // The place and the error of the first of those.

	// SolveTime is the workers' time on everything but reading and writing. Unlike
	// batch.Stats, it takes in building and checking graphs.
	SolveTime time.Duration

	Digest uint32 // Of the problems' text. It is kept only if there is a Progress.
}

// ErrResume reports that Options.Resume is from other input.
var ErrResume = errors.New("the input is not the one that was being solved")

// Solve writes a result line for each problem in the inputs, in order, in bounded
// memory. It parses on all the workers, writes only whole lines, and answers what it
// has read without waiting for more.
//
// A bad line gets a result of its own. The error is for bad options, a failure to
// read or write, or the end of ctx; after the last two, a read may still be waiting.
func Solve(ctx context.Context, w io.Writer, inputs []Input, opts Options) (Summary, error) {
	o, err := opts.checked()
	if err != nil {
		return Summary{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers := max(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), 1)
	p := &pipeline{
		Options: o, ctx: ctx, inputs: inputs,
		allowance: min(o.MaxMemory/int64(16*workers), 64<<20), unparsed: semaphore.NewWeighted(maxUnparsed),
	}
	o.Stats = cmp.Or(o.Stats, new(batch.Stats))
	summary, before := o.Resume, o.Stats.SolveTime()
	for c, err := range batch.Run(ctx, p.chunks, o.Options) {
		if err == nil && c.summary.Problems == 0 {
			continue
		} else if err == nil {
			_, err = w.Write(*c.output)
		}
		if err != nil {
			return summary, err
		}
		if cap(*c.output) <= longLine {
			p.outputs.put(c.output)
		}
		summary.Problems += c.summary.Problems
		summary.Invalid, summary.Overflow = summary.Invalid+c.summary.Invalid, summary.Overflow+c.summary.Overflow
		summary.First, summary.Digest = cmp.Or(summary.First, c.summary.First), c.summary.Digest
		summary.SolveTime = o.Stats.SolveTime() - before + time.Duration(p.graphTime.Load())
		if o.Progress != nil {
			o.Progress(summary)
		}
	}
	summary.SolveTime = o.Stats.SolveTime() - before + time.Duration(p.graphTime.Load())
	return summary, p.err
}

// A chunk has the lines of one read, but no more than chunkLines. Of the lines beyond
// longLine, no more than maxUnparsed bytes are in hand at a time.
const (
	chunkLines  = 64
	longLine    = 1 << 20
	maxUnparsed = 64 << 20
)

// pipeline is the state of one call of Solve.
type pipeline struct {
	*Options
	ctx    context.Context
	inputs []Input
	err    error // From reading. It is set before the chunks end.

	// Each chunk may decode to allowance bytes. A line that needs more is decoded and
	// solved alone, while it holds heavy.
	allowance int64
	heavy     sync.Mutex
	unparsed  *semaphore.Weighted
	graphTime atomic.Int64
	largest   atomic.Pointer[sizes] // Of the last arena that had to grow.

	buffers  pool[[]byte]
	contents pool[chunkContent]
	parsers  pool[parsing]
	outputs  pool[[]byte]
}

// chunks reads the inputs, and yields their lines a few at a time.
func (p *pipeline) chunks(yield func(*chunk) bool) {
	var c *chunk
	var digest uint32
	var table *crc32.Table
	var number [8]byte
	if p.Progress != nil || p.Resume.Problems > 0 {
		table = crc32.MakeTable(crc32.Castagnoli)
	}
	skip, matched, open := p.Resume.Problems, p.Resume.Problems == 0, true
	var reader *records.Reader
	flush := func() {
		if c != nil && open {
			c.buffer = reader.Detach()
			open = yield(c)
		}
		c = nil
	}
	begin := func(r *records.Reader) {
		reader, r.BeforeRead, r.Buffer = r, flush, func() []byte { return *p.buffers.get() }
	}
	err := p.frame(p.inputs, begin, func(line Line, record records.Record) bool {
		if table != nil {
			binary.LittleEndian.PutUint64(number[:], uint64(line.Number))
			digest = crc32.Update(crc32.Update(digest, table, number[:]), table, record.Text)
		}
		if skip > 0 {
			skip--
			matched = skip == 0 && digest == p.Resume.Digest
			return p.ctx.Err() == nil && (skip > 0 || matched)
		}
		if c == nil {
			c = &chunk{pipeline: p, content: p.contents.get()}
		}
		c.content.lines, c.content.texts = append(c.content.lines, line), append(c.content.texts, record.Text)
		c.content.digests = append(c.content.digests, digest)
		if len(record.Text) > longLine {
			c.long = min(int64(len(record.Text)), maxUnparsed)
			open = open && p.unparsed.Acquire(p.ctx, c.long) == nil
		}
		if c.long > 0 || len(c.content.lines) == chunkLines {
			flush()
		}
		return open
	})
	if p.err = err; err == nil && !matched {
		p.err = ErrResume
	}
}

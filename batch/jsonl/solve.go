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
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/results"
)

// ErrResume reports that Options.Resume is from other input.
var ErrResume = errors.New("the input is not the one that was being solved")

// Solve writes a result line for each problem in the inputs, in order, in bounded
// memory. It parses on all the workers, writes only whole lines, and answers what it
// has read without waiting for more.
//
// A bad line gets a result of its own. The error is for bad options, a failure to
// read or write, or the end of ctx; after the last two, a read may still be waiting.
func Solve(ctx context.Context, w io.Writer, inputs []Input, opts Options) (Summary, error) {
	summary, _, err := SolveTo(private.Key{}, ctx, results.NewLines(w), inputs, opts)
	return summary, err
}

// SolveTo is Solve for any format of results. Unless writing fails or ctx ends, it also returns
// the count of problems in all the shards. It is for this module's own packages, and may change.
func SolveTo(_ private.Key, ctx context.Context, sink results.Sink, inputs []Input, opts Options) (_ Summary, framed int64, _ error) {
	o, err := opts.checked()
	if err != nil {
		return Summary{}, 0, err
	}
	o.Stats = cmp.Or(o.Stats, new(batch.Stats))
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers := int64(max(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), 1))
	p := &pipeline{
		Options: o, ctx: ctx, inputs: inputs, sink: sink, workers: workers,
		allowance: max(min(o.MaxMemory/(16*workers), 64<<20), 1),
		unparsed:  semaphore.NewWeighted(maxUnparsed),
	}
	before := o.Stats.SolveTime()
	solveTime := func() time.Duration { return o.Stats.SolveTime() - before + time.Duration(p.graphTime.Load()) }

	summary := o.Resume
	for c, err := range batch.RunPacked(ctx, p.chunks, o.Options) {
		if err != nil {
			return summary, 0, err
		}
		if c.part == nil {
			continue
		}
		if err := c.part.Write(); err != nil {
			return summary, 0, err
		}
		(*results.Summary)(&summary).Add(&c.summary)
		summary.SolveTime = solveTime()
		if o.Progress != nil {
			o.Progress(summary)
		}
	}
	summary.SolveTime = solveTime()
	return summary, p.framed, p.err
}

// A chunk has the lines of one read, up to a limit that grows from fewestLines to mostLines:
// a short input is shared among the workers, and a long one pays for fewer chunks. Of the
// lines beyond longLine, no more than maxUnparsed bytes are in hand at a time.
const (
	fewestLines = 64
	mostLines   = 512
	longLine    = 1 << 20
	maxUnparsed = 64 << 20
)

// pipeline is the state of one call of Solve.
type pipeline struct {
	*Options
	ctx     context.Context
	inputs  []Input
	sink    results.Sink
	workers int64

	// These are set before the chunks end.
	framed int64
	err    error // From reading.

	// Each chunk may decode to allowance bytes. A line that needs more is decoded and
	// solved while it holds alone.
	allowance int64
	alone     sync.Mutex
	unparsed  *semaphore.Weighted
	graphTime atomic.Int64

	buffers  pool[[]byte]
	contents pool[chunkContent]
	decoders pool[decoder]
}

// chunks reads the inputs, and yields their lines a few at a time.
func (p *pipeline) chunks(yield func(*chunk) bool) {
	var c *chunk
	var reader *records.Reader
	open := true
	flush := func() {
		if c != nil && open {
			c.buffer = reader.Detach()
			open = yield(c)
		}
		c = nil
	}
	begin := func(r *records.Reader) {
		reader = r
		r.BeforeRead = flush
		r.Buffer = func() []byte { return *p.buffers.get() }
	}

	var sum digest
	var count int64
	matched := p.Resume.Problems == 0
	p.framed, p.err = p.frame(p.inputs, begin, func(r *record) bool {
		count++
		if p.Progress != nil || p.Resume.Problems > 0 {
			r.digest = sum.add(r)
		}
		if count < p.Resume.Problems {
			return p.ctx.Err() == nil
		}
		if count == p.Resume.Problems {
			matched = r.digest == p.Resume.Digest
			return matched
		}
		if c == nil {
			c = &chunk{pipeline: p, content: p.contents.get()}
		}
		c.content.records = append(c.content.records, *r)
		if len(r.text) > longLine {
			c.long = min(int64(len(r.text)), maxUnparsed)
			open = open && p.unparsed.Acquire(p.ctx, c.long) == nil
		}
		lines := int64(len(c.content.records))
		if c.long > 0 || lines == mostLines || lines >= fewestLines && 8*p.workers*lines >= count-p.Resume.Problems {
			flush()
		}
		return open
	})
	if p.err == nil && !matched {
		p.err = ErrResume
	}
}

// digest is the CRC-32C of the line numbers and the texts of records.
type digest struct {
	sum    uint32
	table  *crc32.Table
	number [8]byte
}

func (d *digest) add(r *record) uint32 {
	if d.table == nil {
		d.table = crc32.MakeTable(crc32.Castagnoli)
	}
	binary.LittleEndian.PutUint64(d.number[:], uint64(r.Line))
	d.sum = crc32.Update(d.sum, d.table, d.number[:])
	d.sum = crc32.Update(d.sum, d.table, r.text)
	return d.sum
}

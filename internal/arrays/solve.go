package arrays

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonw"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/results"
)

// Run says which problems of a source to solve, and how.
type Run struct {
	batch.Options
	First, Step int    // Every Step'th problem is solved, from number First on. A Step of 0 is 1.
	File        string // For the label of each result.

	Progress func(problems int64) // If not nil, it is called after each write.
}

// Chosen returns the number of problems that a run solves.
func (s *Source) Chosen(run *Run) int {
	if run.First >= s.Count() {
		return 0
	}
	return (s.Count()-run.First-1)/max(run.Step, 1) + 1
}

// ReadError is a failure to read the source, as against one to solve or to write.
type ReadError struct{ error }

func (e ReadError) Unwrap() error { return e.error }

// Solve gives the sink a result for each problem of the run, in order. The workers read the
// problems and encode the results. Checksums are left to Verify. The summary's SolveTime is only
// that of building graphs, which batch.Stats leaves out.
func (s *Source) Solve(ctx context.Context, sink results.Sink, run Run) (summary results.Summary, err error) {
	run.Step = max(run.Step, 1)
	p := &pipeline{source: s, sink: sink, run: &run}
	for t, err := range batch.RunPacked(ctx, p.tasks, run.Options) {
		if err != nil {
			return summary, err
		}
		if t.err != nil {
			return summary, ReadError{t.err}
		}
		if err := t.part.Write(); err != nil {
			return summary, err
		}
		summary.Add(&t.summary)
		if run.Progress != nil {
			run.Progress(summary.Problems)
		}
	}
	return summary, nil
}

// pipeline is the state of one call of Solve.
type pipeline struct {
	source *Source
	sink   results.Sink
	run    *Run

	// The workspace that was freed last is the likeliest to be in a cache. A sync.Pool would
	// give workspaces up at each collection.
	mutex sync.Mutex
	free  []*workspace
}

// workspace is the memory that a task needs from Sets to Finish.
type workspace struct {
	Block
	sets     [1]*packed.Set
	results  []packed.Result
	id, meta labels
}

func (p *pipeline) tasks(yield func(*task) bool) {
	const (
		tasksPerWorker = 4
		tracedAtOnce   = 16 // A trace can be far larger than its problem.
	)
	left := p.source.Chosen(p.run)
	size := p.source.BlockSize()
	if workers := cmp.Or(p.run.Workers, runtime.GOMAXPROCS(0)); workers > 1 {
		size = min(size, left/tasksPerWorker/workers+1)
	}
	if p.run.Trace {
		size = min(size, tracedAtOnce)
	}
	for first := p.run.First; left > 0; left -= size {
		rows := npy.Rows{First: first, Count: min(size, left), Step: p.run.Step}
		if !yield(&task{pipeline: p, rows: rows}) {
			return
		}
		first = rows.At(rows.Count)
	}
}

func (p *pipeline) take() *workspace {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.free) == 0 {
		return new(workspace)
	}
	w := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return w
}

func (p *pipeline) release(w *workspace) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.free = append(p.free, w)
}

// task is a packed.Task: a block of problems that one worker reads, solves and encodes.
type task struct {
	*pipeline
	rows npy.Rows
	work *workspace

	err     error
	part    results.Part
	summary results.Summary
}

// Sets reads the problems.
func (t *task) Sets() ([]*packed.Set, []packed.Result) {
	s, w := t.source, t.take()
	t.work = w
	w.sets[0], t.err = s.read(&w.Block, t.rows)
	if t.err = cmp.Or(t.err, w.id.read(s.id, t.rows), w.meta.read(s.meta, t.rows)); t.err != nil {
		return nil, nil
	}
	return w.sets[:], w.results
}

// Finish encodes the results.
func (t *task) Finish(solved []packed.Result) {
	w := t.work
	t.part = t.sink.NewPart()
	t.encode(solved)
	for k := range solved {
		t.summary.Count(&solved[k], func() string { return t.where(k) })
	}
	t.summary.SolveTime = w.graphTime
	w.results, t.work = solved, nil
	t.release(w)
}

func (t *task) encode(solved []packed.Result) {
	w := t.work
	label := results.Label{File: t.run.File, Line: t.rows.First + 1}
	if w.id.array == nil && w.meta.array == nil && len(w.settings) == 1 {
		results.AddBlock(t.part, label, t.rows.Step, &w.settings[0], solved)
		return
	}
	for k := range solved {
		label.Line, label.ID, label.Meta = t.rows.At(k)+1, w.id.at(k), w.meta.at(k)
		t.part.Add(&label, &w.settings[min(k, len(w.settings)-1)], &solved[k])
	}
}

func (t *task) where(k int) string {
	place := t.source.Where(t.rows.At(k))
	if t.run.File != "" {
		return t.run.File + ", " + place
	}
	return place
}

// labels is the ids, or the meta, of a task's problems.
type labels struct {
	array      *npy.Array // Nil if there are none.
	buffer     npy.Buffer
	elements   []byte
	stride     int
	text, json []byte
}

func (l *labels) read(a *npy.Array, rows npy.Rows) (err error) {
	if l.array = a; a == nil {
		return nil
	}
	l.stride = a.Type.Size
	if a.Shape.Axis(0) == 1 {
		rows, l.stride = a.All(), 0
	}
	l.elements, err = a.Elements(&l.buffer, rows)
	return err
}

// at returns the label of problem k as JSON, which is valid until the next call, or nil.
func (l *labels) at(k int) []byte {
	if l.array == nil {
		return nil
	}
	t := l.array.Type
	element := l.elements[k*l.stride:][:t.Size]
	switch {
	case t.IsText():
		l.text = t.AppendText(l.text[:0], element)
		l.json = jsonw.String(l.json[:0], string(l.text))
	case t.Kind == npy.Float:
		l.json = jsonw.Float(l.json[:0], t.Number(element))
	default:
		l.json = t.AppendText(l.json[:0], element)
	}
	return l.json
}

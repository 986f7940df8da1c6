package jsonl

import (
	"errors"
	"runtime"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/results"
)

// chunk is a packed.Task: a few lines that one worker decodes, solves and encodes.
// It lets go of each stage's memory as soon as it can.
type chunk struct {
	*pipeline
	buffer  []byte // That the text is in, if it can be used again.
	long    int64  // Its claim on unparsed.
	content *chunkContent

	// The next line to encode, and its place among the sets.
	encoded, set, inSet int

	part    results.Part
	summary results.Summary
}

// chunkContent is the memory that one chunk hands on to another.
type chunkContent struct {
	records []record
	copied  []byte       // Their ids and metas.
	store   packed.Store // A problem for each record.
	results []packed.Result
}

// maxKept is the most bytes that a decoder or a chunk keeps for the next.
const maxKept = 4 << 20

// Sets decodes the lines.
func (c *chunk) Sets() ([]*packed.Set, []packed.Result) {
	content := c.content
	content.store.Limit = c.allowance
	d := c.decoders.get()
	d.Options = c.Options
	d.allowance, d.asked = c.allowance, 0
	d.copied = content.copied[:0]
	for i := range content.records {
		r := &content.records[i]
		if r.err != nil {
			content.store.Refuse(r.err)
		} else if !d.pack(&content.store, r) {
			c.solveAlone(r)
		}
		r.text = nil
	}
	content.copied = d.copied
	c.graphTime.Add(int64(d.graphs.Spent))
	d.graphs.Spent = 0
	if d.held() < maxKept && c.long == 0 { // A decoder refers to its last line.
		c.decoders.put(d)
	}
	if buffer := c.buffer; buffer != nil && cap(buffer) <= 2*longLine {
		c.buffers.put(&buffer)
	}
	c.buffer = nil
	if c.long > 0 {
		c.unparsed.Release(c.long)
	}
	return content.store.Sets(), content.results
}

// pack decodes a record, and appends one problem to a store, which may be a refusal. It returns
// false if the reason for that may be a lack of memory.
func (d *decoder) pack(to *packed.Store, r *record) bool {
	d.packing = true
	d.reuse()
	line := &d.line
	d.decode(r.text, line)
	r.ID, r.Meta, r.warning = line.ID, line.Meta, line.Warning
	if line.Err != nil {
		to.Refuse(line.Err)
		_, tooLarge := errors.AsType[allowanceError](line.Err)
		return !tooLarge
	}
	if d.found.regular > 0 {
		d.template.pack(to, &line.Problem)
		return true
	}
	to.Source = packed.Source{} // These agents are where the last line's were, but are not the same.
	batch.Pack(to, &line.Problem)
	if sets := to.Sets(); sets[len(sets)-1].Errs != nil {
		return false
	}
	d.learn(&line.Problem)
	return true
}

// solveAlone decodes and solves a line that may need more than its chunk's share of
// memory. Only one such line is in hand at a time.
func (c *chunk) solveAlone(r *record) {
	c.alone.Lock()
	defer c.alone.Unlock()
	d := &decoder{Options: c.Options, arena: arena{allowance: c.MaxMemory}}
	task := &singleTask{store: packed.Store{Limit: c.MaxMemory}}
	d.pack(&task.store, r)
	c.graphTime.Add(int64(d.graphs.Spent))
	asked := d.asked

	set := task.store.Sets()[0]
	r.alone = &outcome{settings: set.Settings[0]}
	if set.Errs != nil {
		r.alone.result.Err = set.Errs[0]
	} else {
		for _, err := range batch.RunPacked(c.ctx, slices.Values([]*singleTask{task}), c.Options.Options) {
			r.alone.result = task.result
			if err != nil {
				r.alone.result = packed.Result{Err: err}
			}
		}
	}
	if asked > 64<<20 {
		runtime.GC()
	}
}

// outcome is what is left of a problem that was solved alone.
type outcome struct {
	settings packed.Settings
	result   packed.Result
}

// singleTask is a packed.Task of one problem.
type singleTask struct {
	store  packed.Store
	result packed.Result
}

func (t *singleTask) Sets() ([]*packed.Set, []packed.Result) { return t.store.Sets(), nil }
func (t *singleTask) Finish(results []packed.Result)         { t.result = results[0] }

// Split encodes the lines whose results are ready.
func (c *chunk) Split(ready []packed.Result) packed.Task {
	first := new(chunk)
	c.encode(first, ready)
	return first
}

// Finish encodes the rest of the lines.
func (c *chunk) Finish(rest []packed.Result) {
	c.encode(c, rest)
	content := c.content
	c.content = nil
	held := int64(cap(content.copied))
	for i := range rest {
		held += rest[i].Bytes()
	}
	if held < maxKept {
		clear(content.records)
		content.records, content.results = content.records[:0], rest
		content.store.Reset()
		c.contents.put(content)
	}
}

// encode gives a chunk the output and the summary of the next lines.
func (c *chunk) encode(to *chunk, ready []packed.Result) {
	if len(ready) == 0 {
		return
	}
	to.part = c.sink.NewPart()
	sets := c.content.store.Sets()
	for i := range ready {
		r, set := &c.content.records[c.encoded], sets[c.set]
		result, settings := &ready[i], &set.Settings[min(c.inSet, len(set.Settings)-1)]
		if r.alone != nil {
			result, settings = &r.alone.result, &r.alone.settings
		}
		if r.warning != "" && result.Err == nil {
			result.Warning = joinWarnings(r.warning, result.Warning)
		}
		to.part.Add(&r.Label, settings, result)
		to.summary.Count(result, func() string { return where(r.File, r.Line) })
		to.summary.Digest = r.digest

		c.encoded++
		c.inSet++
		if c.inSet == set.Count {
			c.set, c.inSet = c.set+1, 0
		}
	}
}

func joinWarnings(first, second string) string {
	if second == "" {
		return first
	}
	return first + "; also, " + second
}

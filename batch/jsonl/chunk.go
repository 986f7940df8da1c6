package jsonl

import (
	"errors"
	"runtime"

	"github.com/qbatch/qbatch/batch"
)

// chunk is a batch.Task: a few lines that one worker decodes, solves and encodes.
// It lets go of each stage's memory as soon as it can.
type chunk struct {
	*pipeline
	buffer  []byte // That the text is in, if it can be used again.
	long    int64  // Its claim on unparsed.
	content *chunkContent
	encoded int // Lines.
	output  *[]byte
	summary Summary
}

type chunkContent struct {
	arena
	lines    []Line
	digests  []uint32 // Of the input up to each line.
	texts    [][]byte
	problems []batch.Problem
	results  []batch.Result
	early    map[int]batch.Result // Of the lines that were solved alone.
}

// Problems decodes the lines.
func (c *chunk) Problems() ([]batch.Problem, []batch.Result) {
	content := c.content
	d := decoder{Options: c.Options, arena: content.arena, parsing: c.parsers.get()}
	d.reset(c.allowance)
	if cap(d.agents) == 0 {
		d.presize(c.largest.Load())
	}
	content.problems, content.early = content.problems[:0], nil
	for i := range content.lines {
		line := &content.lines[i]
		if line.Err != nil {
			continue
		}
		if d.decode(content.texts[i], line); line.Err == nil {
			content.problems = append(content.problems, line.Problem)
		} else if _, heavy := errors.AsType[allowanceError](line.Err); heavy {
			c.solveHeavy(content, i, d.parsing)
		}
	}
	if d.asked > 0 {
		c.largest.Store(d.sizes())
	}
	c.graphTime.Add(int64(d.graphTime))
	clear(content.texts)
	content.arena, content.texts = d.arena, content.texts[:0]
	if buffer := c.buffer; buffer != nil && cap(buffer) <= 2*longLine {
		c.buffers.put(&buffer)
	}
	c.buffer, d.scanner.Data = nil, nil
	c.parsers.put(d.parsing)
	if c.long > 0 {
		c.unparsed.Release(c.long)
	}
	return content.problems, content.results
}

// solveHeavy decodes and solves a line that needs more than its chunk's share of
// memory. Only one such line is in hand at a time.
func (c *chunk) solveHeavy(content *chunkContent, i int, shared *parsing) {
	c.heavy.Lock()
	defer c.heavy.Unlock()
	d, line := decoder{Options: c.Options, parsing: shared}, &content.lines[i]
	d.reset(c.MaxMemory)
	if d.decode(content.texts[i], line); line.Err == nil {
		c.graphTime.Add(int64(d.graphTime))
		results, err := batch.Solve(c.ctx, []batch.Problem{line.Problem}, c.Options.Options)
		if line.Err = err; err == nil {
			if content.early == nil {
				content.early = map[int]batch.Result{}
			}
			content.early[i] = results[0]
		}
	}
	p := &line.Problem
	p.Graph, p.Agents, p.X0, p.Alpha0 = nil, nil, nil, nil
	if d.asked > 64<<20 {
		runtime.GC()
	}
}

// Split encodes the lines up to the first whose result is missing.
func (c *chunk) Split(results []batch.Result) batch.Task {
	part := new(chunk)
	c.encode(part, results)
	return part
}

// encode gives a chunk the output and the summary of the next lines.
func (c *chunk) encode(to *chunk, results []batch.Result) {
	content := c.content
	to.output = c.outputs.get()
	out := (*to.output)[:0]
	for ; c.encoded < len(content.lines); c.encoded++ {
		line := &content.lines[c.encoded]
		r, early := content.early[c.encoded]
		if line.Err != nil {
			r = batch.Result{Status: batch.Invalid, Err: line.Err}
		} else if !early && len(results) == 0 {
			break
		} else if !early {
			r, results = results[0], results[1:]
		}
		out = appendResult(out, line, &r)
		to.summary.count(line, &r)
		to.summary.Digest = content.digests[c.encoded]
	}
	*to.output = out
}

// Finish encodes the rest of the lines.
func (c *chunk) Finish(results []batch.Result) {
	c.encode(c, results)
	content := c.content
	content.results, c.content = results, nil
	if content.held()+len(*c.output) < 4<<20 {
		clear(content.lines)
		clear(content.problems)
		content.lines, content.digests = content.lines[:0], content.digests[:0]
		c.contents.put(content)
	}
}

func (s *Summary) count(line *Line, r *batch.Result) {
	s.Problems++
	if r.Err == nil {
		return
	}
	if r.Status == batch.Overflow {
		s.Overflow++
	} else {
		s.Invalid++
	}
	if s.First == "" {
		s.First = line.Where() + ": " + r.Err.Error()
	}
}

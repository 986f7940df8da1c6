package jsonl

import (
	"errors"
	"runtime"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/records"
)

// chunk is a batch.Task: a few lines that one worker decodes, solves and encodes.
// It lets go of each stage's memory as soon as it can.
type chunk struct {
	*pipeline
	text    *chunkText
	long    int64 // Its claim on unparsed.
	content *chunkContent
	output  *[]byte
	summary Summary
}

type chunkText struct {
	buffer []byte
	lines  []Line
	texts  [][]byte
}

type chunkContent struct {
	arena
	lines    []Line
	problems []batch.Problem
	results  []batch.Result
	early    map[int]batch.Result // Of the lines that were solved alone.
}

// add adds a line, and reports whether the chunk is full.
func (c *chunk) add(line Line, record records.Record, reader *records.Reader) bool {
	t, text := c.text, record.Text
	if len(text) > 32*chunkBytes {
		text, c.long = reader.Keep(record), min(int64(len(text)), maxUnparsed)
	} else {
		if t.buffer == nil {
			t.buffer = make([]byte, 0, chunkBytes+len(text)+len(text)/8)
		}
		t.buffer = append(t.buffer, text...)
		text = t.buffer[len(t.buffer)-len(text):]
	}
	t.lines, t.texts = append(t.lines, line), append(t.texts, text)
	return c.long > 0 || len(t.lines) == chunkLines || len(t.buffer) >= chunkBytes
}

// Problems decodes the lines.
func (c *chunk) Problems() ([]batch.Problem, []batch.Result) {
	t, content := c.text, c.contents.get()
	d := decoder{Options: c.Options, arena: content.arena, parsing: c.parsers.get()}
	d.reset(c.allowance)
	if cap(d.agents) == 0 {
		d.presize(c.largest.Load())
	}
	content.lines, t.lines = t.lines, content.lines[:0]
	content.problems, content.early = content.problems[:0], nil
	for i := range content.lines {
		line := &content.lines[i]
		if line.Err != nil {
			continue
		}
		if d.decode(t.texts[i], line); line.Err == nil {
			content.problems = append(content.problems, line.Problem)
		} else if _, heavy := errors.AsType[overAllowance](line.Err); heavy {
			c.solveHeavy(content, i, d.parsing)
		}
	}
	if d.asked > 0 {
		c.largest.Store(d.sizes())
	}
	c.graphTime.Add(int64(d.graphTime))
	content.arena, c.content, c.text = d.arena, content, nil

	clear(t.texts)
	t.buffer, t.texts = t.buffer[:0], t.texts[:0]
	d.scanner.reset(nil)
	c.texts.put(t)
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
	if d.decode(c.text.texts[i], line); line.Err == nil {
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

// Finish encodes the results.
func (c *chunk) Finish(results []batch.Result) {
	content := c.content
	content.results, c.output = results, c.outputs.get()
	out := (*c.output)[:0]
	for i := range content.lines {
		line := &content.lines[i]
		r, early := content.early[i]
		if line.Err != nil {
			r = batch.Result{Status: batch.Invalid, Err: line.Err}
		} else if !early {
			r, results = results[0], results[1:]
		}
		out = appendResult(out, line, &r)
		c.summary.count(line, &r)
	}
	*c.output, c.content = out, nil
	if content.held()+len(out) < 4<<20 {
		clear(content.lines)
		clear(content.problems)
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

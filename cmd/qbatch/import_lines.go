package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/jsonw"
	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/tabular"
)

// write writes the problems as lines, and says on standard error what they are.
func (f *importFlags) write(ctx context.Context, w io.Writer, problems *tabular.Problems) error {
	_, first, err := f.problem(problems, 0)
	if err != nil {
		return err
	}
	small := smallAgent(&first)
	if err := trySettings(ctx, first, small, small); err != nil {
		return err
	}
	room, err := f.lineRoom(&first)
	if err != nil {
		return err
	}
	meta, err := describeImport(problems, &first)
	if err != nil {
		return err
	}
	noteFormat(f.output)
	longest := 0
	err = writeLines(ctx, w, problems.Len(), room+len(meta), func(lines []byte, i int) ([]byte, error) {
		id, p, err := f.problem(problems, i)
		if err != nil {
			return nil, err
		}
		start := len(lines)
		if lines, err = jsonl.AppendProblem(lines, id, &p); err != nil {
			return nil, err
		}
		if meta != nil {
			lines = jsonw.Key(bytes.TrimSuffix(lines, []byte("}\n")), "meta")
			lines = append(append(lines, meta...), "}\n"...)
		}
		longest = max(longest, len(lines)-start)
		return lines, nil
	})
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("wrote %s of %s", phrase.Count(problems.Len(), "problem"), phrase.Count(len(first.Agents), "agent"))
	if first.Graph == nil {
		summary += ", with no graph; give solve one, such as --graph ring or --graph complete"
	}
	warn(summary)
	if longest > jsonl.DefaultMaxLine {
		warn(fmt.Sprintf("a line is %s long, so solve will need a larger --max-line", size.Format(float64(longest))))
	}
	return nil
}

// problem returns a problem with the flags' settings.
func (f *importFlags) problem(problems *tabular.Problems, i int) (string, batch.Problem, error) {
	id, read, err := problems.At(i)
	p := f.settings
	p.Graph, p.Agents, p.Seed = read.Graph, read.Agents, read.Seed
	return id, p, err
}

// describeImport returns the lines' meta, which results repeat: what the coordinates of a fit
// are, or whose the outputs of a dispatch are. It is nil if there is nothing to say.
func describeImport(problems *tabular.Problems, first *batch.Problem) ([]byte, error) {
	if problems.Model != nil {
		return json.Marshal(problems.Model)
	}
	var units []string
	for _, a := range first.Agents {
		if a.Unit != nil && a.Name != "" {
			units = append(units, a.Name)
		}
	}
	if units == nil {
		return nil, nil
	}
	return json.Marshal(map[string][]string{"units": units})
}

// lineRoom returns about how long p's line is, or an error if that does not fit in memory.
func (f *importFlags) lineRoom(p *batch.Problem) (int, error) {
	var length float64
	var scratch []byte
	for _, a := range p.Agents {
		length += float64(64 + len(a.Name) + 24*(len(a.Target)+len(a.P)+len(a.Q)+len(a.L1)+len(a.Y)))
		const samples = 16 // Rows that stand for the others.
		step := len(a.A)/samples + 1
		for r := 0; r < len(a.A); r += step {
			scratch = jsonw.Floats(scratch[:0], a.A[r])
			length += float64(min(step, len(a.A)-r) * (len(scratch) + 1))
		}
	}
	need := length
	if output.Compressed(f.output) {
		need *= 2
	}
	if limit := f.options.MaxMemory; need > float64(limit) {
		return 0, size.Exceeded("the numbers of one line", need, limit)
	}
	return int(length), nil
}

// smallAgent returns an agent with the kinds of terms that p has, and little data.
func smallAgent(p *batch.Problem) batch.Agent {
	a := p.Agents[slices.IndexFunc(p.Agents, func(a batch.Agent) bool { return a.Unit != nil || len(a.Target)+len(a.Q)+len(a.A) > 0 })]
	switch {
	case a.Unit != nil:
		a.Load = a.Unit.Min
	case a.A != nil:
		dim := min(len(a.A[0]), max(p.Keep, 1))
		a.A, a.Y = [][]float64{slices.Repeat([]float64{1}, dim)}, a.Y[:1]
		a.L1, a.P = a.L1[:min(len(a.L1), 1)], a.P[:min(len(a.P), 1)]
	}
	return a
}

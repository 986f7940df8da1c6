package main

import (
	"context"
	"fmt"
	"io"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
)

// noteFormat warns if the name of a file of problem lines asks for another format.
func noteFormat(path string) {
	if format := formatOf(path); format != asLines {
		warn(fmt.Sprintf("%s will hold JSON lines: problems are not written as %s", path, format))
	}
}

// writeLines writes count lines of about lineSize bytes, a few at a time.
func writeLines(ctx context.Context, w io.Writer, count, lineSize int, appendLine func(dst []byte, i int) ([]byte, error)) (err error) {
	const writeSize = 64 << 10
	lines := make([]byte, 0, writeSize+lineSize)
	for i := 0; i < count && ctx.Err() == nil; i++ {
		if lines, err = appendLine(lines, i); err != nil {
			return err
		}
		if len(lines) < writeSize && i < count-1 {
			continue
		}
		if _, err := w.Write(lines); err != nil {
			return err
		}
		lines = lines[:0]
	}
	return ctx.Err()
}

// trySettings returns the error that solve would give for p's settings, by running one round of
// them on two small agents.
func trySettings(ctx context.Context, p batch.Problem, first, second batch.Agent) error {
	p.Graph, p.Agents, p.MaxIter = csr.Path(2), []batch.Agent{first, second}, 1
	solved, err := batch.Solve(ctx, []batch.Problem{p}, batch.Options{})
	if err == nil && solved[0].Status == batch.Invalid {
		return solved[0].Err
	}
	return err
}

package bench

import (
	"bytes"
	"io"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/kernels"
)

// BenchmarkSolve solves problems that are already in memory, on one worker.
func BenchmarkSolve(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			problems := w.problems(b)
			eachBackend(b, "", func(b *testing.B, backend kernels.Backend) {
				solve(b, problems, batch.Options{Backend: backend})
			})
		})
	}
}

// BenchmarkLines goes from problem lines to result lines, on one worker.
func BenchmarkLines(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			lines := encode(b, w.problems(b))
			for _, parser := range []jsonl.Parser{jsonl.Portable, jsonl.SIMDJSON} {
				b.Run(parser.String(), func(b *testing.B) {
					if _, err := parser.Resolve(); err != nil {
						b.Skip(err)
					}
					b.SetBytes(int64(len(lines)))
					pipe(b, func() io.Reader { return bytes.NewReader(lines) }, jsonl.Options{Parser: parser})
				})
			}
		})
	}
}

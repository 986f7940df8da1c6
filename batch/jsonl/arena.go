package jsonl

import (
	"slices"
	"unsafe"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/size"
)

// arena holds the slices of decoded problems, so that decoding allocates nothing
// once it is warm. Growing leaves earlier slices valid in the old arrays.
type arena struct {
	floats []float64
	rows   [][]float64
	agents []batch.Agent
	copied []byte // Ids and metas.

	allowance int64 // The most bytes that it may ask for.
	asked     int64
}

// allowanceError is the error of a line that needs more memory than it may have.
type allowanceError struct{ error }

// reuse lets the next problem take the memory of the last, apart from its id and meta.
func (a *arena) reuse() { a.floats, a.rows, a.agents = a.floats[:0], a.rows[:0], a.agents[:0] }

// Ask returns an error unless what, which is plural, may take more bytes.
func (a *arena) Ask(what string, bytes float64) error {
	if need := float64(a.asked) + bytes; need > float64(a.allowance) {
		return allowanceError{size.Exceeded(what, need, a.allowance)}
	}
	a.asked += int64(bytes)
	return nil
}

// reserve makes room in a slice for n more elements.
func reserve[T any](a *arena, slice *[]T, n int) error {
	if cap(*slice)-len(*slice) >= n {
		return nil
	}
	return grow(a, slice, n)
}

func grow[T any](a *arena, slice *[]T, n int) error {
	var element T
	n = max(n, len(*slice), 64)
	if err := a.Ask("the values so far", float64(len(*slice)+n)*float64(unsafe.Sizeof(element))); err != nil {
		return err
	}
	*slice = slices.Grow(*slice, n)
	return nil
}

// push appends a number.
func (a *arena) push(x float64) error {
	if len(a.floats) == cap(a.floats) {
		if err := reserve(a, &a.floats, 1); err != nil {
			return err
		}
	}
	a.floats = append(a.floats, x)
	return nil
}

// since returns the numbers that have been appended from start on.
func (a *arena) since(start int) []float64 { return a.floats[start:len(a.floats):len(a.floats)] }

// split returns values as rows of the given length.
func (a *arena) split(values []float64, length int) ([][]float64, error) {
	if err := reserve(a, &a.rows, len(values)/length); err != nil {
		return nil, err
	}
	start := len(a.rows)
	for ; len(values) > 0; values = values[length:] {
		a.rows = append(a.rows, values[:length:length])
	}
	return a.rows[start:len(a.rows):len(a.rows)], nil
}

// successor returns a new arena with room for about what a has used, if that is little.
// Growing step by step would touch twice the memory.
func (a *arena) successor() arena {
	next := arena{allowance: a.allowance}
	if len(a.floats)+3*len(a.rows)+32*len(a.agents) < 1<<17 {
		room := func(n int) int { return n + n/8 }
		next.floats = make([]float64, 0, room(len(a.floats)))
		next.rows = make([][]float64, 0, room(len(a.rows)))
		next.agents = make([]batch.Agent, 0, room(len(a.agents)))
	}
	return next
}

// held returns the bytes in the arena's current arrays.
func (a *arena) held() int {
	return 8*cap(a.floats) + 24*cap(a.rows) + int(unsafe.Sizeof(batch.Agent{}))*cap(a.agents)
}

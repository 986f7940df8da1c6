package graphspec

import (
	"slices"
	"unsafe"

	"github.com/qbatch/qbatch/internal/size"
)

// Budget is asked for memory before that is allocated.
type Budget interface {
	// Ask returns an error unless what, which is plural, may take more bytes.
	Ask(what string, bytes float64) error
}

// Limit is a Budget of a fixed number of bytes.
type Limit struct {
	Bytes int64
	asked float64
}

// Ask implements Budget.
func (l *Limit) Ask(what string, bytes float64) error {
	if l.asked+bytes > float64(l.Bytes) {
		return size.Exceeded(what, l.asked+bytes, l.Bytes)
	}
	l.asked += bytes
	return nil
}

// NodeBytes is about what a node with a name takes in lists and maps, beside its name.
const NodeBytes = 128

// Append appends an element to a list of what, if the budget has room for it.
func Append[T any](b Budget, what string, list *[]T, element T) error {
	if n := len(*list); n == cap(*list) {
		more := max(n, 64)
		if err := b.Ask(what, float64(n+more)*float64(unsafe.Sizeof(element))); err != nil {
			return err
		}
		*list = slices.Grow(*list, more)
	}
	*list = append(*list, element)
	return nil
}

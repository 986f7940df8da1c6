package kernels

import "unsafe"

// column is one lane of some rows, for the hottest loops of the twins. It has no bounds checks, so
// its user checks the last row. Indexing the rows would spend as many instructions on addresses
// as on arithmetic.
type column struct{ first *float64 }

func (c column) at(row int) float64     { return *after(c.first, row*Lanes) }
func (c column) set(row int, v float64) { *after(c.first, row*Lanes) = v }

// from returns the column that starts at a row, which must exist.
func (c column) from(row int) column { return column{after(c.first, row*Lanes)} }

// after returns the number that is n after first.
func after[T int32 | float64](first *T, n int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(first), n*int(unsafe.Sizeof(*first))))
}

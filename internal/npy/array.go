package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/qbatch/qbatch/internal/spool"
)

// Array is a named array, in a file or in memory. Its rows are its slices along the first
// axis. Goroutines that have a Buffer each may read at the same time.
type Array struct {
	Name string
	header

	numbers []float64   // Of an array in memory.
	data    io.ReaderAt // Of an array in a file.
	copied  *spool.Spool

	entry       *zip.File
	stored      *io.SectionReader
	headerBytes int64
	sum         atomic.Uint32 // What the header and the rows that were read add to the CRC.
	verified    bool
}

// FromNumbers returns an array that shares data, which is in row-major order.
func FromNumbers(name string, shape Shape, data []float64) (*Array, error) {
	a := &Array{Name: name, header: header{Type: Float64, Shape: shape}, numbers: data, verified: true}
	if err := shape.check(Float64.Size); err != nil {
		return nil, a.fault(err)
	}
	if needs := shape.elements(0); needs != int64(len(data)) {
		return nil, a.fault(fmt.Errorf("has %d numbers, but its shape %v needs %d", len(data), shape, needs))
	}
	return a, nil
}

// fault puts the array's name before an error, if there is one.
func (a *Array) fault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", a.Name, err)
}

// Rows is Count rows, from row First on, that are Step apart.
type Rows struct{ First, Count, Step int }

// At returns the number of the ith row.
func (r Rows) At(i int) int { return r.First + i*r.Step }

// All returns all the rows. An array without axes has one.
func (a *Array) All() Rows { return Rows{0, a.Shape.Axis(0), 1} }

// Width returns the number of elements in a row.
func (a *Array) Width() int64 { return a.Shape.elements(1) }

// Buffer is memory for reading, which each read uses again. Its zero value is ready.
type Buffer struct {
	words   []float64 // Bytes as they were read, aligned for use as numbers.
	numbers []float64
	window  []byte
}

// sized returns n elements of a buffer, which grows if it must.
func sized[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n)
	}
	return (*buffer)[:n]
}

// Elements returns the elements of some rows in little-endian order, for the methods of Type.
func (a *Array) Elements(b *Buffer, rows Rows) ([]byte, error) {
	rowBytes := a.Width() * int64(a.Type.Size)
	length := rows.Count * int(rowBytes)
	words := sized(&b.words, (length+7)/8)
	raw := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), length)
	if a.data == nil {
		for i, x := range a.pick(b, rows) {
			little.PutUint64(raw[8*i:], math.Float64bits(x))
		}
		return raw, nil
	}
	offset := int64(rows.First) * rowBytes
	if err := gather(raw, a.data, offset, int(rowBytes), int64(rows.Step)*rowBytes, &b.window); err != nil {
		return nil, a.fault(err)
	}
	if !a.verified && rows.Step == 1 {
		a.addToSum(shifted(crc32.ChecksumIEEE(raw), a.dataBytes()-offset-int64(length)))
	}
	a.Type.toLittleEndian(raw)
	return raw, nil
}

func (a *Array) addToSum(part uint32) {
	for {
		if old := a.sum.Load(); a.sum.CompareAndSwap(old, old^part) {
			return
		}
	}
}

// Numbers returns the elements of some rows of an array that is not text. The caller must not
// change them.
func (a *Array) Numbers(b *Buffer, rows Rows) ([]float64, error) {
	if a.data == nil {
		return a.pick(b, rows), nil
	}
	raw, err := a.Elements(b, rows)
	if err != nil {
		return nil, err
	}
	count := len(raw) / a.Type.Size
	if a.Type.Kind == Float && a.Type.Size == 8 && !cpu.IsBigEndian {
		return b.words[:count], nil
	}
	numbers := sized(&b.numbers, count)
	a.Type.decode(numbers, raw)
	return numbers, nil
}

// Int32s returns the elements of some rows without converting them, if they are of that type.
// Otherwise it returns nil.
func (a *Array) Int32s(b *Buffer, rows Rows) ([]int32, error) {
	if a.Type.Kind != Signed || a.Type.Size != 4 || cpu.IsBigEndian {
		return nil, nil
	}
	raw, err := a.Elements(b, rows)
	return unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(raw))), len(raw)/4), err
}

// pick returns rows of an array in memory.
func (a *Array) pick(b *Buffer, rows Rows) []float64 {
	width := int(a.Width())
	if rows.Step == 1 {
		return a.numbers[rows.First*width:][:rows.Count*width]
	}
	picked := sized(&b.numbers, rows.Count*width)
	for i := range rows.Count {
		copy(picked[i*width:][:width], a.numbers[rows.At(i)*width:])
	}
	return picked
}

// gather fills dst with pieces of one size, which start a stride apart from offset on.
func gather(dst []byte, r io.ReaderAt, offset int64, size int, stride int64, window *[]byte) error {
	// Reading through a short gap costs less than another system call.
	const shortGap, windowSize = 4 << 10, 64 << 10
	if len(dst) == 0 || stride == int64(size) {
		return readAt(dst, r, offset)
	}
	together := 1
	if stride-int64(size) <= shortGap {
		together = int(max(windowSize/stride, 1))
	}
	for len(dst) > 0 {
		pieces := min(together, len(dst)/size)
		span := dst[:size]
		if pieces > 1 {
			span = sized(window, (pieces-1)*int(stride)+size)
		}
		if err := readAt(span, r, offset); err != nil {
			return err
		}
		for i := range pieces {
			copy(dst[i*size:][:size], span[int64(i)*stride:])
		}
		dst = dst[pieces*size:]
		offset += int64(pieces) * stride
	}
	return nil
}

func readAt(dst []byte, r io.ReaderAt, offset int64) error {
	n, err := r.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return errShort
	}
	return err
}

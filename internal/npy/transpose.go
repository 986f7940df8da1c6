package npy

import (
	"io"
	"slices"
)

// transposeBytes is how much of an array is transposed at a time, unless one row is more.
const transposeBytes = 8 << 20

// longAxes returns the shape without the axes of length 1, which affect no order.
func (s Shape) longAxes() Shape {
	return slices.DeleteFunc(slices.Clone(s), func(n int) bool { return n == 1 })
}

// transpose writes data that is in Fortran order in row-major order.
func (a *Array) transpose(w io.Writer) error {
	shape, size := a.Shape.longAxes(), a.Type.Size
	rows, width := shape[0], int(shape.elements(1))
	block := min(max(transposeBytes/(width*size), 1), rows)
	columns := make([]byte, block*width*size)
	row := make([]byte, width*size)
	var window []byte
	for first := 0; first < rows; first += block {
		count := min(block, rows-first)
		err := gather(columns[:count*len(row)], a.data, int64(first)*int64(size), count*size, int64(rows)*int64(size), &window)
		for i := 0; i < count && err == nil; i++ {
			pickReversed(row, columns[i*size:], shape[1:], count*size, size)
			_, err = w.Write(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// pickReversed fills dst in row-major order from src, in which the first axis has the given
// stride and each later axis steps over those before it.
func pickReversed(dst, src []byte, shape Shape, stride, size int) {
	part := len(dst) / shape[0]
	for i := range shape[0] {
		switch {
		case len(shape) > 1:
			pickReversed(dst[i*part:][:part], src[i*stride:], shape[1:], stride*shape[0], size)
		case size == 8: // A copy of a known size needs no call.
			*(*[8]byte)(dst[8*i:]) = [8]byte(src[i*stride:])
		default:
			copy(dst[i*size:][:size], src[i*stride:])
		}
	}
}

package results

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/qbatch/qbatch/internal/npy"
)

// NPZ is a Sink that writes an array for each key, with a row for each result.
type NPZ struct {
	table
	archive *npy.Writer
}

// NewNPZ returns a sink on an empty file, which is complete only after Close.
func NewNPZ(file io.WriterAt, analyzed bool) *NPZ {
	return &NPZ{table{analyzed: analyzed}, npy.NewWriter(file)}
}

// Expect promises the number of results and the length of every x, which lets the columns that
// all results have be written once, in place. It may be called only before NewPart.
func (z *NPZ) Expect(count, dim int) (err error) {
	for _, k := range []key{keyLine, keyIterations, keyX, keyObjective} {
		c, shape := &z.columns[k], npy.Shape{count}
		if k == keyX {
			shape = append(shape, dim)
		}
		c.width = shape.Axis(1)
		if c.region, err = z.archive.Reserve(keys[k].name, elementType(keys[k].kind), shape); err != nil {
			return err
		}
	}
	return nil
}

// Close writes the rest of the file, and leaves it open.
func (z *NPZ) Close() error {
	for _, k := range z.written() {
		var err error
		switch kind := keys[k].kind; {
		case z.columns[k].region != nil:
		case kind == text:
			err = z.writeText(k, func(value []byte) []byte { return value })
		case kind == copied:
			err = z.writeCopied(k)
		default:
			err = z.writeNumbers(k)
		}
		if err != nil {
			return err
		}
	}
	return z.archive.Close()
}

func elementType(k kind) npy.Type {
	switch k {
	case integer:
		return npy.Int64
	case boolean:
		return npy.Boolean
	default:
		return npy.Float64
	}
}

// write adds the array of a key. Its rows have the given size in bytes: what encode appends
// for the row's record, and then blanks.
func (z *NPZ) write(k key, t npy.Type, shape npy.Shape, encode func(dst []byte, r *record) []byte) error {
	blank, size := keys[k].kind.blank(), t.Size*shape.Axis(1)*shape.Axis(2)
	return z.archive.Add(keys[k].name, t, shape, func(out *npy.Runs) error {
		var row []byte
		c := z.read(k)
		for c.next() {
			row = row[:0]
			if len(c.value) > 0 {
				row = encode(row, &c.record)
			}
			if c.count == 1 || len(row) == 0 {
				out.Write(row)
				out.Repeat(blank, c.count*int64((size-len(row))/len(blank)))
			} else {
				row = pad(row, size, blank)
				out.Repeat(row, c.count)
			}
		}
		return c.err
	})
}

// pad appends blanks up to a size.
func pad(dst []byte, size int, blank []byte) []byte {
	for len(dst) < size {
		dst = append(dst, blank...)
	}
	return dst
}

func (z *NPZ) writeNumbers(k key) error {
	kind, shape := keys[k].kind, npy.Shape{int(z.rows)}
	if kind == vector || kind == matrix {
		rows, columns, err := z.extent(k)
		if err != nil {
			return err
		}
		if kind == matrix {
			shape = append(shape, rows)
		}
		shape = append(shape, columns)
	}
	return z.write(k, elementType(kind), shape, func(dst []byte, r *record) []byte {
		if kind != matrix {
			return append(dst, r.value...)
		}
		for row := range slices.Chunk(r.value, 8*r.columns) {
			dst = pad(append(dst, row...), len(dst)+8*shape[2], nan)
		}
		return dst
	})
}

// writeText writes strings as wide as the longest.
func (z *NPZ) writeText(k key, textOf func(value []byte) []byte) error {
	longest := 0
	c := z.read(k)
	for c.next() {
		if len(c.value) > longest {
			longest = max(longest, utf8.RuneCount(textOf(c.value)))
		}
	}
	if c.err != nil {
		return c.err
	}
	return z.write(k, npy.Text(longest), npy.Shape{int(z.rows)}, func(dst []byte, r *record) []byte {
		return npy.AppendUnicode(dst, textOf(r.value))
	})
}

// writeCopied writes ids as the first of the numeric types that holds them all, or else as text.
func (z *NPZ) writeCopied(k key) error {
	for _, t := range []npy.Type{npy.Int64, npy.Uint64, npy.Float64} {
		fits := true
		c := z.read(k)
		for fits && c.next() {
			_, fits = parseAs(t, c.value)
		}
		if c.err != nil {
			return c.err
		}
		if fits {
			return z.write(k, t, npy.Shape{int(z.rows)}, func(dst []byte, r *record) []byte {
				bits, _ := parseAs(t, r.value)
				return little.AppendUint64(dst, bits)
			})
		}
	}
	return z.writeText(k, unquoted)
}

// parseAs returns the bits of a JSON value in a numeric type, and whether that type holds it.
func parseAs(t npy.Type, value []byte) (bits uint64, fits bool) {
	switch {
	case !isNumber(value):
		return 0, false
	case t == npy.Int64:
		n, err := strconv.ParseInt(string(value), 10, 64)
		return uint64(n), err == nil
	case t == npy.Uint64:
		n, err := strconv.ParseUint(string(value), 10, 64)
		return n, err == nil
	}
	x, err := strconv.ParseFloat(string(value), 64)
	losesDigits := math.Abs(x) >= 1<<53 && !bytes.ContainsAny(value, ".eE")
	return math.Float64bits(x), err == nil && !losesDigits
}

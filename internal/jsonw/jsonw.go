// Package jsonw appends JSON values to byte slices. What it writes is always
// valid JSON.
package jsonw

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
)

// Key appends the name of a member, after a comma unless it is the first.
func Key(dst []byte, name string) []byte {
	if dst[len(dst)-1] != '{' {
		dst = append(dst, ',')
	}
	return append(append(append(dst, '"'), name...), '"', ':')
}

// Float appends the shortest decimal that reads back as x, or null if x is not
// finite.
func Float(dst []byte, x float64) []byte {
	size := math.Abs(x)
	switch {
	case size < 1<<53 && x == float64(int64(x)):
		return Int(dst, int64(x))
	case size < 1e9 && float64(int64(float64(size*1e6)+0.5))/1e6 == size:
		// Most data and most answers have a few places, and are much quicker to write so.
		millionths := int64(float64(size*1e6) + 0.5)
		if x < 0 {
			dst = append(dst, '-')
		}
		dst = Int(dst, millionths/1e6)
		point := len(dst)
		dst = Int(dst, 1e6+millionths%1e6)
		dst[point] = '.'
		return bytes.TrimRight(dst, "0")
	case size >= 1e-6 && size < 1<<53:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	case size <= math.MaxFloat64:
		// Larger numbers keep an exponent, or readers would take them for integers
		// that do not fit.
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return append(dst, "null"...)
}

// Number is like Float, but writes infinities and NaN in quotes, so that they read back.
func Number(dst []byte, x float64) []byte {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return String(dst, strconv.FormatFloat(x, 'g', -1, 64))
	}
	return Float(dst, x)
}

// Int appends n.
func Int(dst []byte, n int64) []byte { return strconv.AppendInt(dst, n, 10) }

// Floats appends an array of numbers, or null if v is nil.
func Floats(dst []byte, v []float64) []byte { return Array(dst, v, Float) }

// Matrix appends an array of rows.
func Matrix(dst []byte, rows [][]float64) []byte { return Array(dst, rows, Floats) }

// Array appends the elements of v, or null if v is nil.
func Array[T any](dst []byte, v []T, element func([]byte, T) []byte) []byte {
	if v == nil {
		return append(dst, "null"...)
	}
	dst = append(dst, '[')
	for i, e := range v {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = element(dst, e)
	}
	return append(dst, ']')
}

// String appends s in quotes. Bytes that are not UTF-8 become U+FFFD.
func String(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, c := range s {
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', byte(c))
		case c < ' ' || c == '\u0085' || c == '\u2028' || c == '\u2029':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, string(c)...)
		}
	}
	return append(dst, '"')
}

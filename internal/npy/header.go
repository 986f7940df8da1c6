// Package npy reads and writes NumPy's .npz files: zip archives with a .npy file for each
// array. Arrays pass through in blocks of rows, so they may be larger than memory.
//
// It parses headers itself. The npyio module refuses version 3, and panics on some damaged ones.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

const (
	magic     = "\x93NUMPY"
	maxHeader = 1 << 20
	maxAxes   = 64
	maxBytes  = 1 << 56 // Of an array. Sums of such sizes cannot overflow.
)

// Shape is the length of each axis.
type Shape []int

// String writes the shape as Python does.
func (s Shape) String() string {
	words := make([]string, len(s))
	for i, n := range s {
		words[i] = strconv.Itoa(n)
	}
	if len(s) == 1 {
		return "(" + words[0] + ",)"
	}
	return "(" + strings.Join(words, ", ") + ")"
}

// Axis returns the length of axis i, which is 1 if there is no such axis.
func (s Shape) Axis(i int) int {
	if i < len(s) {
		return s[i]
	}
	return 1
}

// elements returns the product of the lengths from axis i on.
func (s Shape) elements(i int) int64 {
	n := int64(1)
	for ; i < len(s); i++ {
		n *= int64(s[i])
	}
	return n
}

// check refuses a shape whose elements, of the given size, could not be addressed.
func (s Shape) check(size int) error {
	bytes := float64(max(size, 1))
	for _, n := range s {
		if n < 0 {
			return fmt.Errorf("the shape %v has a negative length", s)
		}
		bytes *= float64(max(n, 1))
	}
	if bytes > maxBytes || len(s) > maxAxes {
		return fmt.Errorf("the shape %.80v is too large", s)
	}
	return nil
}

// header is what a .npy file says before its data.
type header struct {
	Type    Type
	Shape   Shape
	fortran bool // The first axis varies fastest.
}

func (h *header) dataBytes() int64 { return h.Shape.elements(0) * int64(h.Type.Size) }

var errHeader = errors.New("its .npy header is damaged")

// readHeader reads up to the data, and returns the bytes that it read.
func readHeader(r io.Reader) (h header, raw []byte, err error) {
	more := func(n int) []byte {
		raw = append(raw, make([]byte, n)...)
		if err == nil {
			_, err = io.ReadFull(r, raw[len(raw)-n:])
		}
		return raw[len(raw)-n:]
	}
	start := more(len(magic) + 2)
	if err != nil || string(start[:len(magic)]) != magic {
		return h, nil, errors.New("is damaged, or is not in NumPy's .npy format")
	}
	var length uint32
	switch version := start[len(magic)]; version {
	case 1:
		length = uint32(binary.LittleEndian.Uint16(more(2)))
	case 2, 3:
		length = binary.LittleEndian.Uint32(more(4))
	default:
		return h, nil, fmt.Errorf("has version %d of the .npy format, but only 1 to 3 are read", version)
	}
	if length > maxHeader {
		return h, nil, errHeader
	}
	text := more(int(length))
	if err != nil {
		return h, nil, errHeader
	}
	h, err = parseHeader(string(text))
	return h, raw, err
}

// parseHeader reads a Python dictionary with the keys descr, fortran_order and shape.
func parseHeader(text string) (h header, err error) {
	text = strings.ReplaceAll(strings.Join(strings.Fields(text), ""), `"`, "'")
	rest, open := strings.CutPrefix(text, "{")
	var keys []string
	for open && rest != "}" {
		var key string
		key, rest, _ = strings.Cut(rest, ":")
		if slices.Contains(keys, key) {
			return h, errHeader
		}
		keys = append(keys, key)
		if rest, err = h.parseValue(key, rest); err != nil {
			return h, err
		}
		rest = strings.TrimPrefix(rest, ",")
	}
	if len(keys) != 3 {
		return h, errHeader
	}
	return h, h.Shape.check(h.Type.Size)
}

// parseValue reads the value at the start of text, and returns what follows it.
func (h *header) parseValue(key, text string) (rest string, err error) {
	switch {
	case key == "'descr'" && strings.HasPrefix(text, "["):
		return "", errors.New("is a structured array; save each field as an array of its own")
	case key == "'descr'" && strings.HasPrefix(text, "'"):
		descr, rest, _ := strings.Cut(text[1:], "'")
		h.Type, err = parseType(descr)
		return rest, err
	case key == "'fortran_order'" && strings.HasPrefix(text, "True"):
		h.fortran = true
		return text[len("True"):], nil
	case key == "'fortran_order'" && strings.HasPrefix(text, "False"):
		return text[len("False"):], nil
	case key == "'shape'" && strings.HasPrefix(text, "("):
		lengths, rest, _ := strings.Cut(text[1:], ")")
		for word := range strings.FieldsFuncSeq(lengths, func(c rune) bool { return c == ',' }) {
			n, err := strconv.Atoi(strings.TrimSuffix(word, "L")) // Python 2 marked long integers.
			if err != nil {
				return "", errHeader
			}
			h.Shape = append(h.Shape, n)
		}
		return rest, nil
	}
	return "", errHeader
}

// encodeHeader returns the start of a version 1 file, padded as NumPy pads it.
func encodeHeader(t Type, shape Shape) []byte {
	const start, alignment = magic + "\x01\x00", 64
	text := fmt.Sprintf("{'descr': '%v', 'fortran_order': False, 'shape': %v, }", t, shape)
	used := len(start) + 2 + len(text) + 1
	text += strings.Repeat(" ", (alignment-used%alignment)%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(start), uint16(len(text))), text...)
}

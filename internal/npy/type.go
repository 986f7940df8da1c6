package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Kind is a family of types, by NumPy's letter for it.
type Kind byte

// The kinds that are read.
const (
	Bool     Kind = 'b'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
	Float    Kind = 'f'
	Bytes    Kind = 'S'
	Unicode  Kind = 'U' // Four bytes for each character.
)

// Type is a dtype. The methods that decode take elements that are already little-endian.
type Type struct {
	Kind      Kind
	Size      int // In bytes.
	bigEndian bool
}

// The types that results have.
var (
	Boolean = Type{Kind: Bool, Size: 1}
	Int64   = Type{Kind: Signed, Size: 8}
	Uint64  = Type{Kind: Unsigned, Size: 8}
	Float64 = Type{Kind: Float, Size: 8}
)

// Text returns the type of strings that have up to a number of characters.
func Text(characters int) Type { return Type{Kind: Unicode, Size: 4 * max(characters, 1)} }

// IsText reports whether the elements are strings.
func (t Type) IsText() bool { return t.Kind == Bytes || t.Kind == Unicode }

// String returns the type as a header has it, such as <f8.
func (t Type) String() string {
	order, size := '<', t.Size
	if t.bigEndian {
		order = '>'
	}
	if t.unit() == 1 {
		order = '|'
	}
	if t.Kind == Unicode {
		size /= 4
	}
	return fmt.Sprintf("%c%c%d", order, t.Kind, size)
}

// unit returns the size of the pieces that have a byte order.
func (t Type) unit() int {
	switch t.Kind {
	case Bytes:
		return 1
	case Unicode:
		return 4
	default:
		return t.Size
	}
}

var sizesOfKind = map[Kind][]int{Bool: {1}, Signed: {1, 2, 4, 8}, Unsigned: {1, 2, 4, 8}, Float: {2, 4, 8, 12, 16}}

func parseType(descr string) (Type, error) {
	code := strings.TrimLeft(descr, "<>|=")
	if code == "" {
		return Type{}, errHeader
	}
	size, err := strconv.Atoi(code[1:])
	t := Type{Kind: Kind(code[0]), Size: size, bigEndian: descr[0] == '>'}
	switch {
	case t.Kind == 'O':
		return t, errors.New("is an object array, which only pickle can read; save numbers or strings in a regular shape")
	case t.Kind == 'c':
		return t, errors.New("is complex, but must be real")
	case err == nil && t.IsText() && size >= 0 && size <= math.MaxInt32/4:
		t.Size *= t.unit()
		return t, nil
	case err == nil && slices.Contains(sizesOfKind[t.Kind], size):
		return t, nil
	}
	return t, fmt.Errorf("has the dtype %.20q, which is not real, boolean or text", descr)
}

// toLittleEndian puts elements into the order that the other methods take.
func (t Type) toLittleEndian(raw []byte) {
	if t.bigEndian {
		for piece := range slices.Chunk(raw, t.unit()) {
			slices.Reverse(piece)
		}
	}
}

var little = binary.LittleEndian

// decode converts the elements in raw to numbers.
func (t Type) decode(dst []float64, raw []byte) {
	// The usual types have loops of their own, without a switch for each element.
	switch {
	case t.Kind == Float && t.Size == 4:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(little.Uint32(raw[4*i:])))
		}
	case t.Kind == Signed && t.Size == 8:
		for i := range dst {
			dst[i] = float64(int64(little.Uint64(raw[8*i:])))
		}
	default:
		for i := range dst {
			dst[i] = t.Number(raw[i*t.Size:][:t.Size])
		}
	}
}

// Number returns the value of one element that is not text.
func (t Type) Number(element []byte) float64 {
	switch {
	case t.Kind == Bool:
		return float64(min(element[0], 1))
	case t.Kind == Signed:
		return float64(signed(element))
	case t.Kind == Unsigned:
		return float64(unsigned(element))
	case t.Size == 2:
		return half(little.Uint16(element))
	case t.Size == 4:
		return float64(math.Float32frombits(little.Uint32(element)))
	case t.Size == 8:
		return math.Float64frombits(little.Uint64(element))
	}
	return longDouble(element)
}

func unsigned(element []byte) uint64 {
	var word [8]byte
	copy(word[:], element)
	return little.Uint64(word[:])
}

func signed(element []byte) int64 {
	spare := 64 - 8*len(element)
	return int64(unsigned(element)<<spare) >> spare
}

// half decodes a float16.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), uint64(bits&0x3ff)
	if exponent == 0x1f {
		return notFinite(bits>>15 == 1, fraction != 0)
	}
	if exponent > 0 {
		fraction |= 0x400
	}
	return scaled(bits>>15 == 1, fraction, max(exponent, 1)-25)
}

// longDouble decodes NumPy's longdouble. A file does not say whether that is the 80 bits of
// x86 or quadruple precision, so like NumPy it goes by the CPU.
func longDouble(element []byte) float64 {
	mantissa, top := little.Uint64(element), little.Uint16(element[8:])
	if len(element) == 16 && runtime.GOARCH != "amd64" && runtime.GOARCH != "386" {
		low, high := mantissa, little.Uint64(element[8:])
		top = uint16(high >> 48)
		// The last bit stands for all that are dropped, so that the rounding is right.
		mantissa = high<<16>>1 | low>>49 | min(low<<15, 1)
		if top&0x7fff != 0 {
			mantissa |= 1 << 63
		}
	}
	if top&0x7fff == 0x7fff {
		return notFinite(top>>15 == 1, mantissa<<1 != 0)
	}
	return scaled(top>>15 == 1, mantissa, int(top&0x7fff)-16383-63)
}

func scaled(negative bool, mantissa uint64, exponent int) float64 {
	x := math.Ldexp(float64(mantissa), exponent)
	if negative {
		return -x
	}
	return x
}

func notFinite(negative, isNaN bool) float64 {
	switch {
	case isNaN:
		return math.NaN()
	case negative:
		return math.Inf(-1)
	}
	return math.Inf(1)
}

// AppendText appends one element as UTF-8. Whole numbers keep all their digits.
func (t Type) AppendText(dst, element []byte) []byte {
	switch t.Kind {
	case Bool:
		return strconv.AppendBool(dst, element[0] != 0)
	case Signed:
		return strconv.AppendInt(dst, signed(element), 10)
	case Unsigned:
		return strconv.AppendUint(dst, unsigned(element), 10)
	case Float:
		return strconv.AppendFloat(dst, t.Number(element), 'g', -1, 64)
	case Bytes:
		return append(dst, bytes.TrimRight(element, "\x00")...)
	default:
		used := len(bytes.TrimRight(element, "\x00"))
		for i := 0; i < used; i += 4 {
			dst = utf8.AppendRune(dst, rune(little.Uint32(element[i:])))
		}
		return dst
	}
}

// AppendUnicode appends UTF-8 text as the start of an element of a Text type.
func AppendUnicode(dst, text []byte) []byte {
	for _, c := range string(text) {
		dst = little.AppendUint32(dst, uint32(c))
	}
	return dst
}

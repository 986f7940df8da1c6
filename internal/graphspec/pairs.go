package graphspec

import "encoding/binary"

// Reading edges is much of the cost of a line that has its own graph. Programs write them all
// alike, as [12,345] or [12, 345], and most have as many digits as the one before. So each number
// and the punctuation after it is checked against that layout as one word, and the CPU knows
// where the next starts without looking at this one.

// field is the layout of a word that starts with a number of up to four digits.
type field struct {
	pattern uint64 // The text, with 0 for each digit.
	carry   uint64 // Added to a byte's difference from the pattern, it sets the top bit if that is too large.
	tops    uint64 // The top bits of the bytes that count.
	scale   uint32 // Multiplying by it moves the digits to the top of four bytes.
	least   uint32 // A smaller value has a leading zero.
	length  int
}

func newField(digits int, after string) field {
	f := field{scale: 1 << (32 - 8*digits), least: [...]uint32{0, 0, 10, 100, 1000}[digits], length: digits + len(after)}
	for i := range f.length {
		text, carry := uint64('0'), uint64(0x7f-9)
		if i >= digits {
			text, carry = uint64(after[i-digits]), 0x7f
		}
		f.pattern |= text << (8 * i)
		f.carry |= carry << (8 * i)
		f.tops |= 0x80 << (8 * i)
	}
	return f
}

const maxFieldDigits = 4

// The layouts of an edge's two numbers, by the spaces after a comma and the digits less one.
var firstFields, secondFields = func() (first, second [2][maxFieldDigits]field) {
	for spaces, comma := range []string{",", ", "} {
		for i := range maxFieldDigits {
			first[spaces][i] = newField(i+1, comma)
			second[spaces][i] = newField(i+1, "]"+comma+"[")
		}
	}
	return first, second
}()

// window is how many bytes are looked at for one edge.
const window = 32

// appendPairs appends the edges with which text starts, for as long as they are plain pairs of
// whole numbers and fit the capacity of dst. It may stop sooner. It returns the length of their
// text, up to the bracket that closes the last.
func appendPairs(dst [][2]int, text []byte) (_ [][2]int, length int) {
	at := 1 // The first digit of the next edge.
	if len(text) > 1 && text[0] == ' ' {
		at++
	}
	for len(dst) < cap(dst) && at+window <= len(text) && text[at-1] == '[' {
		edge := (*[window]byte)(text[at:])
		i, comma := smallNumber(edge, 0)
		spaces := 0
		if edge[(comma+1)&(window-1)] == ' ' {
			spaces = 1
		}
		second := comma + 1 + spaces
		j, bracket := smallNumber(edge, second)
		if i < 0 || j < 0 || edge[comma&(window-1)] != ',' || edge[bracket&(window-1)] != ']' {
			break
		}
		dst = append(dst, [2]int{i, j})
		length = at + bracket + 1
		if edge[(bracket+1)&(window-1)] != ',' || edge[(bracket+2)&(window-1)] != "[ "[spaces] || edge[(bracket+2+spaces)&(window-1)] != '[' {
			break
		}
		at = length + 2 + spaces
		if comma <= maxFieldDigits && bracket-second <= maxFieldDigits {
			n, end := readAlike(dst[len(dst):cap(dst)], text, at, &firstFields[spaces][comma-1], &secondFields[spaces][bracket-second-1])
			dst, at = dst[:len(dst)+n], end
			length = at - 2 - spaces
		}
	}
	return dst, length
}

// readAlike reads edges from text[at:] while they have the given layout and another follows.
// It returns their count, and where the first digit of that other is.
func readAlike(dst [][2]int, text []byte, at int, first, second *field) (n, end int) {
	// Both numbers are converted at once, each in a half of a word. A half that is below its
	// least borrows its top bit.
	const halves = 1<<63 | 1<<31
	bias := halves - (uint64(second.least)<<32 | uint64(first.least))
	offset, stride := first.length&7, first.length+second.length
	for ; n < len(dst) && at+16 <= len(text); n++ {
		edge := (*[16]byte)(text[at : at+16])
		a := binary.LittleEndian.Uint64(edge[:]) ^ first.pattern
		b := binary.LittleEndian.Uint64(edge[offset:]) ^ second.pattern
		wrong := ((a+first.carry)|a)&first.tops | ((b+second.carry)|b)&second.tops
		both := uint64(uint32(b)*second.scale)<<32 | uint64(uint32(a)*first.scale)
		both = both * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
		both = both * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
		if wrong|^(both+bias)&halves != 0 {
			break
		}
		dst[n] = [2]int{int(uint32(both)), int(both >> 32)}
		at += stride
	}
	return n, at
}

// smallNumber returns the whole number of up to 8 digits at n, or -1, and where it ends. It ends
// after a leading zero.
func smallNumber(text *[window]byte, n int) (value, end int) {
	value = int(text[n&(window-1)] - '0')
	if value > 9 {
		return -1, n
	}
	for end = n + 1; text[end&(window-1)]-'0' <= 9 && uint(value-1) < 1e7-1; end++ {
		value = 10*value + int(text[end&(window-1)]-'0')
	}
	return value, end
}

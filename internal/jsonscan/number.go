package jsonscan

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// Reading numbers is most of the cost of reading a problem. The usual ones, with at most 19
// significant digits, are read eight bytes at a time. All others go to strconv. Both round
// correctly, and both read -0 as 0, as simdjson-go does.

// lookahead is how many bytes quickNumber may read.
const lookahead = 40

// Number reads the number that Peek has found.
func (s *Scanner) Number() float64 {
	rest := s.Data[s.Pos:]
	if len(rest) < lookahead {
		var padded [lookahead]byte
		copy(padded[:], rest)
		rest = padded[:]
	}
	x, length := quickNumber((*[lookahead]byte)(rest))
	if length == 0 {
		return s.unusualNumber()
	}
	s.Pos += length
	return x
}

const zeros = 0x3030303030303030 // The digit, in every byte.

var tens = [32]uint64{
	1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

// nonDigits marks, in their top bits, the bytes of a word that are not digits. A byte
// beyond ASCII may make it mark the next one wrongly.
func nonDigits(word uint64) uint64 {
	word ^= zeros
	return (word + 0x7676767676767676 | word) & 0x8080808080808080
}

// countBefore returns the number of bytes before the first mark.
func countBefore(marks uint64) uint64 { return uint64(bits.TrailingZeros64(marks)) >> 3 }

// maskBefore returns a mask of the bytes before the first mark.
func maskBefore(marks uint64) uint64 { return (marks&-marks)>>7 - 1 }

// eightDigits returns the number that a word spells, in which a zero byte is a 0. It sums pairs
// of digits, then pairs of those, and then the two halves.
func eightDigits(word uint64) uint64 {
	word &= 0x0f0f0f0f0f0f0f0f
	word = word * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	word = word * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return word * (1 + 10000<<32) >> 32
}

// quickNumber returns the number that starts text and its length, which is 0 if it is not of
// the usual sort. Signs and lengths vary at random, so it avoids branching on them: it pads the
// digits with zeros to whole words. The masks on indices only spare the bounds checks.
func quickNumber(text *[lookahead]byte) (x float64, length int) {
	var sign uint64
	if text[0] == '-' {
		sign = 1
	}
	head := binary.LittleEndian.Uint64(text[sign:])
	marks := nonDigits(head)
	whole, wholeMask := countBefore(marks), maskBefore(marks)
	// This is true for no digits, and for a leading zero.
	if uint64(byte(head)-'0')<<3 < whole-1 {
		return 0, 0
	}

	// The number is value·10^power.
	var value uint64
	var power int
	end := sign + whole
	if text[end&15] != '.' {
		value, power = eightDigits(head&wholeMask), int(whole)-8
	} else {
		// These are the next 16 bytes, without the point.
		first := head&wholeMask | binary.LittleEndian.Uint64(text[sign+1:])&^wholeMask
		second := binary.LittleEndian.Uint64(text[sign+9:])
		firstMarks := nonDigits(first)
		firstMask := maskBefore(firstMarks)
		secondMarks := nonDigits(second) | ^firstMask>>56&0x80 // It has no digits unless the first is full.
		value = eightDigits(first&firstMask)*1e8 + eightDigits(second&maskBefore(secondMarks))
		power = int(whole) - 16
		digits := countBefore(firstMarks) + countBefore(secondMarks)
		if digits == whole {
			return 0, 0
		}
		if secondMarks == 0 {
			third := binary.LittleEndian.Uint64(text[sign+17:])
			more := countBefore(nonDigits(third)|1<<63) & 7
			if value >= tens[19-more] {
				return 0, 0
			}
			value = value*tens[more] + eightDigits(third<<8<<(56-8*more))
			power -= int(more)
			digits += more
		}
		end = sign + digits + 1
	}
	if c := text[end&31]; c|0x20 == 'e' {
		exponent, n := readExponent((*[5]byte)(text[end&31+1:]))
		if n == 0 {
			return 0, 0
		}
		power += exponent
		end += 1 + n
	} else if c-'0' <= 9 {
		return 0, 0
	}
	if value == 0 {
		return 0, int(end)
	}
	size, ok := scale(value, power)
	if !ok {
		return 0, 0
	}
	return math.Float64frombits(size | sign<<63), int(end)
}

// readExponent returns the exponent of up to three digits that starts text and its length,
// which is 0 if there is none.
func readExponent(text *[5]byte) (exponent int, length uint64) {
	var first uint64
	if text[0] == '-' || text[0] == '+' {
		first = 1
	}
	for length = first; length < 5 && text[length]-'0' <= 9; length++ {
		exponent = 10*exponent + int(text[length]-'0')
	}
	if length == first || length > first+3 {
		return 0, 0
	}
	if text[0] == '-' {
		exponent = -exponent
	}
	return exponent, length
}

// unusualNumber reads any number, and also NaN and Infinity.
func (s *Scanner) unusualNumber() float64 {
	start := s.Pos
	negative := s.word("-")
	if s.word("Infinity") {
		s.NonFinite = true
		if negative {
			return math.Inf(-1)
		}
		return math.Inf(1)
	}
	if s.word("NaN") {
		s.NonFinite = true
		return math.NaN()
	}
	first := s.Pos
	ok := s.digitRun() && (s.Data[first] != '0' || s.Pos == first+1)
	if ok && s.word(".") {
		ok = s.digitRun()
	}
	if ok && (s.word("e") || s.word("E")) {
		_ = s.word("+") || s.word("-")
		ok = s.digitRun()
	}
	if !ok {
		s.Pos = start
		s.Fail("a value")
		return 0
	}
	// The only error left is a number out of range, for which x is infinite.
	x, _ := strconv.ParseFloat(string(s.Data[start:s.Pos]), 64)
	return x + 0
}

// digitRun moves past digits, and reports whether there were any.
func (s *Scanner) digitRun() bool {
	start := s.Pos
	for s.Pos < len(s.Data) && s.Data[s.Pos]-'0' <= 9 {
		s.Pos++
	}
	return s.Pos > start
}

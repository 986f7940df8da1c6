package jsonl

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// Reading numbers is most of the cost of reading a problem. The usual ones, with
// at most 19 digits and no exponent, are read eight bytes at a time and without
// branching on their lengths. All others go to strconv. Both round correctly.

// lookahead is how many bytes quickNumber may read.
const lookahead = 40

var (
	tens  = powers(10)
	fives = powers(5)
)

func powers(base uint64) (p [32]uint64) {
	p[0] = 1
	for i := 1; i < 20; i++ {
		p[i] = p[i-1] * base
	}
	return p
}

// digits returns the value and the number of the digits that start a word.
func digits(word uint64) (value uint64, n uint) {
	word ^= 0x3030303030303030
	n = uint(bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080)) >> 3
	word <<= 64 - 8*n
	word = word * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	word = word * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return word * (1 + 10000<<32) >> 32, n
}

// quickNumber returns the number that starts text and its length, which is 0 if it
// is not of the usual sort.
func quickNumber(text *[lookahead]byte) (x float64, length uint) {
	var sign uint
	if text[0] == '-' {
		sign = 1
	}
	value, whole := digits(binary.LittleEndian.Uint64(text[sign:]))
	if whole-1 >= 7 || text[sign] == '0' && whole > 1 {
		return 0, 0
	}
	length = (sign + whole) & 15
	var places uint
	if text[length] == '.' {
		for length++; ; {
			more, n := digits(binary.LittleEndian.Uint64(text[length&31:]))
			value, places, length = value*tens[n&15]+more, places+n, length+n
			if n < 8 || places > 16 {
				break
			}
		}
		if places == 0 || whole+places > 19 && (places > 19 || whole > 1 || text[sign] != '0') {
			return 0, 0
		}
	}
	if text[length&31]|0x20 == 'e' {
		return 0, 0
	}
	if value < 1<<53 {
		x = float64(int64(value)) / (float64(int64(fives[places&31])) * float64(int64(1)<<(places&31)))
	} else {
		x = divide(value, places)
	}
	// Adding zero turns -0 into 0, as simdjson-go reads it.
	return math.Float64frombits(math.Float64bits(x)|uint64(sign)<<63) + 0, length
}

// divide returns value/10**places, correctly rounded.
func divide(value uint64, places uint) float64 {
	// With the dividend just below 2**126 and the divisor just below 2**64, the
	// quotient has 62 or 63 bits. Its last bit can stand for the remainder.
	divisor := fives[places&31]
	up, down := bits.LeadingZeros64(value), bits.LeadingZeros64(divisor)
	value <<= up
	quotient, remainder := bits.Div64(value>>2, value<<62, divisor<<down)
	exponent := down - up - 62 - int(places)
	return float64(int64(quotient|min(remainder, 1))) * math.Float64frombits(uint64(1023+exponent)<<52)
}

func (s *scanner) number() float64 {
	if rest := s.data[s.pos:]; len(rest) >= lookahead {
		if x, n := quickNumber((*[lookahead]byte)(rest)); n > 0 {
			s.pos += int(n)
			return x
		}
	}
	return s.unusualNumber()
}

func (s *scanner) numbers(dst []float64) []float64 {
	data, pos, fresh := s.data, s.pos, s.fresh
	for len(dst) < cap(dst) && pos+2+lookahead <= len(data) {
		at := pos
		if !fresh {
			if data[at] != ',' {
				break
			}
			if at++; data[at] == ' ' {
				at++
			}
		}
		x, n := quickNumber((*[lookahead]byte)(data[at:]))
		if n == 0 {
			break
		}
		dst, pos, fresh = append(dst, x), at+int(n), false
	}
	s.pos, s.fresh = pos, fresh
	return dst
}

func (s *scanner) unusualNumber() float64 {
	start := s.pos
	negative := s.word("-")
	if s.word("Infinity") {
		s.nonFinite = true
		if negative {
			return math.Inf(-1)
		}
		return math.Inf(1)
	}
	if s.word("NaN") {
		s.nonFinite = true
		return math.NaN()
	}
	ok := s.word("0") || s.digitRun()
	if ok && s.word(".") {
		ok = s.digitRun()
	}
	if ok && (s.word("e") || s.word("E")) {
		_ = s.word("+") || s.word("-")
		ok = s.digitRun()
	}
	if !ok {
		s.pos = start
		s.fail("a value")
		return 0
	}
	// The only error left is a number out of range, for which x is infinite.
	x, _ := strconv.ParseFloat(string(s.data[start:s.pos]), 64)
	return x + 0
}

// digitRun moves past digits, and reports whether there were any.
func (s *scanner) digitRun() bool {
	start := s.pos
	for s.pos < len(s.data) && s.data[s.pos]-'0' <= 9 {
		s.pos++
	}
	return s.pos > start
}

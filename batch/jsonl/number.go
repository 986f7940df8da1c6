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

// Powers up to the 19th.
var tens, fives, exactTens = func() (tens, fives [32]uint64, exact [32]float64) {
	tens[0], fives[0], exact[0] = 1, 1, 1
	for i := 1; i < 20; i++ {
		tens[i], fives[i], exact[i] = 10*tens[i-1], 5*fives[i-1], 10*exact[i-1]
	}
	return tens, fives, exact
}()

// eightDigits returns the number whose digits are the bytes of word, lowest first.
func eightDigits(word uint64) uint64 {
	word = word * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	word = word * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return word * (1 + 10000<<32) >> 32
}

// digits returns the value and the number of the digits that start a word.
func digits(word uint64) (value uint64, n uint) {
	n = uint(bits.TrailingZeros64(nonDigits(word))) >> 3
	return eightDigits((word ^ zeros) << (64 - 8*n)), n
}

const zeros = 0x3030303030303030 // The digit, in every byte.

// nonDigits marks, in their top bits, the bytes of a word that are not digits. A byte
// beyond ASCII may make it mark the next one wrongly.
func nonDigits(word uint64) uint64 {
	word ^= zeros
	return (word + 0x7676767676767676 | word) & 0x8080808080808080
}

// quickNumber returns the number that starts text and its length, which is 0 if it
// is not of the usual sort.
func quickNumber(text *[lookahead]byte) (x float64, length uint) {
	const gather = 0x0002040810204081 // Moves the top bit of each byte to the top byte.
	head := binary.LittleEndian.Uint64(text[:])
	breaks := nonDigits(head)*gather>>56 | nonDigits(binary.LittleEndian.Uint64(text[8:]))*gather>>56<<8
	var sign uint64
	if byte(head) == '-' {
		sign = 1
	}
	breaks ^= sign
	point := uint64(bits.TrailingZeros64(breaks|1<<16)) & 31
	end := uint64(bits.TrailingZeros64(breaks&(breaks-1)|1<<24)) & 31

	// The second test finds a leading zero.
	whole, word := point-sign, binary.LittleEndian.Uint64(text[sign:])^zeros
	if whole-1 >= 7 || uint64(byte(word))<<3 < whole-1 {
		return 0, 0
	}
	value := eightDigits(word << (-(8 * whole) & 63))
	switch places := end - point - 1; {
	case text[point] != '.':
		x, end = float64(int64(value)), point
	case places-1 < 8:
		fraction := (binary.LittleEndian.Uint64(text[point+1:]) ^ zeros) & (math.MaxUint64 >> (-(8 * places) & 63))
		x = float64(int64(value*1e8+eightDigits(fraction))) / 1e8
	default:
		return longNumber(text, value, sign, uint(whole))
	}
	if text[end]|0x20 == 'e' {
		return 0, 0
	}
	return signed(x, sign), uint(end)
}

// signed turns -0 into 0, as simdjson-go reads it.
func signed(x float64, sign uint64) float64 {
	return math.Float64frombits(math.Float64bits(x)|sign<<63) + 0
}

// longNumber goes on from the point, with the value of the whole digits before it.
func longNumber(text *[lookahead]byte, value, sign uint64, whole uint) (float64, uint) {
	length := uint(sign) + whole + 1
	if value == 0 {
		whole = 0
	}
	var places uint
	for n := uint(8); n == 8 && places <= 16; {
		var more uint64
		more, n = digits(binary.LittleEndian.Uint64(text[length&31:]))
		value, places, length = value*tens[n&15]+more, places+n, length+n
	}
	if places == 0 || whole+places > 19 || text[length&31]|0x20 == 'e' {
		return 0, 0
	}
	if value < 1<<53 {
		return signed(float64(int64(value))/exactTens[places&31], sign), length
	}
	return signed(divide(value, places), sign), length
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

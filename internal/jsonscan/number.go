package jsonscan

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
var tens, fives = func() (tens, fives [32]uint64) {
	tens[0], fives[0] = 1, 1
	for i := 1; i < 20; i++ {
		tens[i], fives[i] = 10*tens[i-1], 5*fives[i-1]
	}
	return tens, fives
}()

// eightDigits returns the number whose digits are the bytes of word, lowest first.
func eightDigits(word uint64) uint64 {
	word = word * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	word = word * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return word * (1 + 10000<<32) >> 32
}

// digits returns the value and the number of the digits that start a word.
func digits(word uint64) (value, n uint64) {
	n = uint64(bits.TrailingZeros64(nonDigits(word))) >> 3
	return eightDigits((word ^ zeros) << (64 - 8*n)), n
}

const zeros = 0x3030303030303030 // The digit, in every byte.

// nonDigits marks, in their top bits, the bytes of a word that are not digits. A byte
// beyond ASCII may make it mark the next one wrongly.
func nonDigits(word uint64) uint64 {
	word ^= zeros
	return (word + 0x7676767676767676 | word) & 0x8080808080808080
}

// quickNumber returns the number that starts text and its length, which is 0 if it is not
// of the usual sort.
func (s *Scanner) quickNumber(text *[lookahead]byte) (x float64, length uint64) {
	head := binary.LittleEndian.Uint64(text[:])
	var sign uint64
	if byte(head) == '-' {
		sign = 1
	}
	point := uint64(bits.TrailingZeros64(nonDigits(head)^sign<<7|1<<63)) >> 3 & 7
	whole, word := point-sign, (head^zeros)>>(8*sign&63)
	if whole == 0 || uint64(byte(word))<<3 < whole-1 { // The second test finds a leading zero.
		return 0, 0
	}
	value := eightDigits(word << (-(8 * whole) & 63))
	if c := text[point]; c != '.' {
		if c|0x20 == 'e' || c-'0' <= 9 {
			return 0, 0
		}
		return signed(float64(int64(value)), sign), point
	}

	// Numbers mostly have as many places as the ones before. Guessing so lets the CPU start
	// on the next number before it has looked at this one's places.
	word = binary.LittleEndian.Uint64(text[point+1:])
	marks, length := nonDigits(word), point+1+s.places&7
	if marks&-marks != s.mark || marks == 0 || text[length]|0x20 == 'e' {
		return s.otherNumber(text, value, sign, whole)
	}
	return signed(float64(int64(value*1e8+eightDigits((word^zeros)&(s.mark>>7-1))))/1e8, sign), length
}

// signed turns -0 into 0, as simdjson-go reads it.
func signed(x float64, sign uint64) float64 {
	return math.Float64frombits(math.Float64bits(x)|sign<<63) + 0
}

// otherNumber goes on from the point, with the value of the whole digits before it.
func (s *Scanner) otherNumber(text *[lookahead]byte, value, sign, whole uint64) (x float64, length uint64) {
	first := (sign + whole + 1) & 15
	if value == 0 {
		whole = 0
	}
	more, places := digits(binary.LittleEndian.Uint64(text[first:]))
	if value = value*tens[places&15] + more; places < 8 {
		if places > s.places {
			s.places, s.mark = places, 0x80<<(8*places)
		}
		x = float64(int64(value)) / float64(int64(tens[places]))
	} else {
		second, n := digits(binary.LittleEndian.Uint64(text[first+8:]))
		third, k := digits(binary.LittleEndian.Uint64(text[first+16:]) & -(n >> 3))
		value, places = (value*tens[n&15]+second)*tens[k&15]+third, 8+n+k
		if whole+places > 19 || value == 0 {
			return 0, 0
		}
		x = divide(value, places)
	}
	if length = first + places; places == 0 || text[length&31]|0x20 == 'e' {
		return 0, 0
	}
	return signed(x, sign), length
}

// divide returns value/10**places, correctly rounded.
func divide(value, places uint64) float64 {
	// With the dividend just below 2**126 and the divisor just below 2**64, the
	// quotient has 62 or 63 bits. Its last bit can stand for the remainder.
	divisor := fives[places&31]
	up, down := bits.LeadingZeros64(value), bits.LeadingZeros64(divisor)
	value <<= up
	quotient, remainder := bits.Div64(value>>2, value<<62, divisor<<down)
	exponent := down - up - 62 - int(places)
	return float64(int64(quotient|min(remainder, 1))) * math.Float64frombits(uint64(1023+exponent)<<52)
}

func (s *Scanner) Number() float64 {
	var padded [lookahead]byte
	copy(padded[:], s.Data[s.Pos:])
	if x, n := s.quickNumber(&padded); n > 0 {
		s.Pos += int(n)
		return x
	}
	return s.unusualNumber()
}

func (s *Scanner) Numbers(dst []float64) []float64 {
	data, start := s.Data, s.Pos
	if start+2+lookahead > len(data) {
		return dst
	}
	if !s.Fresh {
		if data[start] != ',' {
			return dst
		}
		if start++; data[start] == ' ' {
			start++
		}
	}
	count, length := s.run(dst[len(dst):cap(dst)], data[start:])
	if count > 0 {
		s.Pos, s.Fresh = start+length, false
	}
	return dst[:len(dst)+count]
}

// run is like runGo, but it may stop sooner.
func (s *Scanner) run(dst []float64, text []byte) (count, end int) {
	if hasShortRun && !s.long {
		if count, end = shortRun(dst, text); count > 0 {
			return count, end
		}
	}
	count, end = s.runGo(dst, text)
	s.long = end > 13*count
	return count, end
}

// runGo reads usual numbers with commas between them from the start of text, for as long
// as they fit dst. It returns their count, and where the last one ends.
func (s *Scanner) runGo(dst []float64, text []byte) (count, end int) {
	for at := 0; count < len(dst) && at+2+lookahead <= len(text); {
		x, n := s.quickNumber((*[lookahead]byte)(text[at:]))
		if n == 0 {
			break
		}
		dst[count], count, end = x, count+1, at+int(n)
		if text[end] != ',' {
			break
		}
		if at = end + 1; text[at] == ' ' {
			at++
		}
	}
	return count, end
}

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

package jsonscan

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// Pattern is the text between the numbers of JSON that repeats itself, such as the ", " of an
// array, or the keys and brackets of a list of objects that are all alike. Comparing that
// text is much quicker than parsing it.
type Pattern struct {
	gaps  []gap   // The distinct ones.
	order []uint8 // An index into gaps for each number. After the last comes the first again.
}

// gap is the text from the end of one number to the start of the next. The assembly knows
// the layout.
type gap struct {
	start  [32]byte
	length uint64
	bytes  uint64 // A bit for each byte, as far as they go.
	text   string
}

// Reset empties the pattern.
func (p *Pattern) Reset() { p.gaps, p.order = p.gaps[:0], p.order[:0] }

// Len returns the number of gaps in one turn of the pattern.
func (p *Pattern) Len() int { return len(p.order) }

// Add appends a gap, which must not be empty. It returns false if there are too many sorts.
func (p *Pattern) Add(text []byte) bool {
	i := slices.IndexFunc(p.gaps, func(g gap) bool { return g.text == string(text) })
	if i < 0 {
		i = len(p.gaps)
		if i > 255 {
			return false
		}
		g := gap{text: string(text), length: uint64(len(text)), bytes: 1<<len(text) - 1}
		copy(g.start[:], text)
		p.gaps = append(p.gaps, g)
	}
	p.order = append(p.order, uint8(i))
	return true
}

// starts reports whether text starts with the gap.
func (g *gap) starts(text []byte) bool {
	if g.length > 8 || len(text) < 8 {
		return len(text) >= len(g.text) && string(text[:len(g.text)]) == g.text
	}
	differences := binary.LittleEndian.Uint64(text) ^ binary.LittleEndian.Uint64(g.start[:])
	return differences<<((64-8*g.length)&63) == 0
}

// Follow goes on from the end of a number. It appends the next numbers to dst for as long as
// they fit its capacity and the pattern's gaps come before them, starting with gap number
// turn. It stops at the end of a number, and also returns the gap that would come next.
func (s *Scanner) Follow(dst []float64, p *Pattern, turn int) (_ []float64, next int) {
	for {
		var count int
		count, s.Pos, turn = follow(dst[len(dst):cap(dst)], s.Data, s.Pos, p, turn)
		dst = dst[:len(dst)+count]

		// It may have stopped at an unusual number, or near an end of the text.
		g := &p.gaps[p.order[turn]]
		start := s.Pos + len(g.text)
		if len(dst) == cap(dst) || start >= len(s.Data) || !g.starts(s.Data[s.Pos:]) || kinds[s.Data[start]] != Number {
			return dst, turn
		}
		s.Pos = start
		dst = append(dst, s.Number())
		turn++
		if turn == len(p.order) {
			turn = 0
		}
	}
}

// followGo is the usual part of Follow. It fills dst from its start, and returns the count of
// numbers, where the last one ends, and the next gap.
func followGo(dst []float64, text []byte, pos int, p *Pattern, turn int) (count, end, next int) {
	for i := range dst {
		g := &p.gaps[p.order[turn]]
		start := pos + len(g.text)
		if start+lookahead > len(text) || !g.starts(text[pos:]) {
			return i, pos, turn
		}
		x, length := quickNumber((*[lookahead]byte)(text[start:]))
		if length == 0 {
			return i, pos, turn
		}
		dst[i] = x
		pos = start + length
		turn++
		if turn == len(p.order) {
			turn = 0
		}
	}
	return len(dst), pos, turn
}

// The patterns of an array of numbers.
var comma, commaAndSpace = patternOf(","), patternOf(", ")

func patternOf(gap string) *Pattern {
	p := new(Pattern)
	p.Add([]byte(gap))
	return p
}

// Numbers appends the next elements of an array to dst, for as long as they are numbers and
// fit its capacity. It may stop sooner.
func (s *Scanner) Numbers(dst []float64) []float64 {
	if s.Fresh {
		if len(dst) == cap(dst) || kinds[s.Next()] != Number {
			return dst
		}
		s.Fresh = false
		dst = append(dst, s.Number())
	}
	switch rest := s.Data[s.Pos:]; {
	case bytes.HasPrefix(rest, []byte(", ")):
		dst, _ = s.Follow(dst, commaAndSpace, 0)
	case bytes.HasPrefix(rest, []byte(",")):
		dst, _ = s.Follow(dst, comma, 0)
	}
	return dst
}

// NextNumber returns where the first number in part of a valid text starts and ends, or -1
// twice. The part must not start within a string.
func NextNumber(text []byte) (start, end int) {
	s := Scanner{Data: text}
	for s.Pos < len(text) {
		switch kinds[text[s.Pos]] {
		case Number:
			start = s.Pos
			s.Number()
			return start, s.Pos
		case Text:
			s.Text()
		default:
			s.Pos++
		}
	}
	return -1, -1
}

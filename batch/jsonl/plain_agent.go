package jsonl

import (
	"encoding/binary"

	"github.com/qbatch/qbatch/batch"
)

// plainKey is a key of an agent's vector with its closing quote and colon, as a word.
type plainKey struct {
	word, mask  uint64
	length, key int
}

// plainKeys is indexed by slotOf.
var plainKeys = func() (table [16]plainKey) {
	for i := range table {
		table[i].word = 1 // With no mask, it matches nothing.
	}
	for key := keyTarget; key <= keyL1; key++ {
		var text [8]byte
		length := copy(text[:], agentKeys[key]+`":`)
		word := binary.LittleEndian.Uint64(text[:])
		table[slotOf(word)] = plainKey{word, ^uint64(0) >> (64 - 8*length), length, key}
	}
	return table
}()

// slotOf hashes the first two letters of a key. No two of the plain keys collide.
func slotOf(word uint64) uint64 { return (word - word>>8) & 15 }

// plainAgent is to agents what numbers is to numbers. It reads one that has only
// vectors of the known dimension and usual numbers, spelt as json.dumps would. For
// any other it returns false, and reads nothing. If spaced is set, every separator must
// have a space after it, and otherwise none may.
func (d *decoder) plainAgent(s *scanner, a *batch.Agent, spaced bool) bool {
	const margin = lookahead + 16
	data, pos, floats := s.data, s.pos, d.floats
	space := 0
	if spaced {
		space = 1
	}
	if pos += space; pos+margin > len(data) || data[pos] != '{' || spaced && data[pos-1] != ' ' {
		return false
	}
	*a = batch.Agent{}
	var seen members
	for pos++; ; pos += 1 + space {
		if pos+margin > len(data) {
			return false
		}
		word := binary.LittleEndian.Uint64(data[pos+1:])
		k := &plainKeys[slotOf(word)]
		if data[pos] != '"' || word&k.mask != k.word || seen.has(k.key&7) {
			return false
		}
		seen |= 1 << (k.key & 7)
		if pos += 1 + k.length + space; space > 0 && data[pos-1] != ' ' {
			return false
		}

		start := len(floats)
		if data[pos] != '[' {
			x, n := 0.0, uint64(0)
			if k.key == keyLower || k.key == keyUpper {
				x, n = wholeValue((*[pairWindow]byte)(data[pos:]))
			}
			if n == 0 {
				x, n = s.quickNumber((*[lookahead]byte)(data[pos:]))
			}
			if n == 0 || start == cap(floats) {
				return false
			}
			floats, pos = append(floats, x), pos+int(n)
		} else {
			count, length := s.run(floats[start:cap(floats)], data[pos+1:])
			floats, pos = floats[:start+count], pos+1+length
			if count == 0 || count != d.dim.length || data[pos] != ']' {
				return false
			}
			pos++
		}
		setVector(a, k.key, floats[start:len(floats):len(floats)])
		if data[pos] != ',' || space > 0 && data[pos+1] != ' ' {
			break
		}
	}
	if data[pos] != '}' {
		return false
	}
	s.pos, d.floats = pos+1, floats
	return true
}

// wholeValue returns the whole number that starts text and its length, or 0 for any other
// value. Bounds are often whole and all the same, and then this is the quickest way.
func wholeValue(text *[pairWindow]byte) (x float64, length uint64) {
	if text[0] == '-' {
		if value, end := smallNumber(text, 1); value > 0 && endsValue(text[end&(pairWindow-1)]) {
			return float64(-value), uint64(end)
		}
	} else if value, end := smallNumber(text, 0); value >= 0 && endsValue(text[end&(pairWindow-1)]) {
		return float64(value), uint64(end)
	}
	return 0, 0
}

func endsValue(c byte) bool { return c == ',' || c == '}' }

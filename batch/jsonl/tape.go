package jsonl

import (
	"bytes"
	"math"

	"github.com/minio/simdjson-go"
)

// maxTapeLine is the longest line that simdjson-go is given. Its tape takes many
// times the memory of the line.
const maxTapeLine = 4 << 20

// tape is the source of tokens that simdjson-go makes.
//
// That parser is stricter than the format in some ways and laxer in others, and
// its errors have no position. So it only ever accepts lines: whenever it is in
// doubt, or the line has a fault, the scanner reads the line again.
type tape struct {
	parsed  *simdjson.ParsedJson
	entries []uint64
	pos     int
	keyEnd  int // In the text.
	doubt   bool
	scanner scanner
}

// reset parses a line, and reports whether its tokens can be used.
func (t *tape) reset(line []byte) bool {
	if len(line) > maxTapeLine || line[0] != '{' || line[len(line)-1] != '}' || hasLeadingZero(line) {
		return false
	}
	parsed, err := simdjson.Parse(line, t.parsed, simdjson.WithCopyStrings(false))
	if t.parsed = parsed; err != nil {
		return false
	}
	t.entries, t.pos, t.doubt = parsed.Tape, 1, false
	t.scanner.reset(line)
	// The root's payload is where a second value would start.
	return int(t.entries[0]&simdjson.JSONVALUEMASK) == len(t.entries)
}

// hasLeadingZero reports whether line, which starts with a brace, may have a
// number such as -01.5, which simdjson-go accepts.
func hasLeadingZero(line []byte) bool {
	for at := 0; ; {
		i := bytes.Index(line[at:], []byte("-0"))
		if i < 0 {
			return false
		}
		at += i + 2
		if before := line[at-3]; line[at]-'0' <= 9 && (before == ':' || before == ',' || before == '[' || before <= ' ') {
			return true
		}
	}
}

// trusted reports whether everything read so far is as the scanner would have it.
func (t *tape) trusted() bool { return !t.doubt && t.scanner.err == nil }

func (t *tape) tag() simdjson.Tag { return simdjson.Tag(t.entries[t.pos] >> simdjson.JSONTAGOFFSET) }

var tapeKinds = [256]kind{
	simdjson.TagObjectStart: object, simdjson.TagArrayStart: array, simdjson.TagString: text,
	simdjson.TagInteger: number, simdjson.TagUint: number, simdjson.TagFloat: number,
	simdjson.TagBoolTrue: boolean, simdjson.TagBoolFalse: boolean, simdjson.TagNull: null,
}

func (t *tape) peek() kind { return tapeKinds[t.tag()] }
func (t *tape) enter()     { t.pos++ }

func (t *tape) more() bool {
	if t.peek() != broken {
		return true
	}
	t.pos++
	return false
}

func (t *tape) key() ([]byte, bool) {
	if !t.more() {
		return nil, false
	}
	return t.text(), true
}

func (t *tape) text() []byte {
	start, length := t.entries[t.pos]&simdjson.JSONVALUEMASK, t.entries[t.pos+1]
	t.pos += 2
	if start&simdjson.STRINGBUFBIT != 0 {
		t.doubt = true // It has escapes.
		return nil
	}
	t.keyEnd = int(start+length) + 1
	return t.scanner.data[start : start+length]
}

func (t *tape) number() float64 {
	tag, bits := t.tag(), t.entries[t.pos+1]
	t.pos += 2
	switch tag {
	case simdjson.TagInteger:
		return float64(int64(bits))
	case simdjson.TagUint:
		return float64(bits)
	}
	return math.Float64frombits(bits) + 0
}

func (t *tape) numbers(dst []float64) []float64 {
	for len(dst) < cap(dst) && t.peek() == number {
		dst = append(dst, t.number())
	}
	return dst
}

func (t *tape) skip() {
	switch t.peek() {
	case object, array:
		t.pos = int(t.entries[t.pos] & simdjson.JSONVALUEMASK)
	case text, number:
		t.pos += 2
	default:
		t.pos++
	}
}

func (t *tape) raw() *scanner {
	t.skip()
	if s := &t.scanner; s.err == nil {
		s.pos = t.keyEnd
		s.next()
		s.pos++ // The colon.
	}
	return &t.scanner
}

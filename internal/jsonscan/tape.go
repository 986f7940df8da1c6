package jsonscan

import (
	"bytes"
	"math"

	"github.com/minio/simdjson-go"
)

// maxTapeLine is the longest line that simdjson-go is given. Its tape takes many
// times the memory of the line.
const maxTapeLine = 4 << 20

// Tape is the source of tokens that simdjson-go makes.
//
// That parser is stricter than the format in some ways and laxer in others, and
// its errors have no position. So it only ever accepts lines: whenever it is in
// doubt, or the line has a fault, the scanner reads the line again.
type Tape struct {
	parsed  *simdjson.ParsedJson
	entries []uint64
	pos     int
	keyEnd  int // In the text.
	doubt   bool
	scanner Scanner
}

// Reset parses a line, and reports whether its tokens can be used.
func (t *Tape) Reset(line []byte) bool {
	if len(line) > maxTapeLine || line[0] != '{' || line[len(line)-1] != '}' || hasLeadingZero(line) {
		return false
	}
	parsed, err := simdjson.Parse(line, t.parsed, simdjson.WithCopyStrings(false))
	if t.parsed = parsed; err != nil {
		return false
	}
	t.entries, t.pos, t.doubt = parsed.Tape, 1, false
	t.scanner.Reset(line)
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

// Trusted reports whether everything read so far is as the scanner would have it.
func (t *Tape) Trusted() bool { return !t.doubt && t.scanner.Err == nil }

func (t *Tape) tag() simdjson.Tag { return simdjson.Tag(t.entries[t.pos] >> simdjson.JSONTAGOFFSET) }

var tapeKinds = [256]Kind{
	simdjson.TagObjectStart: Object, simdjson.TagArrayStart: Array, simdjson.TagString: Text,
	simdjson.TagInteger: Number, simdjson.TagUint: Number, simdjson.TagFloat: Number,
	simdjson.TagBoolTrue: Boolean, simdjson.TagBoolFalse: Boolean, simdjson.TagNull: Null,
}

func (t *Tape) Peek() Kind { return tapeKinds[t.tag()] }
func (t *Tape) Enter()     { t.pos++ }

func (t *Tape) More() bool {
	if t.Peek() != Broken {
		return true
	}
	t.pos++
	return false
}

func (t *Tape) Empty() bool {
	kind := t.Peek()
	empty := (kind == Object || kind == Array) && int(t.entries[t.pos]&simdjson.JSONVALUEMASK) == t.pos+2
	if empty {
		t.pos += 2
	}
	return empty
}

func (t *Tape) Boolean() bool {
	value := t.tag() == simdjson.TagBoolTrue
	t.pos++
	return value
}

func (t *Tape) Key() ([]byte, bool) {
	if !t.More() {
		return nil, false
	}
	return t.Text(), true
}

func (t *Tape) Text() []byte {
	start, length := t.entries[t.pos]&simdjson.JSONVALUEMASK, t.entries[t.pos+1]
	t.pos += 2
	if start&simdjson.STRINGBUFBIT != 0 {
		t.doubt = true // It has escapes.
		return nil
	}
	t.keyEnd = int(start+length) + 1
	return t.scanner.Data[start : start+length]
}

func (t *Tape) Number() float64 {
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

func (t *Tape) Numbers(dst []float64) []float64 {
	for len(dst) < cap(dst) && t.Peek() == Number {
		dst = append(dst, t.Number())
	}
	return dst
}

func (t *Tape) Skip() {
	switch t.Peek() {
	case Object, Array:
		t.pos = int(t.entries[t.pos] & simdjson.JSONVALUEMASK)
	case Text, Number:
		t.pos += 2
	default:
		t.pos++
	}
}

func (t *Tape) Raw() *Scanner {
	t.Skip()
	if s := &t.scanner; s.Err == nil {
		s.Pos = t.keyEnd
		s.Next()
		s.Pos++ // The colon.
	}
	return &t.scanner
}

package jsonl

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// maxDepth is the deepest that arrays and objects may nest in a value that is
// copied or ignored.
const maxDepth = 200

// scanner is the portable source of tokens. It reads JSON, and also the NaN and
// Infinity that Python writes.
type scanner struct {
	data    []byte
	pos     int
	fresh   bool // The container in hand has had no element yet.
	err     error
	scratch []byte

	// The usual number of decimal places, and the top bit of the byte after them in a word.
	places, mark uint64

	long      bool // The numbers have too many digits for shortRun.
	nonFinite bool // It has read a bare NaN or Infinity.
}

func (s *scanner) reset(data []byte) { *s = scanner{data: data, scratch: s.scratch} }

func (s *scanner) raw() *scanner { return s }

// fail records a syntax error at pos, and moves to the end.
func (s *scanner) fail(expected string) {
	if s.pos >= len(s.data) {
		s.stop("the text is cut short where " + expected + " should come")
		return
	}
	rest := s.data[s.pos:]
	if end := bytes.IndexAny(rest, "\r\n"); end > 0 {
		rest = rest[:end]
	}
	s.stop(fmt.Sprintf("expected %s, found %.16q", expected, rest[:min(len(rest), 64)]))
}

func (s *scanner) stop(cause string) {
	if s.err == nil {
		s.err = fmt.Errorf("not valid JSON at byte %d: %s", min(s.pos, len(s.data))+1, cause)
	}
	s.pos = len(s.data)
}

// next moves past white space, and returns the byte there, or 0 at the end.
func (s *scanner) next() byte {
	for ; s.pos < len(s.data); s.pos++ {
		if c := s.data[s.pos]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

var kinds = [256]kind{
	'{': object, '[': array, '"': text, 't': boolean, 'f': boolean, 'n': null, '-': number, 'N': number, 'I': number,
	'0': number, '1': number, '2': number, '3': number, '4': number,
	'5': number, '6': number, '7': number, '8': number, '9': number,
}

func (s *scanner) peek() kind {
	k := kinds[s.next()]
	if k == broken {
		s.fail("a value")
	}
	return k
}

func (s *scanner) enter() { s.pos, s.fresh = s.pos+1, true }

// advance moves past the comma before an element, or else past closer.
func (s *scanner) advance(closer byte) bool {
	c, fresh := s.next(), s.fresh
	s.fresh = false
	switch {
	case c == closer:
		s.pos++
		return false
	case fresh:
		return s.err == nil
	case c == ',':
		s.pos++
		return true
	}
	s.fail("',' or '" + string(closer) + "'")
	return false
}

func (s *scanner) more() bool { return s.advance(']') }

func (s *scanner) key() ([]byte, bool) {
	if !s.advance('}') {
		return nil, false
	}
	if s.next() != '"' {
		s.fail("a key in double quotes")
		return nil, false
	}
	name := s.text()
	if s.next() != ':' {
		s.fail("':'")
		return nil, false
	}
	s.pos++
	return name, true
}

func (s *scanner) text() []byte {
	rest := s.data[s.pos+1:]
	for i, c := range rest {
		if c == '"' {
			s.pos += i + 2
			return rest[:i]
		}
		if c-' ' >= utf8.RuneSelf-' ' || c == '\\' {
			break
		}
	}
	return s.unusualText()
}

// unusualText reads a string that has escapes or characters beyond ASCII.
func (s *scanner) unusualText() []byte {
	s.scratch = s.scratch[:0]
	for s.pos++; s.pos < len(s.data); {
		c, size := utf8.DecodeRune(s.data[s.pos:])
		switch {
		case c == '"':
			s.pos++
			return s.scratch
		case c == '\\':
			c, size = s.escape()
		case c < ' ':
			s.stop("a string has a line break or a control character that is not escaped")
		case c == utf8.RuneError && size == 1:
			s.stop(fmt.Sprintf("a string has the byte %#x, which is not UTF-8; save the file as UTF-8", s.data[s.pos]))
		}
		if s.err != nil {
			return nil
		}
		s.scratch = utf8.AppendRune(s.scratch, c)
		s.pos += size
	}
	s.fail("the end of a string")
	return nil
}

// escape returns the character that the escape at pos stands for, and its length.
func (s *scanner) escape() (c rune, size int) {
	rest := s.data[s.pos:]
	if len(rest) > 1 {
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), rest[1]); i >= 0 {
			return rune("\"\\/\b\f\n\r\t"[i]), 2
		}
	}
	c, ok := codeUnit(rest)
	if !ok {
		s.fail("an escape such as \\n or \\u00e9")
		return 0, 0
	}
	if low, ok := codeUnit(rest[6:]); ok && utf16.DecodeRune(c, low) != utf8.RuneError {
		return utf16.DecodeRune(c, low), 12
	}
	return c, 6
}

func codeUnit(text []byte) (rune, bool) {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	unit, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(unit), err == nil
}

// word moves past w if it comes next.
func (s *scanner) word(w string) bool {
	found := len(s.data)-s.pos >= len(w) && string(s.data[s.pos:s.pos+len(w)]) == w
	if found {
		s.pos += len(w)
	}
	return found
}

func (s *scanner) skip() { s.skipWithin(maxDepth) }

func (s *scanner) skipWithin(depth int) {
	k := s.peek()
	if depth == 0 && (k == object || k == array) {
		s.err = fmt.Errorf("arrays and objects nest more than %d deep, which is the limit", maxDepth)
		s.pos = len(s.data)
		return
	}
	switch k {
	case object:
		s.enter()
		for _, ok := s.key(); ok; _, ok = s.key() {
			s.skipWithin(depth - 1)
		}
	case array:
		for s.enter(); s.more(); {
			s.skipWithin(depth - 1)
		}
	case text:
		s.text()
	case number:
		s.number()
	case boolean, null:
		if !s.word("null") && !s.word("true") && !s.word("false") {
			s.fail("a value")
		}
	}
}

// span moves past a value, and returns its text.
func (s *scanner) span() []byte {
	s.next()
	start := s.pos
	s.skip()
	return s.data[start:s.pos]
}

// end checks that nothing is left.
func (s *scanner) end() {
	if s.next(); s.pos < len(s.data) {
		s.fail("the end of the line")
	}
}

// appendCompact appends valid JSON without its white space.
func appendCompact(dst, value []byte) []byte {
	quoted, escaped := false, false
	for _, c := range value {
		if quoted {
			quoted, escaped = escaped || c != '"', !escaped && c == '\\'
		} else if quoted = c == '"'; c <= ' ' {
			continue
		}
		dst = append(dst, c)
	}
	return dst
}

// Package jsonscan reads JSON a token at a time, with no allocation, and words its errors
// with the path to the value at fault.
package jsonscan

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

// Scanner is the portable source of tokens. It reads JSON, and also the NaN and
// Infinity that Python writes.
type Scanner struct {
	Data    []byte
	Pos     int
	Fresh   bool  // The container in hand has had no element yet.
	Err     error // The first syntax error.
	scratch []byte

	NonFinite bool // It has read a bare NaN or Infinity.
}

// Reset starts on another text.
func (s *Scanner) Reset(data []byte) { *s = Scanner{Data: data, scratch: s.scratch} }

func (s *Scanner) Raw() *Scanner { return s }

// Fail records a syntax error at pos, and moves to the end.
func (s *Scanner) Fail(expected string) {
	if s.Pos >= len(s.Data) {
		s.stop("the text is cut short where " + expected + " should come")
		return
	}
	rest := s.Data[s.Pos:]
	if end := bytes.IndexAny(rest, "\r\n"); end > 0 {
		rest = rest[:end]
	}
	s.stop(fmt.Sprintf("expected %s, found %.16q", expected, rest[:min(len(rest), 64)]))
}

func (s *Scanner) stop(cause string) {
	if s.Err == nil {
		s.Err = fmt.Errorf("not valid JSON at byte %d: %s", min(s.Pos, len(s.Data))+1, cause)
	}
	s.Pos = len(s.Data)
}

// Next moves past white space, and returns the byte there, or 0 at the end.
func (s *Scanner) Next() byte {
	for ; s.Pos < len(s.Data); s.Pos++ {
		if c := s.Data[s.Pos]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

var kinds = [256]Kind{
	'{': Object, '[': Array, '"': Text, 't': Boolean, 'f': Boolean, 'n': Null, '-': Number, 'N': Number, 'I': Number,
	'0': Number, '1': Number, '2': Number, '3': Number, '4': Number,
	'5': Number, '6': Number, '7': Number, '8': Number, '9': Number,
}

func (s *Scanner) Peek() Kind {
	k := kinds[s.Next()]
	if k == Broken {
		s.Fail("a value")
	}
	return k
}

func (s *Scanner) Enter() { s.Pos, s.Fresh = s.Pos+1, true }

// advance moves past the comma before an element, or else past closer.
func (s *Scanner) advance(closer byte) bool {
	c, fresh := s.Next(), s.Fresh
	s.Fresh = false
	switch {
	case c == closer:
		s.Pos++
		return false
	case fresh:
		return s.Err == nil
	case c == ',':
		s.Pos++
		return true
	}
	s.Fail("',' or '" + string(closer) + "'")
	return false
}

func (s *Scanner) More() bool { return s.advance(']') }

// Empty moves past a {} or a [] at Pos, and reports whether there was one.
func (s *Scanner) Empty() bool {
	start := s.Pos
	if opener := s.Next(); opener == '{' || opener == '[' {
		s.Pos++
		if s.Next() == opener+2 { // Each closing bracket is two on in ASCII.
			s.Pos++
			return true
		}
	}
	s.Pos = start
	return false
}

func (s *Scanner) Key() ([]byte, bool) {
	if !s.advance('}') {
		return nil, false
	}
	if s.Next() != '"' {
		s.Fail("a key in double quotes")
		return nil, false
	}
	name := s.Text()
	if s.Next() != ':' {
		s.Fail("':'")
		return nil, false
	}
	s.Pos++
	return name, true
}

func (s *Scanner) Text() []byte {
	rest := s.Data[s.Pos+1:]
	for i, c := range rest {
		if c == '"' {
			s.Pos += i + 2
			return rest[:i]
		}
		if c-' ' >= utf8.RuneSelf-' ' || c == '\\' {
			break
		}
	}
	return s.unusualText()
}

// unusualText reads a string that has escapes or characters beyond ASCII.
func (s *Scanner) unusualText() []byte {
	s.scratch = s.scratch[:0]
	for s.Pos++; s.Pos < len(s.Data); {
		c, size := utf8.DecodeRune(s.Data[s.Pos:])
		switch {
		case c == '"':
			s.Pos++
			return s.scratch
		case c == '\\':
			c, size = s.escape()
		case c < ' ':
			s.stop("a string has a line break or a control character that is not escaped")
		case c == utf8.RuneError && size == 1:
			s.stop(fmt.Sprintf("a string has the byte %#x, which is not UTF-8; save the file as UTF-8", s.Data[s.Pos]))
		}
		if s.Err != nil {
			return nil
		}
		s.scratch = utf8.AppendRune(s.scratch, c)
		s.Pos += size
	}
	s.Fail("the end of a string")
	return nil
}

// escape returns the character that the escape at pos stands for, and its length.
func (s *Scanner) escape() (c rune, size int) {
	rest := s.Data[s.Pos:]
	if len(rest) > 1 {
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), rest[1]); i >= 0 {
			return rune("\"\\/\b\f\n\r\t"[i]), 2
		}
	}
	c, ok := codeUnit(rest)
	if !ok {
		s.Fail("an escape such as \\n or \\u00e9")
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
func (s *Scanner) word(w string) bool {
	found := len(s.Data)-s.Pos >= len(w) && string(s.Data[s.Pos:s.Pos+len(w)]) == w
	if found {
		s.Pos += len(w)
	}
	return found
}

// Boolean reads the true or false that Peek has found.
func (s *Scanner) Boolean() bool { return string(s.Span()) == "true" }

func (s *Scanner) Skip() { s.skipWithin(maxDepth) }

func (s *Scanner) skipWithin(depth int) {
	k := s.Peek()
	if depth == 0 && (k == Object || k == Array) {
		s.Err = fmt.Errorf("arrays and objects nest more than %d deep, which is the limit", maxDepth)
		s.Pos = len(s.Data)
		return
	}
	switch k {
	case Object:
		s.Enter()
		for _, ok := s.Key(); ok; _, ok = s.Key() {
			s.skipWithin(depth - 1)
		}
	case Array:
		for s.Enter(); s.More(); {
			s.skipWithin(depth - 1)
		}
	case Text:
		s.Text()
	case Number:
		s.Number()
	case Boolean, Null:
		if !s.word("null") && !s.word("true") && !s.word("false") {
			s.Fail("a value")
		}
	}
}

// Span moves past a value, and returns its text.
func (s *Scanner) Span() []byte {
	s.Next()
	start := s.Pos
	s.Skip()
	return s.Data[start:s.Pos]
}

// End checks that nothing is left.
func (s *Scanner) End() {
	if s.Next(); s.Pos < len(s.Data) {
		s.Fail("the end of the line")
	}
}

// AppendCompact appends valid JSON without its white space.
func AppendCompact(dst, value []byte) []byte {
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

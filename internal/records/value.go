package records

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// scanValue moves past a JSON value by matching brackets. If the value was cut
// short, it stops at the end of the last line that can belong to it.
func (r *Reader) scanValue() {
	indent, depth := r.indent, 0
	quoted, escaped := false, false
	var last byte // The last byte that is not blank.
	for {
		c, ok := r.peek(0)
		if !ok {
			return
		}
		if c == '\r' || c == '\n' {
			if quoted {
				last, quoted, escaped = 0, false, false
			}
			if depth == 0 || !r.continues(indent, last) {
				return
			}
			for c, ok = r.peek(0); ok && blank(c); c, ok = r.peek(0) {
				r.pass(c)
			}
			r.afterCR = false
			continue
		}
		if quoted {
			quoted, escaped = escaped || c != '"', !escaped && c == '\\'
		} else if depth == 0 && last != 0 && (c == ',' || c == ']') {
			return
		} else {
			switch c {
			case '"':
				quoted = true
			case '{', '[':
				depth++
			case '}', ']':
				if depth--; depth <= 0 {
					r.pos++
					return
				}
			}
		}
		if !blank(c) {
			last = c
		}
		r.pos++
	}
}

// continues reports whether the next line of text belongs to the unfinished value
// that started at the given indent. last is the value's last byte so far, or 0 if
// it broke off inside a string.
func (r *Reader) continues(indent int, last byte) bool {
	c, at := r.nextText(0)
	column := at - 1 - bytes.LastIndexAny(r.buf[r.pos:r.pos+at], "\r\n")
	wantsValue := strings.IndexByte("[:,", last) >= 0
	switch {
	case c == 0:
		return false
	case column > indent:
		return true
	case c == '{':
		return wantsValue && !r.startsProblem(at)
	case c == '}' || c == ']':
		return column == indent || !r.inArray
	case c == ',' || c == ':':
		return last != 0
	case last == '{':
		return c == '"'
	default:
		return wantsValue && r.startsValue(at)
	}
}

// startsValue reports whether the text that is ahead bytes past pos could start a key or a
// value, and is not a remark such as a writer's last words.
func (r *Reader) startsValue(ahead int) bool {
	var word []byte
	for c, ok := r.peek(ahead); ok && !blank(c) && strings.IndexByte(`,]}["`, c) < 0 && len(word) < 64; c, ok = r.peek(ahead + len(word)) {
		word = append(word, c)
	}
	_, err := strconv.ParseFloat(string(word), 64)
	if errors.Is(err, strconv.ErrSyntax) && !slices.Contains([]string{"", "true", "false", "null"}, string(word)) {
		return false
	}
	// A number in JSON is followed by a mark or by the end of the line, never by a word.
	for at := ahead + len(word); len(word) > 0 && at-ahead < readSize; at++ {
		if c, ok := r.peek(at); c != ' ' && c != '\t' {
			return !ok || strings.IndexByte(",]}\r\n", c) >= 0
		}
	}
	return true
}

// problemKeys are keys that start problems, and not the objects inside them.
var problemKeys = []string{"agents", "graph", "delta", "rho", "max_iter", "method", "meta"}

// startsProblem reports whether the object that starts ahead bytes past pos looks
// like a problem, and not like an agent, a node or a link.
func (r *Reader) startsProblem(ahead int) bool {
	end := ahead
	for c, ok := r.peek(end); ok && c != '\r' && c != '\n' && end < r.limit; c, ok = r.peek(end) {
		end++
	}
	if bytes.Contains(r.buf[r.pos+ahead:r.pos+end], []byte(`"agents"`)) {
		return true
	}
	quote, at := r.nextText(ahead + 1)
	if end == ahead+1 && r.buf[r.pos+at-1] != '\n' && r.buf[r.pos+at-1] != '\r' && !r.inArray {
		return true // It is printed with indents, which would have moved an inner object in.
	}
	var key []byte
	for c, ok := r.peek(at + 1); quote == '"' && ok && c > '"' && len(key) < 16; c, ok = r.peek(at + 1 + len(key)) {
		key = append(key, c)
	}
	name := strings.ToLower(string(key))
	return slices.Contains(problemKeys, name) || name == "id" && !bytes.Contains(r.buf[r.start:r.pos], []byte(`"nodes"`))
}

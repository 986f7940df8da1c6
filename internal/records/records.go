// Package records finds where each problem starts and ends in a file as people
// save it, without parsing the problems.
//
// A record is usually a line. It may also be an object that spans lines, or an
// element of a top-level array. Text that is none of these is a record too, so
// that the parser can say what is wrong with it.
package records

import (
	"bytes"
	"errors"
	"io"
)

// Errors that belong to one record. Reading goes on after them.
var (
	ErrTooLong  = errors.New("too long")
	ErrUnclosed = errors.New("the input ends before its top-level array is closed")
)

// Record is the text of one problem.
type Record struct {
	Text []byte // Valid until after the next BeforeRead, or for good after Detach.
	Line int    // Where it starts, from 1.
	Err  error  // ErrTooLong or ErrUnclosed, in place of Text.

	// Offset is where it starts in the text. A Reader that starts there finds the
	// same records, unless InArray is set.
	Offset  int64
	InArray bool
}

// readSize is the size of a read, unless a record is longer. It keeps the text, and what it
// is parsed into, in the second-level cache.
const readSize = 64 << 10

// Reader splits UTF-8 text into records.
type Reader struct {
	// BeforeRead, if set, is called whenever the Reader may be about to wait.
	BeforeRead func()
	// Buffer, if set, returns memory to use after Detach. It may be of any size.
	Buffer func() []byte

	source io.Reader
	err    error
	limit  int

	buf        []byte
	carried    []byte // The memory of buf from Detach until the next read.
	detached   bool
	start, pos int   // Of the current record, and of the next byte to look at.
	dropped    int64 // Bytes before buf.
	tooLong    bool  // The current record's start has been dropped.

	line, indent int
	afterCR      bool
	inArray      bool
	sawRecord    bool // Outside an array.
}

// NewReader returns a Reader of records that are at most limit bytes long.
func NewReader(text io.Reader, limit int) *Reader {
	return &Reader{source: text, limit: limit, line: 1}
}

// Next returns the next record. The error is io.EOF after the last one, or else
// ErrTable or the source's own, and the text that it cut short is not returned.
func (r *Reader) Next() (Record, error) {
	first, ok := r.skipBetween()
	r.start, r.tooLong = r.pos, false
	record := Record{Line: r.line, Offset: r.dropped + int64(r.pos), InArray: r.inArray}
	if !ok {
		if r.inArray && r.err == io.EOF {
			r.inArray, record.Err = false, ErrUnclosed
			return record, nil
		}
		return Record{}, r.err
	}

	if !r.inArray && !r.sawRecord && first != '{' && isTable(r.buf[r.pos:]) {
		r.pos, r.err = len(r.buf), ErrTable
		return Record{}, r.err
	}
	if r.inArray {
		r.scanValue()
	} else {
		r.sawRecord = true
		n := r.lineLength()
		line := bytes.TrimRight(r.buf[r.pos:r.pos+n], " \t")
		if n > r.limit || first != '{' && first != '[' || first == '{' && line[len(line)-1] == '}' {
			r.pos += n
		} else {
			r.scanValue()
		}
		r.finishLine()
	}
	if r.pos == len(r.buf) && r.err != nil && r.err != io.EOF {
		return Record{}, r.err
	}
	if r.tooLong || r.pos-r.start > r.limit {
		record.Err = ErrTooLong
	} else {
		record.Text = r.buf[r.start:r.pos:r.pos]
	}
	r.start = r.pos
	return record, nil
}

// Detach leaves the text of the records so far to the caller, and returns the memory that
// the last of them is in, if the Reader has no more use for it.
func (r *Reader) Detach() (memory []byte) {
	if r.detached {
		r.carried = nil // Records have come from it.
	} else {
		memory = r.buf[:0]
		r.carried = append(r.carried[:0], r.buf[r.start:]...)
		r.dropped += int64(r.start)
		r.buf, r.start, r.pos, r.detached = r.carried, 0, r.pos-r.start, true
	}
	return memory
}

// peek returns the byte that is ahead bytes past pos, if there is one.
func (r *Reader) peek(ahead int) (byte, bool) {
	for r.pos+ahead >= len(r.buf) {
		if !r.fill() {
			return 0, false
		}
	}
	return r.buf[r.pos+ahead], true
}

// fill reads more text, and reports whether there may be any.
func (r *Reader) fill() bool {
	if r.err != nil {
		return false
	}
	if r.BeforeRead != nil {
		r.BeforeRead()
	}
	if r.pos-r.start > r.limit {
		r.start, r.tooLong = r.pos, true
	}
	kept := r.buf[r.start:]
	size := min(max(readSize-len(kept), len(kept)/2), 8*readSize)
	if r.detached || cap(r.buf)-len(r.buf) < size {
		to := r.buf[:0]
		if r.detached {
			if to = nil; r.Buffer != nil {
				to = r.Buffer()[:0]
			}
		}
		if need := len(kept) + size; need > cap(to) || cap(to) > 32*need {
			to = make([]byte, 0, max(need, min(2*len(kept), r.limit+size)))
		}
		r.dropped += int64(r.start)
		r.buf, r.start, r.pos, r.detached = append(to, kept...), 0, r.pos-r.start, false
	}
	n, err := r.source.Read(r.buf[len(r.buf) : len(r.buf)+size])
	r.buf, r.err = r.buf[:len(r.buf)+n], err
	return true
}

// lineLength returns the distance from pos to the end of its line, or some length
// beyond the limit.
func (r *Reader) lineLength() int {
	// Searching a window at a time keeps files with only CRs from taking
	// quadratic time.
	const window = 4096
	n := 0
	for n <= r.limit {
		if _, ok := r.peek(n); !ok {
			break
		}
		text := r.buf[r.pos+n : min(r.pos+n+window, len(r.buf))]
		end := bytes.IndexByte(text, '\n')
		if end >= 0 {
			text = text[:end]
		}
		if cr := bytes.IndexByte(text, '\r'); cr >= 0 {
			return n + cr
		}
		if n += len(text); end >= 0 {
			break
		}
	}
	return n
}

// finishLine moves to the end of the line, unless another object starts at pos.
func (r *Reader) finishLine() {
	if c, _ := r.peek(0); c == '{' && r.pos-r.start <= r.limit {
		return
	}
	for n := r.lineLength(); n > 0; n = r.lineLength() {
		r.pos += n
	}
}

// pass moves past c, which is at pos, and counts lines and columns.
func (r *Reader) pass(c byte) {
	r.pos++
	r.indent++
	if c == '\r' || c == '\n' {
		r.indent = 0
		if c == '\r' || !r.afterCR {
			r.line++
		}
	}
	r.afterCR = c == '\r'
}

func blank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }

// nextText returns the first byte that is not blank from ahead bytes past pos, and
// how far past it is. The byte is 0 if there is none within reach.
func (r *Reader) nextText(ahead int) (c byte, at int) {
	for at = ahead; at-ahead < readSize; at++ {
		if c, ok := r.peek(at); !ok || !blank(c) {
			return c, at
		}
	}
	return 0, at
}

// skipBetween moves to the start of the next record, and returns its first byte.
func (r *Reader) skipBetween() (first byte, ok bool) {
	for {
		r.start = r.pos
		c, ok := r.peek(0)
		switch {
		case !ok:
			return 0, false
		case blank(c), r.inArray && c == ',':
		case r.inArray && c == ']':
			r.inArray = false
		case c == '[' && !r.inArray && !r.sawRecord:
			if next, _ := r.nextText(1); next != '{' && next != ']' {
				r.afterCR = false
				return c, true
			}
			r.inArray = true
		case c == byteOrderMark[0] && r.ahead(byteOrderMark):
			r.pos += len(byteOrderMark)
			continue
		default:
			r.afterCR = false
			return c, true
		}
		r.pass(c)
	}
}

// ahead reports whether text comes next.
func (r *Reader) ahead(text []byte) bool {
	for i, want := range text {
		if c, ok := r.peek(i); !ok || c != want {
			return false
		}
	}
	return true
}

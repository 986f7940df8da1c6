package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/size"
)

// Budget counts the memory that a table needs against a limit.
type Budget struct {
	Limit int64
	used  int64
}

// Take counts more bytes, and returns an error if they pass the limit.
func (b *Budget) Take(bytes int64) error {
	b.used += bytes
	if b.used > b.Limit {
		return fmt.Errorf("the table needs more memory than the limit, which is %s", size.Describe(b.Limit))
	}
	return nil
}

// Used returns the bytes counted so far.
func (b *Budget) Used() int64 { return b.used }

// maxLine returns the length of the longest row. Each of its bytes may become a cell.
func (b *Budget) maxLine() int { return int(min(max(b.Limit/64, 4096), math.MaxInt32)) }

// Text is the content of a file, decompressed and converted from UTF-16.
type Text struct {
	Head []byte // The first lines, whole, to know the format by.

	all    io.Reader
	budget *Budget
}

// NewText starts to read r.
func NewText(r io.Reader, budget *Budget) (*Text, error) {
	r, zip := records.IsZip(r)
	if zip {
		return nil, errors.New("it is a workbook such as .xlsx, or another zip archive; save the sheet as CSV")
	}
	r, _, err := records.Text(r)
	if err != nil {
		return nil, err
	}
	const step, wantedLines = 128 << 10, 8
	var start bytes.Buffer
	for lines := 0; err == nil && lines < wantedLines && start.Len() <= 2*budget.maxLine(); {
		from := start.Len()
		_, err = io.CopyN(&start, r, step)
		added := start.Bytes()[from:]
		lines += max(bytes.Count(added, []byte("\n")), bytes.Count(added, []byte("\r")))
	}
	head := records.TrimMark(start.Bytes())
	t := &Text{Head: head, all: bytes.NewReader(head), budget: budget}
	switch err {
	case nil:
		t.all = io.MultiReader(t.all, r)
		if end := bytes.LastIndexAny(head, "\r\n"); end >= 0 {
			t.Head = head[:end+1]
		}
	case io.EOF:
	default:
		return nil, err
	}
	return t, nil
}

// ReadAll returns the whole text. The budget is charged a number of bytes for each of its own.
func (t *Text) ReadAll(cost int64) (string, error) {
	text, err := io.ReadAll(io.LimitReader(t.all, t.budget.Limit/cost+1))
	if err != nil {
		return "", err
	}
	return string(text), t.budget.Take(cost * int64(len(text)))
}

// lineReader reads lines that end in LF, CR LF or CR, and counts them.
type lineReader struct {
	scanner *bufio.Scanner
	budget  *Budget
	number  int // Of the line last read.
}

func newLineReader(r io.Reader, budget *Budget) *lineReader {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, min(64<<10, budget.maxLine())), budget.maxLine())
	scanner.Split(splitLines)
	return &lineReader{scanner: scanner, budget: budget}
}

// next returns a line, which is valid until the next call, or io.EOF.
func (l *lineReader) next() ([]byte, error) {
	l.number++
	more := l.scanner.Scan()
	// A scanner gives out the piece of a line that came before a failure to read.
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("row %d is longer than %s, which is the most when the memory limit is %s",
			l.number, size.Format(float64(l.budget.maxLine())), size.Describe(l.budget.Limit))
	case err != nil:
		return nil, err
	case !more:
		return nil, io.EOF
	}
	// Files that were joined have a byte order mark at the start of each.
	return records.TrimMark(l.scanner.Bytes()), nil
}

func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, c := range data {
		switch {
		case c > '\r':
		case c == '\n':
			return i + 1, data[:i], nil
		case c == '\r' && i+1 < len(data):
			if data[i+1] == '\n' {
				return i + 2, data[:i], nil
			}
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), bytes.TrimSuffix(data, []byte("\r")), nil
	}
	return 0, nil, nil
}

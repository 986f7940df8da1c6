package output

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/size"
)

// earlier is the part of an earlier run's file that no checkpoint vouches for. It is
// compared with the new results, line by line. Where the results agree and the bytes do
// not, the new bytes wait in a spool until every old line has been checked.
type earlier struct {
	file     *os.File
	kept     int64 // The file is right up to here.
	text     *bufio.Reader
	line     []byte
	released *releasedRun // nil if the lines must be the same bytes.
	spool    *os.File
	err      error // Once set, the file is never changed.
}

func newEarlier(file *os.File, from, to int64, compressed bool, released *releasedRun) *earlier {
	var text io.Reader = io.NewSectionReader(file, from, to-from)
	if compressed {
		const magicLength = 4
		var err error
		if text, _, err = records.Decompress(text); err != nil || to-from < magicLength {
			text = bytes.NewReader(nil) // It was cut inside a header.
		}
	}
	return &earlier{file: file, kept: from, text: bufio.NewReaderSize(text, 64<<10), released: released}
}

// put takes the next lines, which the file should hold as data.
func (e *earlier) put(lines, data []byte) error {
	if e.err == nil {
		e.err = e.compare(lines)
	}
	if e.err == nil {
		e.err = e.keep(data)
	}
	return e.err
}

func (e *earlier) compare(lines []byte) error {
	for line := range bytes.Lines(lines) {
		old, whole := e.nextLine()
		switch {
		case bytes.HasPrefix(line, old):
		case e.released != nil && whole && e.released.sameResult(old, line):
		case e.released != nil && !whole && e.exhausted() && sameProblem(old, line):
		default:
			return fmt.Errorf("%w: it differs at the result %.80s,...}", ErrForeign, identity(line))
		}
	}
	return nil
}

// nextLine returns the next line, or what there is of it. Damage to compressed data ends
// the text, because all that follows can be solved again.
func (e *earlier) nextLine() (line []byte, whole bool) {
	e.line = e.line[:0]
	for {
		piece, err := e.text.ReadSlice('\n')
		e.line = append(e.line, piece...)
		if !errors.Is(err, bufio.ErrBufferFull) || int64(len(e.line)) > max(size.Limit(), 64<<20) {
			return e.line, err == nil
		}
	}
}

// exhausted reports whether every old line has been compared.
func (e *earlier) exhausted() bool {
	_, err := e.text.Peek(1)
	return err != nil
}

// keep finds data in the file, or else adds it to the spool.
func (e *earlier) keep(data []byte) (err error) {
	if e.spool == nil {
		old := make([]byte, len(data))
		if n, _ := e.file.ReadAt(old, e.kept); bytes.Equal(old[:n], data) {
			e.kept += int64(n)
			return nil
		}
		if e.exhausted() {
			if err := e.file.Truncate(e.kept); err != nil {
				return err
			}
			n, err := e.file.WriteAt(data, e.kept)
			if err != nil {
				return errors.Join(err, e.file.Truncate(e.kept))
			}
			e.kept += int64(n)
			return nil
		}
		if e.spool, err = createBeside(e.file.Name()); err != nil {
			return err
		}
		_ = os.Remove(e.spool.Name()) // Where an open file can lose its name, no crash leaves it behind.
	}
	_, err = e.spool.Write(data)
	return err
}

// finish leaves the file with all that was put and no more, ready to be written.
func (e *earlier) finish() error {
	if e.err != nil {
		return e.err
	}
	if err := e.file.Truncate(e.kept); err != nil {
		return err
	}
	if _, err := e.file.Seek(e.kept, io.SeekStart); err != nil || e.spool == nil {
		return err
	}
	if _, err := e.spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := io.Copy(e.file, e.spool)
	return err
}

func (e *earlier) close() {
	if e.spool != nil {
		_ = e.spool.Close() // Its content is no longer wanted.
		_ = os.Remove(e.spool.Name())
	}
}

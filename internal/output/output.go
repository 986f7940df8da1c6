// Package output writes lines so that no fault leaves part of one, and so that a run
// that was killed can be taken up again.
package output

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
	"time"
)

// atomicWrite is the most bytes that Linux puts in a pipe all at once or not at all.
const atomicWrite = 4096

// memberSize is how much text is compressed at a time. Each member ends at the first
// line end from there, so the file depends only on the text, and is whole after each.
const memberSize = 256 << 10

// Writer is a destination for whole lines. Close may be called during a Write.
type Writer struct {
	file    *os.File
	regular bool
	owned   bool
	encode  func(text []byte) []byte // nil if the file is not compressed.

	busy    sync.Mutex // Held while ending the process could cut a line.
	closed  bool
	pending []byte // Text for the next member.
	offset  int64  // The bytes that have been written, or found in place.
	sum     uint32 // Their CRC, if there is a journal.

	journal *journal  // nil if the run cannot be resumed.
	earlier io.Reader // The text of an earlier run that has yet to be compared.
}

// To returns a Writer on a file that is already open, and that Close leaves open.
func To(file *os.File) *Writer {
	info, err := file.Stat()
	return &Writer{file: file, regular: err == nil && info.Mode().IsRegular()}
}

// Create returns a Writer on an empty file, which is compressed if its name ends in
// .gz or .zst.
func Create(path string) (*Writer, error) { return open(path, os.O_WRONLY|os.O_TRUNC) }

func open(path string, flags int) (*Writer, error) {
	encode, err := encoderFor(path)
	if err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_CREATE|flags, 0o666)
	if err != nil {
		return nil, err
	}
	w := To(file)
	w.owned, w.encode = true, encode
	return w, nil
}

// Write writes whole lines.
func (w *Writer) Write(lines []byte) (int, error) {
	if w.encode == nil && !w.regular {
		return w.stream(lines)
	}
	w.busy.Lock()
	defer w.busy.Unlock()
	if w.closed {
		return 0, os.ErrClosed
	}
	if w.encode == nil {
		if err := w.put(lines, lines); err != nil {
			return 0, err
		}
		return len(lines), nil
	}
	text := append(w.pending, lines...)
	rest := text
	for len(rest) > memberSize {
		end := memberSize + bytes.IndexByte(rest[memberSize:], '\n') + 1
		if err := w.put(rest[:end], w.encode(rest[:end])); err != nil {
			w.pending = nil
			return 0, err
		}
		rest = rest[end:]
	}
	w.pending = text[:copy(text, rest)]
	return len(lines), nil
}

// stream writes to a pipe in pieces that go in whole, so that the process can end
// while it waits for a slow reader.
func (w *Writer) stream(lines []byte) (written int, err error) {
	for written < len(lines) && err == nil {
		piece := lines[written:]
		end := bytes.LastIndexByte(piece[:min(len(piece), atomicWrite)], '\n') + 1
		if end == 0 {
			end = cmp.Or(bytes.IndexByte(piece, '\n')+1, len(piece))
		}
		var n int
		n, err = w.send(piece[:end])
		written += n
	}
	return written, err
}

func (w *Writer) send(piece []byte) (int, error) {
	w.busy.Lock()
	closed := w.closed
	if len(piece) <= atomicWrite {
		w.busy.Unlock()
	} else {
		defer w.busy.Unlock()
	}
	if closed {
		return 0, os.ErrClosed
	}
	return w.file.Write(piece)
}

// put writes some text, as data, unless an earlier run has done so.
func (w *Writer) put(text, data []byte) error {
	present, err := w.compare(text, data)
	if err != nil {
		return err
	}
	if !present {
		if n, err := w.file.Write(data); err != nil {
			w.takeBack(n)
			return err
		}
	}
	w.offset += int64(len(data))
	if w.journal != nil {
		w.sum = crc32.Update(w.sum, w.journal.table, data)
	}
	return nil
}

// takeBack removes the part of a write that fitted, if it can.
func (w *Writer) takeBack(n int) {
	if at, err := w.file.Seek(-int64(n), io.SeekCurrent); err == nil && w.regular && n > 0 {
		_ = w.file.Truncate(at) // The error of the write is the one to report.
	}
}

// patience is how long Close waits for a line that is part written.
const patience = 2 * time.Second

// Close writes what is left. If the run is complete, it also checks that an earlier
// run had no more, and removes the journal.
func (w *Writer) Close(complete bool) error {
	for began := time.Now(); !w.busy.TryLock(); time.Sleep(time.Millisecond) {
		if time.Since(began) > patience {
			return errors.New("the reader of the output has stalled in the middle of a line")
		}
	}
	defer w.busy.Unlock()
	w.closed = true
	var err error
	// Even an empty compressed file needs a member.
	if w.encode != nil && (len(w.pending) > 0 || w.offset == 0) && (complete || w.earlier == nil) {
		err = w.put(w.pending, w.encode(w.pending))
	}
	if complete && err == nil && w.earlier != nil && w.hasMore() {
		err = fmt.Errorf("%w: it has more results than the input has problems", ErrForeign)
	}
	if w.owned {
		err = cmp.Or(err, w.file.Close())
	}
	if complete && err == nil && w.journal != nil {
		w.journal.remove()
	}
	return err
}

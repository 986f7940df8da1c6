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

	untouched bool // The file is still as it was found.
	created   bool // It was not there.

	journal *journal // nil if the run cannot be resumed.
	earlier *earlier // What an earlier run wrote, until all of it has been compared.
}

// To returns a Writer on a file that is already open, and that Close leaves open.
func To(file *os.File) *Writer {
	info, err := file.Stat()
	return &Writer{file: file, regular: err == nil && info.Mode().IsRegular()}
}

// Create returns a Writer that replaces a file, which is compressed if its name ends in
// .gz or .zst. An old file stays as it is until there is something to write, or the
// Writer is closed as complete.
func Create(path string) (*Writer, error) { return open(path, os.O_WRONLY) }

func open(path string, flags int) (*Writer, error) {
	encode, err := encoderFor(path)
	if err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, flags, 0)
	missing := errors.Is(err, os.ErrNotExist)
	if missing {
		file, err = os.OpenFile(path, os.O_CREATE|flags, 0o666)
	}
	if err != nil {
		return nil, err
	}
	w := To(file)
	w.owned, w.encode = true, encode
	w.untouched, w.created = w.regular, missing
	return w, nil
}

// touch drops the old file's content and journal, if that is still to do.
func (w *Writer) touch() error {
	if !w.untouched {
		return nil
	}
	if !w.created {
		if err := w.file.Truncate(0); err != nil {
			return err
		}
	}
	w.untouched = false
	if w.journal != nil && w.journal.onDisk {
		w.journal.save()
	}
	return nil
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
	if len(lines) == 0 {
		return 0, nil
	}
	if err := w.touch(); err != nil {
		return 0, err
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
	w.pending = text
	if len(rest) < len(text) {
		w.pending = bytes.Clone(rest) // The latest checkpoint still refers to the start of text.
	}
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
	if w.earlier != nil {
		if err := w.earlier.put(text, data); err != nil {
			return err
		}
	} else if n, err := w.file.Write(data); err != nil {
		w.takeBack(n)
		return err
	}
	w.offset += int64(len(data))
	if w.journal != nil {
		w.sum = crc32.Update(w.sum, castagnoli(), data)
	}
	if w.earlier != nil && w.earlier.exhausted() {
		return w.takeOver()
	}
	return nil
}

// takeOver ends the comparison with an earlier run, once nothing is left of that.
func (w *Writer) takeOver() error {
	e := w.earlier
	w.earlier = nil
	defer e.close()
	return e.finish()
}

// takeBack removes the part of a write that fitted, if it can.
func (w *Writer) takeBack(n int) {
	if at, err := w.file.Seek(-int64(n), io.SeekCurrent); err == nil && w.regular && n > 0 {
		_ = w.file.Truncate(at) // The error of the write is the one to report.
	}
}

// patience is how long Close waits for a line that is part written.
const patience = 2 * time.Second

// ending is why a Writer is closed.
type ending int

const (
	completed ending = iota
	failed
	interrupted
)

// Close writes what is left. If the run is complete, it also checks that an earlier
// run had no more, and removes the journal. If it is not, and nothing was written, the
// file is left as it was found, or absent.
func (w *Writer) Close(complete bool) error {
	if complete {
		return w.close(completed)
	}
	return w.close(failed)
}

// Suspend closes the Writer after an interrupt. Unlike Close, it keeps a new file and its
// journal even if nothing was written.
func (w *Writer) Suspend() error { return w.close(interrupted) }

func (w *Writer) close(why ending) error {
	for began := time.Now(); !w.busy.TryLock(); time.Sleep(time.Millisecond) {
		if time.Since(began) > patience {
			return errors.New("the reader of the output has stalled in the middle of a line")
		}
	}
	defer w.busy.Unlock()
	if w.closed {
		return nil
	}
	w.closed = true
	var err error
	if why == completed || why == interrupted && w.created {
		err = w.touch()
	}
	// An old file that has not been taken over keeps its content and its journal.
	ours := !w.untouched && (w.earlier == nil || why == completed)
	if ours && err == nil {
		err = w.flush()
	}
	if w.earlier != nil {
		ours = false
		w.earlier.close()
	}
	if w.owned {
		err = cmp.Or(err, w.file.Close())
	}
	abandoned := w.untouched && w.created
	if abandoned {
		_ = os.Remove(Resolve(w.file.Name())) // It is empty, and the run's own error matters more.
	}
	if w.journal != nil {
		w.journal.stopTimer()
		if abandoned || why == completed && err == nil {
			w.journal.remove()
		} else if ours {
			w.journal.save()
		}
	}
	return err
}

// flush writes the last member, and checks that an earlier run had no more.
func (w *Writer) flush() error {
	// Even an empty compressed file needs a member.
	if w.encode != nil && (len(w.pending) > 0 || w.offset == 0) {
		if err := w.put(w.pending, w.encode(w.pending)); err != nil {
			return err
		}
	}
	if w.earlier == nil {
		return nil
	}
	if !w.earlier.exhausted() {
		return fmt.Errorf("%w: it has more results than the input has problems", ErrForeign)
	}
	return w.takeOver()
}

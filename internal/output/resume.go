package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"time"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/records"
)

// Results are repeatable, so a run can always be resumed by solving again and
// comparing with what the file holds. The journal beside the file only saves that work:
// it says how much of the input and of the file are known to belong together. One that
// is missing, damaged or of another version is ignored.

// ErrForeign reports that a file cannot be resumed.
var ErrForeign = errors.New("it belongs to other input or settings")

const (
	journalVersion  = 1
	journalInterval = 200 * time.Millisecond
)

// checkpoint is the content of a journal.
type checkpoint struct {
	Version  int
	Settings string
	Offset   int64
	Sum      uint32
	Pending  []byte
	Summary  jsonl.Summary
}

type journal struct {
	path     string
	settings string
	table    *crc32.Table
	saved    time.Time
}

// JournalPath returns the name of the journal that goes with a file.
func JournalPath(path string) string { return path + ".resume" }

func newJournal(path, settings string) *journal {
	return &journal{path: JournalPath(path), settings: settings, table: crc32.MakeTable(crc32.Castagnoli)}
}

// save replaces the journal in one step. A failure loses nothing but time.
func (j *journal) save(c checkpoint) {
	c.Version, c.Settings, j.saved = journalVersion, j.settings, time.Now()
	data, err := json.Marshal(c)
	if err != nil || os.WriteFile(j.path+".new", data, 0o666) != nil || os.Rename(j.path+".new", j.path) != nil {
		_ = os.Remove(j.path + ".new")
	}
}

func (j *journal) remove() {
	_ = os.Remove(j.path) // A journal that stays is checked before it is believed.
	_ = os.Remove(j.path + ".new")
}

// Begin is like Create, and keeps a journal. The settings are all that the results
// depend on, apart from the input.
func Begin(path, settings string) (*Writer, error) {
	w, err := Create(path)
	// A name such as /dev/stdout may lead to a file, but is no place for a journal.
	if info, statErr := os.Lstat(path); err == nil && statErr == nil && info.Mode().IsRegular() {
		w.journal = newJournal(path, settings)
		w.journal.save(checkpoint{})
	}
	return w, err
}

// Resume is like Begin for a file that an earlier run may have begun, and returns how
// far that is known to have got. The file is not changed until all that it holds has
// been written again, and found to be the same.
func Resume(path, settings string) (*Writer, jsonl.Summary, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) {
		w, err := Begin(path, settings)
		return w, jsonl.Summary{}, err
	}
	if err == nil && !info.Mode().IsRegular() {
		return nil, jsonl.Summary{}, errors.New("it is not a regular file")
	}
	var c checkpoint
	if data, err := os.ReadFile(JournalPath(path)); err != nil || json.Unmarshal(data, &c) != nil || c.Version != journalVersion {
		c = checkpoint{Settings: settings}
	}
	if c.Settings != settings {
		return nil, jsonl.Summary{}, fmt.Errorf("%w: it was begun with %s", ErrForeign, c.Settings)
	}
	w, err := open(path, os.O_RDWR)
	if err != nil {
		return nil, jsonl.Summary{}, err
	}
	w.journal = newJournal(path, settings)
	sum := crc32.New(w.journal.table)
	if _, err := io.CopyN(sum, w.file, c.Offset); err != nil || sum.Sum32() != c.Sum {
		c = checkpoint{}
	}
	w.offset, w.sum, w.pending = c.Offset, c.Sum, c.Pending
	w.earlier = w.rest()
	if w.encode != nil {
		if w.earlier, _, err = records.Decompress(w.earlier); err != nil {
			w.earlier = bytes.NewReader(nil) // It was cut inside a header.
		}
	}
	return w, c.Summary, nil
}

// rest returns the file from offset on.
func (w *Writer) rest() io.Reader {
	return io.NewSectionReader(w.file, w.offset, math.MaxInt64-w.offset)
}

// Checkpoint notes that everything in a summary has been written.
func (w *Writer) Checkpoint(summary jsonl.Summary) {
	w.busy.Lock()
	defer w.busy.Unlock()
	if j := w.journal; j != nil && !w.closed && w.earlier == nil && time.Since(j.saved) > journalInterval {
		j.save(checkpoint{Offset: w.offset, Sum: w.sum, Pending: w.pending, Summary: summary})
	}
}

// matches returns how many bytes r has of want, or ErrForeign if one differs.
func matches(r io.Reader, want []byte) (int, error) {
	got := make([]byte, len(want))
	n, err := io.ReadFull(r, got)
	if !bytes.Equal(got[:n], want[:n]) {
		return 0, ErrForeign
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return n, err
}

func (w *Writer) hasMore() bool {
	n, _ := io.ReadFull(w.earlier, make([]byte, 1))
	return n > 0
}

// compare reports whether an earlier run has written the next text, as data. Where that
// run stopped, it makes the file ready to be written.
func (w *Writer) compare(text, data []byte) (present bool, err error) {
	if w.earlier == nil {
		return false, nil
	}
	_, textErr := matches(w.earlier, text)
	n, dataErr := matches(w.rest(), data)
	switch {
	case dataErr == nil && n == len(data):
		return true, nil
	case dataErr != nil && textErr != nil:
		return false, textErr
	case dataErr != nil && w.hasMore():
		return false, fmt.Errorf("%w: it was compressed in another way", ErrForeign)
	}
	// What is left is the start of data, or the short member that an interrupt leaves.
	w.earlier = nil
	if err := w.file.Truncate(w.offset); err != nil {
		return false, err
	}
	_, err = w.file.Seek(w.offset, io.SeekStart)
	return false, err
}

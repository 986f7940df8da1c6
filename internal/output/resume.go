package output

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/qbatch/qbatch/batch/jsonl"
)

// Results are repeatable, so a run can always be resumed by solving again and
// comparing with what the file holds. The journal beside the file only saves that work:
// it says how much of the input and of the file are known to belong together. One that
// is missing, damaged or of an unknown version is ignored.

// ErrForeign reports that a file cannot be resumed.
var ErrForeign = errors.New("it belongs to other input or settings")

func castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// Begin is like Create, and keeps a journal. The settings are all that the results
// depend on, apart from the input.
func Begin(path, settings string) (*Writer, error) {
	w, err := Create(path)
	if err != nil {
		return nil, err
	}
	// A name such as /dev/stdout may lead to a file, but is no place for a journal.
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return w, nil
	}
	w.journal = &journal{path: JournalPath(path), latest: checkpoint{Settings: settings}}
	_, err = os.Lstat(w.journal.path)
	w.journal.onDisk = err == nil
	if w.created {
		w.busy.Lock()
		defer w.busy.Unlock()
		w.saveSoon()
	}
	return w, nil
}

// Resume is like Begin for a file that an earlier run may have begun, and returns how
// far that is known to have got. The file is not changed until all that it holds beyond
// that has been solved again, and found to agree. The replay may be nil.
func Resume(path, settings string, replay Replay) (*Writer, jsonl.Summary, error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) {
		w, err := Begin(path, settings)
		return w, jsonl.Summary{}, err
	}
	if err == nil && !info.Mode().IsRegular() {
		return nil, jsonl.Summary{}, errors.New("it is not a regular file")
	}
	c, found := readCheckpoint(JournalPath(path))
	if found && c.Settings != settings {
		return nil, jsonl.Summary{}, fmt.Errorf("%w: it was begun with %s", ErrForeign, c.Settings)
	}
	w, err := open(path, os.O_RDWR)
	if err != nil {
		return nil, jsonl.Summary{}, err
	}
	var released *releasedRun
	if c.Version != journalVersion || c.Mixed {
		released = &releasedRun{sameSettings: found, replay: replay}
	}
	sum := crc32.New(castagnoli())
	if _, err := io.CopyN(sum, w.file, c.Offset); err != nil || sum.Sum32() != c.Sum {
		c = checkpoint{}
	}
	c.Settings, c.Mixed = settings, released != nil && c.Summary.Problems > 0
	w.journal = &journal{path: JournalPath(path), latest: c, onDisk: true}
	w.offset, w.sum, w.pending, w.untouched = c.Offset, c.Sum, c.Pending, false

	_, err = os.Lstat(w.journal.path)
	end, err := endOfData(w.file, w.offset, err == nil)
	if err != nil {
		return nil, jsonl.Summary{}, errors.Join(err, w.file.Close())
	}
	w.earlier = newEarlier(w.file, w.offset, end, w.encode != nil, released)
	return w, c.Summary, nil
}

// Mixed reports whether the file keeps results that an earlier version wrote.
func (w *Writer) Mixed() bool { return w.journal != nil && w.journal.latest.Mixed }

// endOfData returns where a file ends, but for the zeros that a power cut leaves in place
// of what had not reached the disk. Blocks reach it in any order, so if the file is known
// to be unfinished, it also ends at the first sector's worth of zeros.
func endOfData(file *os.File, from int64, unfinished bool) (end int64, err error) {
	const sector = 512
	buffer := make([]byte, 64<<10)
	end = from
	for err == nil {
		var n int
		n, err = file.ReadAt(buffer, from)
		for _, c := range buffer[:n] {
			from++
			if c != 0 {
				end = from
			} else if unfinished && from-end >= sector {
				return end, nil
			}
		}
	}
	if err == io.EOF {
		err = nil
	}
	return end, err
}

package output

import (
	"bytes"
	"encoding/json"
	"os"
	"time"

	"github.com/qbatch/qbatch/batch/jsonl"
)

const (
	// A journal of releasedVersion has the same fields, but goes with results that may
	// lack keys, or have values that have since been corrected.
	releasedVersion = 1
	journalVersion  = 2

	journalInterval = 200 * time.Millisecond
)

// checkpoint is the content of a journal.
type checkpoint struct {
	Version  int
	Settings string
	Mixed    bool `json:",omitempty"` // The file starts with results of releasedVersion.
	Offset   int64
	Sum      uint32
	Pending  []byte
	Summary  jsonl.Summary
}

// journal keeps a checkpoint beside a file. It is saved by a timer, so a short run does
// not pay for it, and a run whose input has stalled does not lag behind.
type journal struct {
	path   string
	latest checkpoint
	timer  *time.Timer // Not nil while latest has yet to be saved.
	onDisk bool
}

// JournalPath returns the name of the journal that goes with a file.
func JournalPath(path string) string { return path + ".resume" }

// readCheckpoint returns the checkpoint in a journal, if it has one that is understood.
func readCheckpoint(path string) (c checkpoint, ok bool) {
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(bytes.TrimRight(data, "\x00"), &c) != nil {
		return checkpoint{}, false
	}
	if c.Version != journalVersion && c.Version != releasedVersion {
		return checkpoint{}, false
	}
	return c, true
}

// save replaces the journal in one step. A failure loses nothing but time.
func (j *journal) save() {
	j.stopTimer()
	j.latest.Version, j.onDisk = journalVersion, true
	data, err := json.Marshal(j.latest)
	if err != nil || os.WriteFile(j.path+".new", data, 0o666) != nil || os.Rename(j.path+".new", j.path) != nil {
		_ = os.Remove(j.path + ".new")
	}
}

func (j *journal) stopTimer() {
	if j.timer != nil {
		j.timer.Stop()
		j.timer = nil
	}
}

func (j *journal) remove() {
	if j.onDisk {
		_ = os.Remove(j.path) // A journal that stays is checked before it is believed.
		_ = os.Remove(j.path + ".new")
	}
	j.onDisk = false
}

// Checkpoint notes that everything in a summary has been written.
func (w *Writer) Checkpoint(summary jsonl.Summary) {
	w.busy.Lock()
	defer w.busy.Unlock()
	if w.journal == nil || w.closed || w.earlier != nil {
		return
	}
	c := &w.journal.latest
	c.Offset, c.Sum, c.Summary = w.offset, w.sum, summary
	c.Pending = w.pending // Write only adds to this, or else starts a new slice.
	w.saveSoon()
}

// saveSoon has the journal saved within journalInterval. The caller holds busy.
func (w *Writer) saveSoon() {
	if w.journal.timer != nil {
		return
	}
	w.journal.timer = time.AfterFunc(journalInterval, func() {
		w.busy.Lock()
		defer w.busy.Unlock()
		if !w.closed {
			w.journal.save()
		}
	})
}

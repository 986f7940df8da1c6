package output

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch/jsonl"
)

var names = []string{"out", "out.gz", "out.zst"}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// read returns a file's content, or "absent".
func read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return "absent"
	}
	return string(data)
}

// results returns n lines, which end with some more keys.
func results(n int, more string) (lines []string) {
	for i := range n {
		lines = append(lines, fmt.Sprintf(`{"line":%d,"status":"converged","iterations":9,"x":[%d],"optimum":[%d],%s}`+"\n", i+1, i*i, i, more))
	}
	return lines
}

// finish resumes a file with all of a run's lines.
func finish(path string, lines []string) error {
	w, done, err := Resume(path, "settings", nil)
	if err != nil {
		return err
	}
	for rest := lines[done.Problems:]; len(rest) > 0 && err == nil; rest = rest[min(len(rest), 64):] {
		_, err = io.WriteString(w, strings.Join(rest[:min(len(rest), 64)], ""))
	}
	return errors.Join(err, w.Close(err == nil))
}

// unbroken returns the bytes of a file that was written in one go.
func unbroken(t *testing.T, name string, lines []string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := finish(path, lines); err != nil {
		t.Fatal(err)
	}
	return read(path)
}

func TestFailureBeforeTheFirstLineChangesNothing(t *testing.T) {
	for _, name := range names {
		path := filepath.Join(t.TempDir(), name)
		for _, old := range []string{"absent", "old"} {
			if old != "absent" {
				write(t, path, old)
				write(t, JournalPath(path), old)
			}
			w, err := Begin(path, "settings")
			if err != nil || w.Close(false) != nil || read(path) != old || read(JournalPath(path)) != old {
				t.Errorf("%s was %s, and is %q with the journal %q: %v", name, old, read(path), read(JournalPath(path)), err)
			}
		}
		w, err := Begin(path, "settings")
		if err != nil || w.Close(true) != nil || read(path) != unbroken(t, name, nil) || read(JournalPath(path)) != "absent" {
			t.Errorf("a complete run with no lines left %q: %v", read(path), err)
		}
	}
}

func TestSuspendKeepsTheLatestCheckpoint(t *testing.T) {
	lines := results(7000, `"bits":1`)
	for _, name := range names {
		for _, done := range []int{0, 10, 5000} {
			path := filepath.Join(t.TempDir(), name)
			w, err := Begin(path, "settings")
			if err != nil {
				t.Fatal(err)
			}
			_, err = io.WriteString(w, strings.Join(lines[:done], ""))
			w.Checkpoint(jsonl.Summary{Problems: int64(done)})
			err = errors.Join(err, w.Suspend())
			if c, found := readCheckpoint(JournalPath(path)); err != nil || !found || c.Summary.Problems != int64(done) {
				t.Errorf("%s, after %d: the checkpoint has %+v, %v", name, done, c.Summary, err)
			}
			if err := finish(path, lines); err != nil || read(path) != unbroken(t, name, lines) {
				t.Errorf("%s, after %d: %v", name, done, err)
			}
		}
	}
}

func TestResumeAfterAPowerCut(t *testing.T) {
	lines, zeros := results(4000, `"bits":1`), strings.Repeat("\x00", 4096)
	for _, name := range names {
		path, want := filepath.Join(t.TempDir(), name), unbroken(t, name, lines)
		ahead := fmt.Sprintf(`{"Version":2,"Settings":"settings","Offset":%d,"Sum":1,"Summary":{"Problems":3000}}`, len(want)/2+99)
		for _, cut := range []int{0, 5, len(want) / 2, len(want) - 1, len(want)} {
			for _, c := range []struct{ tail, journal string }{
				{"\x00", ""}, {zeros, ""}, {zeros, zeros}, {zeros, ahead + zeros}, {zeros + want[len(want)-20:], ahead},
			} {
				write(t, path, want[:cut]+c.tail)
				if c.journal != "" {
					write(t, JournalPath(path), c.journal)
				}
				if err := finish(path, lines); err != nil || read(path) != want || read(JournalPath(path)) != "absent" {
					t.Errorf("%s, cut at %d, with the journal %.20q: %v", name, cut, c.journal, err)
				}
			}
		}
	}
}

func TestReleasedResultsAreBroughtUpToDate(t *testing.T) {
	old, lines := results(4000, `"bits":1`), results(4000, `"bits":35,"messages":2`)
	for _, name := range names {
		folder := t.TempDir()
		path, begun, want := filepath.Join(folder, name), unbroken(t, name, old), unbroken(t, name, lines)
		for _, cut := range []int{75, len(begun) / 2, len(begun) - 3, len(begun)} {
			write(t, path, begun[:cut])
			if err := finish(path, lines); err != nil || read(path) != want {
				t.Errorf("%s, cut at %d: %v", name, cut, err)
			}
		}
		// One foreign result, however late, leaves the whole file alone.
		other := append(lines[:3999:3999], strings.Replace(lines[3999], `"x":[`, `"x":[-`, 1))
		for _, foreign := range [][]string{other, lines[:3999]} {
			write(t, path, begun)
			if err := finish(path, foreign); !errors.Is(err, ErrForeign) || read(path) != begun {
				t.Errorf("%s, with foreign results: %v", name, err)
			}
		}
		if left, _ := os.ReadDir(folder); len(left) != 1 {
			t.Errorf("%v are left", left)
		}
	}
}

func TestReleasedCheckpointIsTrusted(t *testing.T) {
	old, lines := results(30, `"bits":1`), results(30, `"bits":35,"messages":2`)
	path, kept := filepath.Join(t.TempDir(), "out"), strings.Join(old[:10], "")
	write(t, path, strings.Join(old[:20], ""))
	write(t, JournalPath(path), fmt.Sprintf(`{"Version":1,"Settings":"settings","Offset":%d,"Sum":%d,"Pending":null,"Summary":{"Problems":10}}`,
		len(kept), crc32.Checksum([]byte(kept), castagnoli())))
	if err := finish(path, lines); err != nil || read(path) != kept+strings.Join(lines[10:], "") {
		t.Errorf("%v\n%s", err, read(path))
	}
}

func TestSameResult(t *testing.T) {
	const now = `{"id":7,"line":1,"status":"converged","iterations":40,"x":[2],"objective":1,"warning":"w"}`
	confirm := func(a Answer) bool { return a.Iterations%30 == 0 }
	for _, c := range []struct {
		old  string
		run  releasedRun
		want bool
	}{
		{`{"id":7,"line":1,"status":"converged","iterations":40,"x":[2],"objective":1}`, releasedRun{}, true},
		{`{"id":7,"line":1,"status":"invalid","error":"delta: must be a number"}`, releasedRun{}, true},
		{`{"id":7,"line":1,"status":"converged","iterations":30,"x":[2.00001]}`, releasedRun{sameSettings: true}, true},
		{`{"id":7,"line":1,"status":"converged","iterations":30,"x":[0.1]}`, releasedRun{replay: confirm}, true},
		{`{"id":7,"line":1,"status":"converged","iterations":31,"x":[2]}`, releasedRun{replay: confirm}, false},
		{`{"id":7,"line":1,"status":"converged","iterations":40,"x":[3]}`, releasedRun{sameSettings: true}, false},
		{`{"id":7,"line":1,"status":"converged","iterations":60,"x":[2]}`, releasedRun{replay: confirm}, false},
		{`{"id":8,"line":1,"status":"converged","iterations":40,"x":[2]}`, releasedRun{}, false},
		{`{"id":7,"line":2,"status":"invalid","error":"e"}`, releasedRun{}, false},
		{`{"id":7,"line":1,"status":"overflow","error":"e"}`, releasedRun{}, false},
		{`{"id":7,"line":1,"status":"converged","iterations":40,"x":[2],"optimum":null}`, releasedRun{}, false},
		{`{"id":7,"line":1,"status":"converged","iterations":40,"x":[2],"warning":"another"}`, releasedRun{}, false},
		{`some notes`, releasedRun{sameSettings: true}, false},
	} {
		if got := c.run.sameResult([]byte(c.old), []byte(now)); got != c.want {
			t.Errorf("%s: got %v", c.old, got)
		}
	}
}

func TestWriteWhole(t *testing.T) {
	folder := t.TempDir()
	path, link := filepath.Join(folder, "picture"), filepath.Join(folder, "link")
	if os.Symlink("picture", link) != nil {
		t.Skip("symbolic links cannot be made")
	}
	for _, c := range []struct {
		text string
		err  error
		want string
	}{{"a", io.ErrShortWrite, "absent"}, {"b", nil, "b"}, {"c", io.ErrShortWrite, "b"}, {"d", nil, "d"}} {
		err := WriteWhole(link, func(w io.Writer) error {
			_, err := io.WriteString(w, c.text)
			return errors.Join(err, c.err)
		})
		if !errors.Is(err, c.err) || read(path) != c.want {
			t.Errorf("after %q the file is %q: %v", c.text, read(path), err)
		}
	}
	if left, _ := os.ReadDir(folder); len(left) != 2 {
		t.Errorf("%v are left", left)
	}
	for _, bad := range []string{folder, filepath.Join(folder, "no", "picture"), filepath.Join(path, "picture")} {
		if err := Check(bad); err == nil || !strings.Contains(err.Error(), bad) {
			t.Errorf("%s: %v", bad, err)
		}
	}
}

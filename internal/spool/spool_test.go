package spool

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestReadsWhatWasWritten(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	for _, sizes := range [][]int{nil, {5, 7}, {inMemory, 1}, {3, 2 * inMemory, 4}} {
		var s Spool
		var want []byte
		for i, size := range sizes {
			data := bytes.Repeat([]byte{byte(i + 1)}, size)
			if _, err := s.Write(data); err != nil {
				t.Fatal(err)
			}
			want = append(want, data...)
		}
		for range 2 {
			r, err := s.Reader()
			if err != nil {
				t.Fatal(err)
			}
			if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
				t.Errorf("writes of %v read back as %d bytes, %v", sizes, len(got), err)
			}
		}
		s.Close()
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}
}

func TestNamesTheRemedy(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has other variables for the folder")
	}
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	if _, err := new(Spool).Write(make([]byte, inMemory+1)); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("got %v", err)
	}
}

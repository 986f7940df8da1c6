package qbeam

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local"
)

func run(t *testing.T, name string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if cmd.ProcessState == nil || cmd.ProcessState.ExitCode() > 1 || name == "go" && err != nil {
		t.Fatalf("%s: %v\n%s", name, err, stderr.Bytes()[max(stderr.Len()-4000, 0):])
	}
	return out
}

// setUp writes inputs of every form, and returns their pattern and the answers of the CLI.
func setUp(t *testing.T, flags ...string) (pattern string, want []byte) {
	folder := t.TempDir()
	cli := filepath.Join(folder, "qbatch")
	run(t, "go", "build", "-C", "..", "-o", cli, "./cmd/qbatch")
	boxes := run(t, cli, "gen", "box", "--count", "60")
	invalid, err := os.ReadFile("../testdata/invalid.jsonl")
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, writeErr := w.Write(boxes)
	err = errors.Join(err, writeErr, w.Close())
	var names []string
	for i, content := range [][]byte{
		slices.Concat([]byte("\ufeff\r\n"), boxes, bytes.Repeat(invalid, 20)), zipped.Bytes(), nil,
		[]byte("[\n" + strings.ReplaceAll(strings.TrimSpace(string(boxes)), "\n", ",\n") + "\n]"),
	} {
		names = append(names, filepath.Join(folder, "in-"+string(rune('a'+i))))
		err = errors.Join(err, os.WriteFile(names[i], content, 0o666))
	}
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(folder, "in-*"), run(t, cli, slices.Concat([]string{"solve"}, flags, names)...)
}

// check compares the parts in a folder with the CLI's answers, and returns how many there are.
func check(t *testing.T, folder string, want []byte) (parts int) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	var got []byte
	for _, entry := range entries {
		if entry.Name() != "_SUCCESS" {
			data, readErr := os.ReadFile(filepath.Join(folder, entry.Name()))
			got, parts, err = append(got, data...), parts+1, errors.Join(err, readErr)
		}
	}
	if err != nil || !bytes.Equal(got, want) || parts < 20 {
		t.Fatalf("%d parts have %d bytes that differ from the CLI's %d; %v", parts, len(got), len(want), err)
	}
	return parts
}

// TestRetries calls the steps as a runner might, with attempts that fail and that overlap.
func TestRetries(t *testing.T) {
	pattern, want := setUp(t)
	ctx, solve := t.Context(), &solveFn{Folder: t.TempDir(), Options: "{}"}
	var pieces []piece
	err := errors.Join(solve.Setup(), (&listFn{Pattern: pattern}).ProcessElement(ctx, nil, func(file piece) {
		if err := (&splitFn{PieceBytes: 20_000}).ProcessElement(ctx, file, func(p piece) { pieces = append(pieces, p) }); err != nil {
			t.Error(err)
		}
	}))
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range pieces {
		var attempts sync.WaitGroup
		for range 2 {
			attempts.Go(func() {
				if _, err := solve.ProcessElement(ctx, p); err != nil {
					t.Error(err)
				}
			})
		}
		attempts.Wait()
		if replace(ctx, solve.Folder+"/"+p.outputName(), func(w io.Writer) error {
			_, err := io.WriteString(w, "half a li")
			return errors.Join(err, io.ErrUnexpectedEOF)
		}) == nil {
			t.Error("an attempt that failed gave no error")
		}
	}
	check(t, solve.Folder, want)
}

func TestPrism(t *testing.T) {
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }) {
		t.Skip("Prism listens on every interface without authentication; run this under scripts/loopback-only")
	}
	pattern, want := setUp(t, "--analyze", "--max-iter", "30", "--graph", "ring")
	pipeline, folder := filepath.Join(t.TempDir(), "qbatch-beam"), t.TempDir()
	run(t, "go", "build", "-o", pipeline, "./cmd/qbatch-beam")
	for range 2 { // The second run finds the files of the first.
		run(t, pipeline, "--runner", "prism", "--input", pattern, "--output", folder, "--piece", "20K",
			"--analyze", "--defaults", `{"max_iter":30}`, "--graph", "ring")
		manifest, err := os.ReadFile(filepath.Join(folder, "_SUCCESS"))
		if parts := check(t, folder, want); err != nil || bytes.Count(manifest, []byte("\n")) != parts {
			t.Errorf("the manifest of %d parts is %s, %v", parts, manifest, err)
		}
	}
}

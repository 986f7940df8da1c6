package qbeam

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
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
	if err != nil || !bytes.Equal(got, want) || parts < 10 {
		t.Fatalf("%d parts have %d bytes that differ from the CLI's %d; %v", parts, len(got), len(want), err)
	}
	return parts
}

// TestRetries calls the steps as a runner might, with attempts that fail and that overlap.
func TestRetries(t *testing.T) {
	pattern, want := setUp(t)
	ctx, solve := t.Context(), &solveFn{Folder: t.TempDir(), Options: "{}"}
	pieces, err := plan(ctx, pattern, solve.Folder, 20_000)
	if err = errors.Join(err, solve.Setup()); err != nil {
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

// plan calls the steps that come before solving.
func plan(ctx context.Context, pattern, folder string, pieceBytes int64) (pieces []piece, err error) {
	var files []piece
	err = (&listFn{pattern, folder}).ProcessElement(ctx, nil, func(p piece) { files = append(files, p) })
	for _, file := range files {
		err = errors.Join(err, (&splitFn{pieceBytes}).ProcessElement(ctx, file, func(p piece) { pieces = append(pieces, p) }))
	}
	return pieces, err
}

// runSteps calls every step once, with no runner.
func runSteps(ctx context.Context, pattern, folder string, pieceBytes int64) ([]Part, error) {
	solve := &solveFn{Folder: folder, Options: "{}"}
	pieces, err := plan(ctx, pattern, folder, pieceBytes)
	if err = errors.Join(err, solve.Setup()); err != nil {
		return nil, err
	}
	parts := make([]Part, len(pieces))
	for i, p := range pieces {
		if parts[i], err = solve.ProcessElement(ctx, p); err != nil {
			return nil, err
		}
	}
	rest := parts
	return parts, (&manifestFn{folder}).ProcessElement(ctx, nil, func(p *Part) bool {
		if len(rest) == 0 {
			return false
		}
		*p, rest = rest[0], rest[1:]
		return true
	})
}

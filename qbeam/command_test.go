package qbeam

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestPrism tests the command, which it builds only once.
func TestPrism(t *testing.T) {
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }) {
		t.Skip("Prism listens on every interface without authentication; run this under scripts/loopback-only")
	}
	const defaults = `{"max_iter":30}`
	pattern, want := setUp(t, "--analyze", "--max-iter", "30", "--graph", "ring")
	binary, folder := filepath.Join(t.TempDir(), "qbatch-beam"), t.TempDir()
	run(t, "go", "build", "-o", binary, "./cmd/qbatch-beam")
	t.Chdir(t.TempDir())
	writeFiles(t, problem, "a.jsonl", "b.jsonl")
	expect := func(t *testing.T, status int, message string, args ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), binary, args...)
		out, err := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), message) {
			t.Fatalf("want status %d and %q, got %v:\n%s", status, message, err, out[max(len(out)-4000, 0):])
		}
	}

	t.Run("results", func(t *testing.T) {
		for _, piece := range []string{"10K", "20K"} { // The second run finds the files of the first.
			expect(t, 1, "overflow); the first is ", "--runner", "prism", "--input", pattern, "--output", folder,
				"--piece", piece, "--analyze", "--defaults", defaults, "--graph", "ring")
			manifest, err := os.ReadFile(filepath.Join(folder, "_SUCCESS"))
			if parts := check(t, folder, want); err != nil || bytes.Count(manifest, []byte("\n")) != parts {
				t.Errorf("the manifest of %d parts is %s, %v", parts, manifest, err)
			}
		}
		expect(t, 0, "", "--runner", "prism", "--input", "*.jsonl", "--output", "out")
		expect(t, 0, "a warning in 2 of 2", "--runner", "prism", "--input", "*.jsonl", "--output", "out", "--defaults", `{"max_level":5}`)
	})

	t.Run("usage", func(t *testing.T) {
		expect(t, 2, "in quotes", "--runner", "prism", "--output", "out", "--input", "a.jsonl", "b.jsonl")
		expect(t, 2, "are required", "--output", "out", "--input", "a.jsonl")
		expect(t, 2, "neither a file", "--runner", "prism", "--output", "out", "--input", "a.jsonl", "--graph", "absent.csv")
	})

	// A listener stands in for a job server. Beam calls it only once it has a binary for the workers.
	t.Run("worker binary", func(t *testing.T) {
		server, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		args := []string{"--runner", "flink", "--endpoint", server.Addr().String(), "--input", "a.jsonl", "--output", "out"}
		expect(t, 2, "--worker_binary", args...)

		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		accepted := make(chan error)
		go func() {
			connection, err := server.Accept()
			stop()
			if err == nil {
				err = connection.Close()
			}
			accepted <- err
		}()
		out, _ := exec.CommandContext(ctx, binary, append(args, "--worker_binary", binary)...).CombinedOutput()
		_ = server.Close()
		if err := <-accepted; err != nil {
			t.Errorf("the command did not reach the server: %v\n%s", err, out)
		}
	})
}

package main

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strings"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/output"
)

// sources is the files that a command reads, which it must not write.
type sources []source

type source struct {
	name string
	info os.FileInfo
}

// lazyFile is open only while it is being read, so that there may be thousands.
type lazyFile struct {
	path string
	file *os.File
}

func (l *lazyFile) Read(p []byte) (n int, err error) {
	if l.file == nil {
		if l.file, err = os.Open(l.path); err != nil {
			return 0, err
		}
	}
	if n, err = l.file.Read(p); err != nil {
		_ = l.file.Close() // Nothing was written to it.
	}
	return n, err
}

// inputs returns the files with the given names. No name, or "-", is standard input.
func (s *sources) inputs(names []string) ([]jsonl.Input, error) {
	if len(names) == 0 {
		names = []string{"-"}
	}
	inputs := make([]jsonl.Input, len(names))
	for i, name := range names {
		inputs[i] = jsonl.Input{Name: name, Reader: &lazyFile{path: name}}
		info, err := os.Stat(name)
		if name == "-" {
			inputs[i].Reader = os.Stdin
			info, err = os.Stdin.Stat()
			if isTerminal(os.Stdin) {
				warn("reading problem lines from the terminal; --help shows examples")
			}
		}
		if err != nil {
			return nil, err
		}
		if info.IsDir() {
			return nil, fmt.Errorf("%s is a folder; name the files in it", name)
		}
		*s = append(*s, source{name, info})
	}
	return inputs, nil
}

// topology reads a --graph, which is a name, JSON or a file. It also returns a checksum
// of what it read.
func (s *sources) topology(arg string) (t *jsonl.Topology, sum uint32, err error) {
	var content io.Reader = strings.NewReader(arg)
	// A name wins over a file that has it, which ./ring can still reach.
	if _, err := jsonl.ReadTopology(strings.NewReader(arg)); !isJSON(arg) && (err != nil || strings.ContainsAny(arg, "0123456789")) {
		data, err := os.ReadFile(arg)
		if errors.Is(err, os.ErrNotExist) {
			return nil, 0, fmt.Errorf("--graph: %q is not a file, and not one of ring, path, star, complete", arg)
		} else if err != nil {
			return nil, 0, fmt.Errorf("--graph: %w", err)
		}
		if info, err := os.Stat(arg); err == nil {
			*s = append(*s, source{arg, info})
		}
		content = bytes.NewReader(data)
	}
	checksum := crc32.NewIEEE()
	if t, err = jsonl.ReadTopology(io.TeeReader(content, checksum)); err != nil {
		return nil, 0, fmt.Errorf("--graph %.60s: %w", arg, err)
	}
	return t, checksum.Sum32(), nil
}

func isStdout(path string) bool { return path == "" || path == "-" }

// protect returns an error if writing to path would change a source.
func (s sources) protect(path string) error {
	info, err := os.Stat(path)
	if isStdout(path) {
		path = "standard output"
		info, err = os.Stdout.Stat()
	}
	for _, source := range s {
		if err == nil && info.Mode().IsRegular() && os.SameFile(info, source.info) {
			return fmt.Errorf("%s is also an input, and will not be overwritten", path)
		}
	}
	return nil
}

// create returns a writer to path, or to standard output.
func (s sources) create(path string) (*output.Writer, error) {
	if err := s.protect(path); err != nil {
		return nil, err
	}
	if isStdout(path) {
		return output.To(os.Stdout), nil
	}
	return output.Create(path)
}

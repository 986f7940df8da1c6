package main

import (
	"fmt"
	"os"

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
		if !info.Mode().IsRegular() {
			inputs[i].Reader = &pipeReader{Reader: inputs[i].Reader}
		}
		*s = append(*s, source{name, info})
	}
	return inputs, nil
}

func isStdout(path string) bool { return path == "" || path == "-" }

// protect returns an error if writing to path would change a source.
func (s sources) protect(path string) error {
	info, err := statDestination(path)
	if isStdout(path) {
		path = "standard output"
	}
	for _, source := range s {
		if err == nil && info.Mode().IsRegular() && os.SameFile(info, source.info) {
			return fmt.Errorf("%s is also an input, and will not be overwritten", path)
		}
	}
	return nil
}

// destination is a file that a command will write, and the flag that names it.
type destination struct{ flag, path string }

// checkOutputs returns an error if a destination is a source, is another destination, or
// cannot be written. It changes no file. An empty path is standard output for -o, and
// otherwise is not written.
func (s sources) checkOutputs(all ...destination) error {
	var checked []destination
	for _, d := range all {
		if d.path == "" && d.flag != "-o" {
			continue
		}
		if err := s.protect(d.path); err != nil {
			return err
		}
		for _, other := range checked {
			if sameDestination(d.path, other.path) {
				return fmt.Errorf("%v and %v are the same file", other, d)
			}
		}
		if !isStdout(d.path) {
			if err := output.Check(d.path); err != nil {
				return fmt.Errorf("%s: %w", d.flag, err)
			}
		}
		checked = append(checked, d)
	}
	return nil
}

func (d destination) String() string {
	if d.path == "" {
		return "standard output"
	}
	return d.flag + " " + d.path
}

// sameDestination reports whether writing to one path would spoil what the other holds.
func sameDestination(a, b string) bool {
	if isStdout(a) && isStdout(b) {
		return true
	}
	infoA, errA := statDestination(a)
	infoB, errB := statDestination(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	return output.Resolve(a) == output.Resolve(b)
}

func statDestination(path string) (os.FileInfo, error) {
	if isStdout(path) {
		return os.Stdout.Stat()
	}
	return os.Stat(path)
}

// create returns a writer to path, or to standard output. An old file stays as it is
// until the first line is written, or the writer is closed as complete.
func (s sources) create(path string) (*output.Writer, error) {
	if err := s.protect(path); err != nil {
		return nil, err
	}
	if isStdout(path) {
		return output.To(os.Stdout), nil
	}
	return output.Create(path)
}

// Package spool holds bytes for later: in memory while they are few, and then in a temporary file.
package spool

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// inMemory is the most bytes that a Spool keeps from its file.
const inMemory = 256 << 10

// Spool is written once, and then read any number of times. Its zero value is empty.
type Spool struct {
	buffer []byte
	file   *File
	size   int64
}

// Write adds data.
func (s *Spool) Write(data []byte) (int, error) {
	if len(s.buffer)+len(data) > inMemory {
		if err := s.spill(s.buffer); err != nil {
			return 0, err
		}
		s.buffer = s.buffer[:0]
	}
	s.size += int64(len(data))
	if len(data) > inMemory {
		return len(data), s.spill(data)
	}
	s.buffer = append(s.buffer, data...)
	return len(data), nil
}

func (s *Spool) spill(data []byte) (err error) {
	if s.file == nil {
		if s.file, err = Create(); err != nil {
			return err
		}
	}
	if _, err := s.file.Write(data); err != nil {
		return explain(err)
	}
	return nil
}

// Reader ends the writing, and returns what was written.
func (s *Spool) Reader() (*io.SectionReader, error) {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.buffer), 0, s.size), nil
	}
	err := s.spill(s.buffer)
	s.buffer = nil
	return io.NewSectionReader(s.file, 0, s.size), err
}

// Close frees the storage.
func (s *Spool) Close() {
	if s.file != nil {
		s.file.Discard()
	}
}

// File is a temporary file. Where the system allows, it has no name, so that not even a
// process that is killed leaves it behind.
type File struct {
	*os.File
	named bool
}

// Create returns an empty File.
func Create() (*File, error) {
	file, err := os.CreateTemp("", "qbatch-")
	if err != nil {
		return nil, explain(err)
	}
	return &File{file, os.Remove(file.Name()) != nil}, nil
}

// Discard closes and removes the file.
func (f *File) Discard() {
	_ = f.Close() // The content is not wanted.
	if f.named {
		_ = os.Remove(f.Name())
	}
}

func explain(err error) error {
	return fmt.Errorf("a temporary file is needed, and TMPDIR chooses its folder: %w", err)
}

package main

import (
	"fmt"
	"io"
	"os"

	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/spool"
)

// arrayFile is the problems of a .npz input.
type arrayFile struct {
	*arrays.Source
	name    string
	release func()
}

// openArrays opens a .npz input and checks its checksums. The content is read only if the name is
// not that of a regular file.
func openArrays(name string, content io.Reader, opts arrays.Options) (*arrayFile, error) {
	file, err := openUnverified(name, content, opts)
	if err != nil {
		return nil, err
	}
	if err := file.Verify(); err != nil {
		file.Close()
		return nil, file.failure(err)
	}
	return file, nil
}

// openUnverified is openArrays for a caller that will call Verify itself.
func openUnverified(name string, content io.Reader, opts arrays.Options) (*arrayFile, error) {
	file := &arrayFile{name: name, release: func() {}}
	if err := file.open(content, opts); err != nil {
		file.release()
		return nil, file.failure(err)
	}
	for _, note := range file.Notes() {
		warn(name + ": " + note)
	}
	return file, nil
}

func (a *arrayFile) open(content io.Reader, opts arrays.Options) error {
	data, err := a.seekable(content)
	if err != nil {
		return err
	}
	all, err := npy.Open(data, data.Size())
	if err != nil {
		return err
	}
	a.Source, err = arrays.New(all, opts)
	return err
}

// seekable returns the input for reading in any order, which a pipe allows only as a copy.
func (a *arrayFile) seekable(content io.Reader) (*io.SectionReader, error) {
	if a.name == "-" {
		if info, err := os.Stdin.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(os.Stdin, 0, info.Size()), nil
		}
	} else if info, err := os.Stat(a.name); err == nil && info.Mode().IsRegular() {
		file, err := os.Open(a.name)
		if err != nil {
			return nil, err
		}
		a.release = func() { _ = file.Close() } // Nothing was written to it.
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
	copied := new(spool.Spool)
	a.release = copied.Close
	if _, err := io.Copy(copied, content); err != nil {
		return nil, err
	}
	return copied.Reader()
}

// failure says which file an error is about, if there is an error.
func (a *arrayFile) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("reading %s: %w", a.name, err)
}

// Close frees the file and its temporary copies.
func (a *arrayFile) Close() {
	a.Source.Close()
	a.release()
}

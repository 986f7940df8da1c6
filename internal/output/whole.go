package output

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Whole is a file that appears under its name whole or not at all. Until Commit, an older
// file of that name stays as it is. A device or a pipe is written directly.
type Whole struct {
	*os.File
	path string // Empty if File is the destination itself.
}

// CreateWhole returns an empty file that Commit will put at path.
func CreateWhole(path string) (*Whole, error) {
	if err := Check(path); err != nil {
		return nil, err
	}
	old, err := os.Stat(path)
	exists := err == nil
	if !exists || old.Mode().IsRegular() {
		target := Resolve(path)
		file, err := createBeside(target)
		if err == nil && exists {
			_ = file.Chmod(old.Mode().Perm()) // Not every file system has permissions.
		}
		if err == nil {
			return &Whole{file, target}, nil
		}
		// A file that may be written can be in a folder that may not.
		if !errors.Is(err, fs.ErrPermission) {
			return nil, renamed(err, path)
		}
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	return &Whole{File: file}, nil
}

// Commit closes the file and gives it its name.
func (w *Whole) Commit() error {
	err := w.Close()
	if err == nil && w.path != "" {
		err = os.Rename(w.Name(), w.path)
	}
	if err == nil {
		w.path = ""
	}
	w.Discard()
	return err
}

// Discard removes the file. It does nothing after Commit, so it may be deferred.
func (w *Whole) Discard() {
	_ = w.Close() // The content is not wanted.
	if w.path != "" {
		_ = os.Remove(w.Name())
	}
}

// WriteWhole puts at path all that write writes, or nothing if that fails.
func WriteWhole(path string, write func(io.Writer) error) error {
	file, err := CreateWhole(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := write(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return renamed(err, path)
	}
	return file.Commit()
}

// Check returns the error that writing to path would give, and changes nothing.
func Check(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		file, err := createBeside(Resolve(path))
		if err != nil {
			return renamed(err, path)
		}
		return cmp.Or(file.Close(), os.Remove(file.Name()))
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder", path)
	case !info.Mode().IsRegular():
		return nil // Opening and closing a pipe would end its reader.
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// Resolve returns the absolute name of the file that writing to path would make or
// change, with symbolic links followed even if that file does not exist yet.
func Resolve(path string) string {
	const mostLinks = 40
	for range mostLinks {
		// Unlike Dir, Split leaves ".." to be followed after the links before it.
		folder, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(cmp.Or(folder, ".")); err == nil {
			folder = resolved + string(filepath.Separator)
		}
		path = folder + name
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = target
		if !filepath.IsAbs(target) {
			path = folder + target
		}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// createBeside makes a hidden file in path's folder. Unlike os.CreateTemp, it leaves the
// permissions to the umask.
func createBeside(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), fmt.Sprintf(".qbatch-%016x", rand.Uint64()))
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

// renamed makes an error about a temporary file name the file that it stands for.
func renamed(err error, path string) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: e.Op, Path: path, Err: e.Err}
	}
	return err
}

package qbeam

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// objectStores are the schemes where a file appears whole when it is closed, and not at all if
// its context ends first. Renaming there is a copy, which S3 limits to 5 GB.
var objectStores = []string{"gs", "s3"}

// scheme returns what stands before "://" in a name, or nothing for a local one.
func scheme(name string) string {
	if before, _, found := strings.Cut(name, "://"); found {
		return before
	}
	return ""
}

// using calls use with the file system that a name belongs to.
func using(ctx context.Context, name string, use func(filesystem.Interface) error) error {
	fs, err := filesystem.New(ctx, name)
	if err != nil {
		return err
	}
	return errors.Join(use(fs), fs.Close())
}

func list(ctx context.Context, pattern string) (names []string, err error) {
	err = using(ctx, pattern, func(fs filesystem.Interface) (err error) {
		names, err = fs.List(ctx, pattern)
		return err
	})
	return names, err
}

func read(ctx context.Context, name string, use func(io.Reader) error) error {
	return using(ctx, name, func(fs filesystem.Interface) error {
		file, err := fs.OpenRead(ctx, name)
		if err != nil {
			return err
		}
		return errors.Join(use(file), file.Close())
	})
}

// replace makes a file appear whole or not at all, even if several attempts run at once.
func replace(ctx context.Context, name string, write func(io.Writer) error) error {
	return using(ctx, name, func(fs filesystem.Interface) error {
		if slices.Contains(objectStores, scheme(name)) {
			return create(ctx, fs, name, write)
		}
		folder, base := path.Split(name)
		temporary := folder + "." + base + "." + rand.Text()
		err := create(ctx, fs, temporary, write)
		if err == nil {
			err = filesystem.Rename(ctx, fs, temporary, name)
		}
		if err != nil {
			_ = remove(context.WithoutCancel(ctx), fs, temporary) // The next run that succeeds tries again.
		}
		return err
	})
}

// create writes a file. After a failure it ends the file's context before closing it, which is
// how an object store is told to drop what it has been sent.
func create(ctx context.Context, fs filesystem.Interface, name string, write func(io.Writer) error) error {
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	file, err := fs.OpenWrite(ctx, name)
	if err != nil {
		return err
	}
	if err := write(file); err != nil {
		abandon()
		_ = file.Close() // Its error would only repeat that.
		return err
	}
	return file.Close()
}

func remove(ctx context.Context, fs filesystem.Interface, name string) error {
	remover, ok := fs.(filesystem.Remover)
	if !ok {
		return fmt.Errorf("%s is in the way, and its file system cannot remove files", name)
	}
	return remover.Remove(ctx, name)
}

package qbeam

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"path"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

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
	folder, base := path.Split(name)
	temporary := folder + "." + base + "." + rand.Text()
	return using(ctx, name, func(fs filesystem.Interface) error {
		file, err := fs.OpenWrite(ctx, temporary)
		if err != nil {
			return err
		}
		if err = errors.Join(write(file), file.Close()); err == nil {
			err = filesystem.Rename(ctx, fs, temporary, name)
		}
		if remover, ok := fs.(filesystem.Remover); ok && err != nil {
			err = errors.Join(err, remover.Remove(context.WithoutCancel(ctx), temporary))
		}
		return err
	})
}

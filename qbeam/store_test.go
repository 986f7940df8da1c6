package qbeam

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// store is a file system in memory that behaves as Beam's S3 does: readers cannot seek, an object
// appears when it is closed, and there is no renaming. Every object counts as too large to copy.
type store struct {
	objects   map[string]string
	bytesRead int
}

var testStore store

func init() {
	filesystem.Register("store", func(context.Context) filesystem.Interface { return &testStore })
	objectStores = append(objectStores, "store")
}

func (s *store) Close() error { return nil }

func (s *store) List(_ context.Context, pattern string) (names []string, err error) {
	for name := range s.objects {
		matched, err := path.Match(pattern, name)
		if err != nil {
			return nil, err
		}
		if matched {
			names = append(names, name)
		}
	}
	return names, nil
}

func (s *store) Size(_ context.Context, name string) (int64, error) {
	return int64(len(s.objects[name])), nil
}

func (s *store) Remove(_ context.Context, name string) error {
	delete(s.objects, name)
	return nil
}

func (s *store) Copy(context.Context, string, string) error {
	return errors.New("the object is too large to copy")
}

func (s *store) OpenRead(_ context.Context, name string) (io.ReadCloser, error) {
	return io.NopCloser(&download{s, strings.NewReader(s.objects[name])}), nil
}

func (s *store) OpenWrite(ctx context.Context, name string) (io.WriteCloser, error) {
	return &upload{store: s, ctx: ctx, name: name}, nil
}

type download struct {
	store  *store
	object io.Reader
}

func (d *download) Read(p []byte) (int, error) {
	n, err := d.object.Read(p)
	d.store.bytesRead += n
	return n, err
}

type upload struct {
	bytes.Buffer
	store *store
	ctx   context.Context
	name  string
}

func (u *upload) Close() error {
	if u.ctx.Err() == nil {
		u.store.objects[u.name] = u.String()
	}
	return u.ctx.Err()
}

func TestObjectStore(t *testing.T) {
	const folder, input = "store://bucket/out[1]", "store://bucket/in.jsonl"
	const part = folder + "/part-00000-00000-of-00001.jsonl"
	text := strings.Repeat(problem, 200) + "{}\n"
	testStore = store{objects: map[string]string{input: text, folder + "/part-00000-00003-of-00009.jsonl": "stale"}}

	parts, err := runSteps(t.Context(), "store://bucket/*.jsonl", folder, 1000)
	if err != nil {
		t.Fatal(err)
	}
	if testStore.bytesRead != len(text) {
		t.Errorf("read %d bytes of an object of %d", testStore.bytesRead, len(text))
	}
	if p := parts[0]; p.Problems != 201 || p.Invalid != 1 || !strings.Contains(p.FirstError, "201") {
		t.Errorf("got %+v", parts)
	}
	names, results := slices.Sorted(maps.Keys(testStore.objects)), testStore.objects[part]
	if !slices.Equal(names, []string{input, folder + "/_SUCCESS", part}) || strings.Count(results, `"x":[20.3]`) != 200 {
		t.Errorf("the store has %q", names)
	}

	err = replace(t.Context(), part, func(w io.Writer) error {
		_, err := io.WriteString(w, "half a li")
		return errors.Join(err, io.ErrUnexpectedEOF)
	})
	if !errors.Is(err, io.ErrUnexpectedEOF) || testStore.objects[part] != results {
		t.Errorf("an attempt that failed gave %v, and left %d bytes", err, len(testStore.objects[part]))
	}

	_, err = runSteps(t.Context(), "store://bucket/*/part-*", folder, 0)
	if err == nil || !strings.Contains(err.Error(), "could be overwritten") {
		t.Errorf("solving the output gave %v", err)
	}
}

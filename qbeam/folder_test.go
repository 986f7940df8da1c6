package qbeam

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const problem = `{"graph":"ring","agents":[{"target":20.1},{"target":21.7},{"target":19.4}],"delta":0.1}` + "\n"

func writeFiles(t *testing.T, content string, names ...string) {
	t.Helper()
	for _, name := range names {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestInputIsProtectedUnderAnyName(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	const part = "g/part-00000-00000-of-00001.jsonl"
	writeFiles(t, problem, part, "g/_SUCCESS")
	if err := errors.Join(os.Symlink("g", "link"), os.Symlink(part, "alias.jsonl")); err != nil {
		t.Skip(err)
	}
	for _, c := range [][2]string{
		{"g/part-*", "g"}, {"g/part-*", root + "/g"}, {root + "/g/part-*", "./g/../g"},
		{"g/part-*", "link"}, {"link/part-*", "g"}, {"alias.jsonl", "g"}, {"g/_S*", "link"},
	} {
		if _, err := runSteps(t.Context(), c[0], c[1], 0); err == nil || !strings.Contains(err.Error(), "could be overwritten") {
			t.Errorf("from %s to %s: got %v", c[0], c[1], err)
		}
	}
	for _, name := range []string{part, "g/_SUCCESS"} {
		if data, err := os.ReadFile(name); string(data) != problem {
			t.Errorf("%s holds %q, %v", name, data, err)
		}
	}
}

func TestEarlierRunIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	const folder = "out[1]"
	expect := func(want ...string) {
		t.Helper()
		got, err := contents(t.Context(), folder)
		for i := range got {
			got[i] = filepath.Base(got[i])
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("the folder has %q, want %q; %v", got, want, err)
		}
	}
	writeFiles(t, problem+problem, "in.jsonl", folder+"/notes.txt", folder+"/part-7.jsonl",
		folder+"/.part-00000-00000-of-00009.jsonl."+strings.Repeat("A", 26))
	writeFiles(t, "\x1f\x8b cut", "damaged.gz")
	if _, err := runSteps(t.Context(), "in.jsonl", folder, 1); err != nil {
		t.Fatal(err)
	}
	first := []string{"_SUCCESS", "notes.txt", "part-00000-00000-of-00002.jsonl", "part-00000-00001-of-00002.jsonl", "part-7.jsonl"}
	expect(first...)

	// A run that cannot begin changes nothing, and one that fails leaves no manifest.
	if _, err := runSteps(t.Context(), "missing.jsonl", folder, 0); err == nil {
		t.Error("a missing input gave no error")
	}
	expect(first...)
	if _, err := runSteps(t.Context(), "damaged.gz", folder, 0); err == nil {
		t.Error("a damaged input gave no error")
	}
	expect(first[1:]...)

	if _, err := runSteps(t.Context(), "in.jsonl", folder, 0); err != nil {
		t.Fatal(err)
	}
	expect("_SUCCESS", "notes.txt", "part-00000-00000-of-00001.jsonl", "part-7.jsonl")
}

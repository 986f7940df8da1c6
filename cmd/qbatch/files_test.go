package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestCheckOutputs(t *testing.T) {
	f := newFolder(t)
	t.Chdir(f.path)
	f.write("in", good)
	f.write("old", "kept")
	if err := errors.Join(os.Symlink("new", "link"), os.Link("old", "twin")); err != nil {
		t.Skip("links cannot be made:", err)
	}
	var read sources
	if _, err := read.inputs([]string{"in"}); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ output, plot, want string }{
		{"old", "new", "<nil>"},
		{"", "", "<nil>"},
		{os.DevNull, os.DevNull, "<nil>"},
		{"new", "./new", "-o new and --plot ./new are the same file"},
		{"new", "link", "are the same file"},
		{"old", "twin", "are the same file"},
		{"", "-", "standard output and --plot - are the same file"},
		{"new", "in", "in is also an input"},
		{"new", "missing/new", "--plot: open missing/new"},
		{".", "", "-o: . is a folder"},
	} {
		err := read.checkOutputs(destination{"-o", c.output}, destination{"--plot", c.plot})
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 4 || f.read("old") != "kept" {
		t.Errorf("checking left %v", left)
	}
}

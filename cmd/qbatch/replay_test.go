package main

import (
	"strings"
	"testing"
)

func TestResumeConfirmsResultsThatStoppedSooner(t *testing.T) {
	f := newFolder(t)
	f.write("in", strings.Repeat(`{"graph":"ring","agents":[{"target":1.3},{"target":-0.2,"P":3},{"target":7}]}`+"\n", 3))
	want := f.must("solve in")
	for flags, accepted := range map[string]bool{
		"--tol 1e-7":           true, // As if by another rule for stopping.
		"--tol 1e-7 --rho 1.5": false,
		"--tol 1e-13":          false,
		"--delta 0.5":          false,
		"--max-iter 9":         false,
	} {
		old := f.must("solve in " + flags)
		old = old[:len(old)-5]
		f.write("out", old)
		o := f.run("solve in --resume -o out", "")
		if got := f.read("out"); accepted && (o.status != 0 || got != want) || !accepted && (o.status != exitFailure || got != old) {
			t.Errorf("begun with %s: %+v\n%s", flags, o, got)
		}
	}
}

package phrase

import (
	"strconv"
	"strings"
	"testing"
)

func TestCount(t *testing.T) {
	for n, want := range []string{"0 edges", "1 edge", "2 edges"} {
		if got := Count(n, "edge"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestList(t *testing.T) {
	for n, want := range []string{"", "5", "5, 6", "5, 6 and 1 more"} {
		if got := List([]int{5, 6, 7}[:n], 2, strconv.Itoa); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	for _, c := range []struct {
		word, name string
		distance   int
	}{
		{"roh", "rho", 1},
		{"p", "P", 0},
		{"TARGETS", "target", 1},
		{"trgt", "target", 2},
		{"z", "P", 1},
		{strings.Repeat("x", 1<<20), "rho", 40},
	} {
		name, distance := Nearest(c.word, []string{"rho", "P", "q", "target"})
		if name != c.name || distance != c.distance {
			t.Errorf("%.10q is %d from %q, want %d from %q", c.word, distance, name, c.distance, c.name)
		}
	}
}

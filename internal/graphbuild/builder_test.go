package graphbuild

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// build returns a Builder that was given some edges, and then a list of nodes.
func build(t *testing.T, edges, list string, directed bool) *Builder {
	b := New(&graphspec.Limit{Bytes: 1 << 20})
	var err error
	for edge := range strings.FieldsSeq(edges) {
		from, to, _ := strings.Cut(edge, "-")
		err = errors.Join(err, b.Join(from, to, directed))
	}
	for id := range strings.FieldsSeq(list) {
		_, declareErr := b.Declare(id)
		err = errors.Join(err, declareErr)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestOrder(t *testing.T) {
	for _, c := range []struct{ edges, list, want string }{
		{"10-9 9-2", "9 2 10", "[9 2 10] [[0 1] [0 2]]"},
		{"10-9 9-2", "9", "[2 9 10] [[0 1] [1 2]]"},
		{"10-x x-2 2-x 2-2", "", "[10 x 2] [[0 1] [1 2]]"},
	} {
		b := build(t, c.edges, c.list, false)
		err := b.Arrange()
		b.Tidy()
		if got := fmt.Sprint(b.Names, b.Edges); err != nil || got != c.want {
			t.Errorf("%s with the list %q: got %s, %v; want %s", c.edges, c.list, got, err, c.want)
		}
	}
}

func TestArcsMustBeMutual(t *testing.T) {
	b := build(t, "a-b b-c b-a c-b", "", true)
	if err := b.MergeArcs(""); err != nil || len(b.Edges) != 2 || !b.Sound() {
		t.Errorf("got %v, %v", b.Edges, err)
	}
	if err := build(t, "a-b b-c b-a", "", true).MergeArcs(""); !strings.Contains(fmt.Sprint(err), `from "b" to "c"`) {
		t.Errorf("got %v for an arc on its own", err)
	}
}

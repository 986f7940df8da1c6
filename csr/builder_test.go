package csr_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/csr"
)

// messyEdges returns a tree with repeats, reverses and self-loops, and now and then a fault.
func messyEdges(r *rand.Rand, nodes int) (edges [][2]int) {
	for i := 1; i < nodes; i++ {
		edges = append(edges, [2]int{r.IntN(i), i})
	}
	for range r.IntN(2) * r.IntN(2*nodes) {
		edges = append(edges, [2]int{r.IntN(nodes), r.IntN(nodes)})
	}
	switch r.IntN(8) {
	case 0:
		edges = append(edges, [2]int{0, nodes})
	case 1:
		edges = append(edges, [2]int{-1, 0})
	case 2:
		edges = edges[len(edges)/2:]
	}
	if r.IntN(2) == 0 {
		slices.SortFunc(edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	}
	return edges
}

func TestBuilderOnMessyEdges(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var builder csr.Builder
	var got, want []*csr.Graph
	var ends []int32 // Used again, so no graph may keep it.
	for trial := range 600 {
		nodes := 1 + r.IntN(40)
		if trial%100 == 50 {
			nodes = 9000 // More than the builder allocates at a time.
		}
		edges := messyEdges(r, nodes)
		ends = ends[:0]
		for _, e := range edges {
			ends = append(ends, int32(e[0]), int32(e[1]))
		}
		built, err := builder.New(nodes, ends)
		g, wantErr := csr.New(nodes, edges)
		if fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("trial %d: the error is %v, want %v", trial, err, wantErr)
		}
		got, want = append(got, built), append(want, g)
	}
	if !slices.EqualFunc(got, want, (*csr.Graph).Equal) {
		t.Error("a graph differs from that of New, or a later one changed it")
	}
	if _, err := builder.New(2, []int32{0, 1, 1}); err == nil {
		t.Error("took an odd number of ends")
	}
	if _, err := builder.New(0, nil); err == nil {
		t.Error("made a graph without nodes")
	}
}

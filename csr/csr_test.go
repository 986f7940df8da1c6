package csr_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/csr"
)

func edgesOf(g *csr.Graph) (edges [][2]int) {
	for i := range g.Nodes() {
		for _, j := range g.Neighbors(i) {
			if int(j) > i {
				edges = append(edges, [2]int{i, int(j)})
			}
		}
	}
	return edges
}

func TestNamed(t *testing.T) {
	for want, g := range map[string]*csr.Graph{
		"1 []": csr.Ring(1), "2 [[0 1]]": csr.Ring(2), "4 [[0 1] [0 3] [1 2] [2 3]]": csr.Ring(4), "3 [[0 1] [1 2]]": csr.Path(3),
		"4 [[0 1] [0 2] [0 3]]": csr.Star(4), "3 [[0 1] [0 2] [1 2]]": csr.Complete(3), "0 []": csr.Star(-1),
	} {
		if got := fmt.Sprint(g.Nodes(), edgesOf(g)); got != want || g.Edges() != len(edgesOf(g)) {
			t.Errorf("got %s with %d edges, want %s", got, g.Edges(), want)
		}
	}
}

func TestNewTakesEdgesInAnyOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{1, 0}, {2, 1}, {40, 300}, {70, 2415}, {200, 199}, {3000, 4000}} {
		want, err := csr.Random(size[0], size[1], 3)
		if err != nil || want.Edges() != size[1] {
			t.Fatalf("%v: %v", size, err)
		}
		sorted := edgesOf(want)
		messy := append(slices.Clone(sorted), [2]int{0, 0})
		for _, e := range sorted[:len(sorted)/2] {
			messy = append(messy, [2]int{e[1], e[0]})
		}
		r.Shuffle(len(messy), func(i, j int) { messy[i], messy[j] = messy[j], messy[i] })
		for _, edges := range [][][2]int{sorted, messy} {
			if got, err := csr.New(size[0], edges); err != nil || !got.Equal(want) {
				t.Errorf("%v: got another graph, or %v", size, err)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	_, err := csr.New(4, [][2]int{{0, 1}, {2, 3}})
	if apart, ok := errors.AsType[*csr.DisconnectedError](err); !ok || apart.Node != 2 {
		t.Errorf("got %v", err)
	}
	for want, call := range map[string]func() (*csr.Graph, error){
		"at least one node":    func() (*csr.Graph, error) { return csr.New(0, nil) },
		"edge 1 joins 1 and 2": func() (*csr.Graph, error) { return csr.New(2, [][2]int{{0, 1}, {1, 2}}) },
		"joins -1 and 1":       func() (*csr.Graph, error) { return csr.New(2, [][2]int{{-1, 1}}) },
		"3 to 6 edges, not 7":  func() (*csr.Graph, error) { return csr.Random(4, 7, 0) },
		"3 to 6 edges, not 2":  func() (*csr.Graph, error) { return csr.Random(4, 2, 0) },
	} {
		if _, err := call(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// TestRandomFollowsThePaper compares Random with the paper's process as it is written, by how
// often each gives each sequence of degrees.
func TestRandomFollowsThePaper(t *testing.T) {
	const nodes, draws = 6, 5000
	r := rand.New(rand.NewPCG(1, 2))
	degrees := func(g *csr.Graph) (d [nodes]int) {
		for i := range d {
			d[i] = g.Degree(i)
		}
		slices.Sort(d[:])
		return d
	}
	for _, count := range []int{5, 9} {
		excess := map[[nodes]int]float64{}
		for seed := range uint64(draws) {
			paper := csr.Complete(nodes)
			for paper.Edges() > count {
				k := r.IntN(paper.Edges())
				if fewer, err := csr.New(nodes, slices.Delete(edgesOf(paper), k, k+1)); err == nil {
					paper = fewer
				}
			}
			g, err := csr.Random(nodes, count, seed)
			if err != nil {
				t.Fatal(err)
			}
			excess[degrees(g)]++
			excess[degrees(paper)]--
		}
		for d, n := range excess {
			if math.Abs(n) > 0.03*draws {
				t.Errorf("%d edges: degrees %v came %v more times than in the paper's process", count, d, n)
			}
		}
	}
}

// A stored seed must keep its graph.
func ExampleRandom() {
	g, err := csr.Random(5, 6, 7)
	fmt.Println(edgesOf(g), err)
	// Output: [[0 3] [0 4] [1 3] [1 4] [2 3] [3 4]] <nil>
}

// Graphs from one Builder lie side by side, and must not disturb each other.
func TestBuilderMatchesNew(t *testing.T) {
	var builder csr.Builder
	var got, want []*csr.Graph
	for seed := range 300 {
		nodes := 3 + seed%60
		g, err := csr.Random(nodes, nodes, uint64(seed))
		if err != nil {
			t.Fatal(err)
		}
		var ends []int32
		for i := range nodes {
			for _, j := range g.Neighbors(i) {
				if int(j) > i || seed%2 == 0 { // Sorted edges, or each edge both ways.
					ends = append(ends, int32(i), j)
				}
			}
		}
		if _, err := builder.New(nodes+1, ends); err == nil {
			t.Fatal("built a graph that is not connected")
		}
		built, err := builder.New(nodes, ends)
		if err != nil {
			t.Fatal(err)
		}
		got, want = append(got, built), append(want, g)
	}
	if !slices.EqualFunc(got, want, (*csr.Graph).Equal) {
		t.Error("a graph differs from the one that its edges came from")
	}
}

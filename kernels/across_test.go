package kernels

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/qbatch/qbatch/csr"
)

// plainSums returns random levels of a problem that lies across the lanes, and their sums over each
// node's neighbours.
func plainSums(r *rand.Rand, g *csr.Graph, dim int, narrow bool) (levels, sums Levels) {
	rows := (g.Nodes() + Lanes - 1) / Lanes * dim
	levels, sums = NewLevels(rows, narrow), NewLevels(rows, narrow)
	for cell := range rows * Lanes { // Also the lanes beyond the last node, which must not count.
		levels.Set(cell/Lanes, cell%Lanes, float64(r.IntN(1<<23)-1<<22))
	}
	for i := range g.Nodes() {
		for m := range dim {
			var sum float64
			for _, j := range g.Neighbors(i) {
				sum += levels.At(int(j)/Lanes*dim+m, int(j)%Lanes)
			}
			sums.Set(i/Lanes*dim+m, i%Lanes, sum)
		}
	}
	return levels, sums
}

func TestSumAcrossMatchesAPlainSum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var graphs []*csr.Graph
	for _, n := range []int{1, 2, 3, 4, 5, 15, 16, 17, 31, 33, 32, 100, 65} {
		random, err := csr.Random(n, min(3*n, n*(n-1)/2), r.Uint64())
		if err != nil {
			t.Fatal(err)
		}
		graphs = append(graphs, csr.Complete(n), csr.Star(n), random, csr.Path(n))
	}
	graphs = append(graphs, csr.Ring(4099)) // Nodes are sorted in windows of 4096.
	dims := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 17}
	for _, k := range sets {
		for _, narrow := range []bool{true, false} {
			var work Across // One serves every graph and size in turn.
			check := func(g *csr.Graph, dim int) {
				levels, want := plainSums(r, g, dim, narrow)
				got := NewLevels(levels.Len(), narrow)
				for i := range g.Nodes() * dim {
					got.Set(i/dim/Lanes*dim+i%dim, i/dim%Lanes, 99)
				}
				k.SumAcross(&got, &levels, g, &work)
				if !reflect.DeepEqual(got, want) {
					t.Fatalf("%v, narrow %v: wrong sums for %d nodes, %d edges and %d coordinates", k.backend, narrow, g.Nodes(), g.Edges(), dim)
				}
			}
			for _, dim := range dims {
				for _, g := range graphs {
					check(g, dim)
				}
			}
			for _, dim := range dims {
				check(graphs[30], dim)
			}
		}
	}
}

package spectral_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/spectral"
)

func never() bool { return false }

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func normal(seed uint64, n int) []float64 {
	source, x := random.New(seed), make([]float64, n)
	source.Normal(x)
	return x
}

func eigenvalues(t *testing.T, a *mat.SymDense) []float64 {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(a, false) {
		t.Fatal("gonum found no eigenvalues")
	}
	return eigen.RawValues()
}

func TestExtremes(t *testing.T) {
	var s spectral.Symmetric
	for trial := range 600 {
		n, rows := 1+trial%23, 1+trial%31
		var a mat.SymDense
		a.SymOuterK(math.Pow10(trial%41*5-100), mat.NewDense(n, rows, normal(uint64(trial), n*rows)))
		for i := 0; trial%3 == 0 && i < n; i++ {
			a.SetSym(i, i, a.At(i, i)+math.Pow10(trial%41*5-97)) // It repeats the least eigenvalue.
		}
		want := eigenvalues(t, &a)
		least, most := s.Extremes(mat.DenseCopyOf(&a).RawMatrix().Data, n, never)
		if math.Abs(least-want[0]) > 1e-13*most || !near(most, want[n-1], 1e-13) {
			t.Errorf("trial %d: got %v and %v, want %v and %v", trial, least, most, want[0], want[n-1])
		}
	}
}

func build(t testing.TB, nodes int, joined func(i, j int) bool) *csr.Graph {
	t.Helper()
	var edges [][2]int
	for i := range nodes {
		for j := i + 1; j < nodes; j++ {
			if joined(i, j) {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	g, err := csr.New(nodes, edges)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func randomGraph(t testing.TB, nodes, edges int, seed uint64) *csr.Graph {
	t.Helper()
	g, err := csr.Random(nodes, edges, seed)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func laplacian(g *csr.Graph, sign, everywhere float64) *mat.SymDense {
	n := g.Nodes()
	l := mat.NewSymDense(n, slices.Repeat([]float64{everywhere}, n*n))
	for i := range n {
		l.SetSym(i, i, everywhere+float64(g.Degree(i)))
		for _, j := range g.Neighbors(i) {
			l.SetSym(i, int(j), everywhere+sign)
		}
	}
	return l
}

func TestAgainstDenseMatrices(t *testing.T) {
	points := normal(1, 240)
	graphs := []*csr.Graph{
		csr.Path(2), csr.Ring(3), csr.Ring(4), csr.Ring(101), csr.Star(60), csr.Complete(40), randomGraph(t, 300, 900, 1),
		build(t, 120, func(i, j int) bool { return j == i+10 || j == i+1 && j%10 > 0 }), // A grid.
		build(t, 120, func(i, j int) bool { return j == i+1 || j < 50 }),                // A lollipop.
		build(t, 120, func(i, j int) bool { return j == i+1 || j < 40 || i >= 80 }),     // A barbell.
		build(t, 127, func(i, j int) bool { return i == (j-1)/2 }),                      // A binary tree.
		build(t, 120, func(i, j int) bool { return j == i+1 && j%40 == 0 || i/40 == j/40 }),
		build(t, 120, func(i, j int) bool { return math.Hypot(points[i]-points[j], points[i+120]-points[j+120]) < 2 }),
	}
	for seed := range 150 {
		n := 3 + seed%60
		graphs = append(graphs, randomGraph(t, n, min(n-1+seed%7*(seed%5)*n/6, n*(n-1)/2), uint64(seed)))
	}
	var cache spectral.Cache
	for k, g := range graphs {
		n := g.Nodes()
		signed, signless := eigenvalues(t, laplacian(g, -1, 0)), eigenvalues(t, laplacian(g, 1, 0))
		s := cache.Spectrum(g, never)
		if !near(s.Connectivity, signed[1], 1e-10) || !near(s.SignedMost, signed[n-1], 1e-10) || !near(s.SignlessMost, signless[n-1], 1e-10) {
			t.Errorf("graph %d: got %+v, want %v, %v and %v", k, s, signed[1], signed[n-1], signless[n-1])
		}
		if got, want := cache.Coupling(g), math.Sqrt(signed[1]*signless[n-1]); !near(got, want, 0.25) {
			t.Errorf("graph %d: the coupling is %v, want %v", k, got, want)
		}

		b := normal(uint64(k), n)
		floats.AddConst(-floats.Sum(b)/float64(n), b)
		var solved mat.VecDense
		if err := solved.SolveVec(laplacian(g, -1, 1/float64(n)), mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		want := floats.Dot(solved.RawVector().Data, b)
		if got := s.Energy(b, never); !near(got, want, 1e-10) {
			t.Errorf("graph %d: the energy is %v, want %v", k, got, want)
		}
	}
}

// A path of n nodes has the eigenvalues 4·sin²(πk/2n), and a ring those with even k.
func TestLongGraphs(t *testing.T) {
	eigenvalue := func(k, n int) float64 { return 4 * math.Pow(math.Sin(math.Pi*float64(k)/float64(2*n)), 2) }
	var cache spectral.Cache
	for _, n := range []int{1000, 2001} {
		path, ring := cache.Spectrum(csr.Path(n), never), cache.Spectrum(csr.Ring(n), never)
		if !near(path.Connectivity, eigenvalue(1, n), 1e-9) || !near(path.SignlessMost, eigenvalue(n-1, n), 1e-10) {
			t.Errorf("a path of %d: got %+v", n, path)
		}
		if !near(ring.Connectivity, eigenvalue(2, n), 1e-9) || !near(ring.SignedMost, eigenvalue(n&^1, n), 1e-10) {
			t.Errorf("a ring of %d: got %+v", n, ring)
		}
	}
	const n = 300_000
	if got, want := cache.Coupling(csr.Ring(n)), math.Sqrt(4*eigenvalue(2, n)); !near(got, want, 0.15) {
		t.Errorf("a ring of %d: the coupling is %v, want %v", n, got, want)
	}
}

func TestCache(t *testing.T) {
	var cache spectral.Cache
	if s := cache.Spectrum(csr.Ring(50), func() bool { return true }); s != nil {
		t.Errorf("a stopped search gave %+v", s)
	}
	if s := cache.Spectrum(csr.Ring(50), never); s == nil || s != cache.Spectrum(csr.Ring(50), never) {
		t.Error("an equal graph was not remembered")
	}
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for n := 2; n < 150; n++ {
				if got := cache.Coupling(csr.Star(n + 1)); !near(got, math.Sqrt(float64(n+1)), 1e-9) {
					t.Errorf("a star of %d: got %v", n+1, got)
				}
			}
		})
	}
	group.Wait()
}

func BenchmarkNewGraph(b *testing.B) {
	for name, g := range map[string]*csr.Graph{
		"path": csr.Path(1000), "ring": csr.Ring(1000), "sparse": randomGraph(b, 1000, 2000, 1), "small": randomGraph(b, 40, 300, 1),
	} {
		b.Run("coupling/"+name, func(b *testing.B) {
			for b.Loop() {
				new(spectral.Cache).Coupling(g)
			}
		})
		b.Run("spectrum/"+name, func(b *testing.B) {
			for b.Loop() {
				new(spectral.Cache).Spectrum(g, never)
			}
		})
	}
}

package spectral

import (
	"math"
	"slices"
	"sync"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// The signs of the adjacency matrix A in the two Laplacians, D ± A.
const (
	signed   = -1
	signless = 1
)

// multiply sets dst to (D + sign·A)·x.
func multiply(dst []float64, g *csr.Graph, sign float64, x []float64) {
	start, index := g.Laplacian()
	for i := range dst {
		neighbors := index[start[i]:start[i+1]]
		own := float64(float64(len(neighbors)) * x[i])
		var even, odd float64 // Two sums halve the wait on additions.
		for ; len(neighbors) >= 2; neighbors = neighbors[2:] {
			even += x[neighbors[0]]
			odd += x[neighbors[1]]
		}
		if len(neighbors) == 1 {
			even += x[neighbors[0]]
		}
		dst[i] = own + float64(sign*(even+odd))
	}
}

// center subtracts the mean, which removes the eigenvector of the Laplacian's eigenvalue 0.
func center(x []float64) {
	var sum float64
	for _, v := range x {
		sum += v
	}
	mean := sum / float64(len(x))
	for i := range x {
		x[i] -= mean
	}
}

// lanczos is the Lanczos iteration on a Laplacian. It keeps only three vectors: as they lose their
// orthogonality eigenvalues are repeated, which does the extreme ones no harm.
type lanczos struct {
	tridiagonal
	previous, current, next []float64
	order, depth            []int32
}

var workspaces = sync.Pool{New: func() any { return new(lanczos) }}

func newLanczos(nodes int) *lanczos {
	l := workspaces.Get().(*lanczos)
	for _, v := range [...]*[]float64{&l.previous, &l.current, &l.next} {
		*v = slices.Grow((*v)[:0], nodes)[:nodes]
	}
	l.order = slices.Grow(l.order[:0], nodes)[:nodes]
	l.depth = slices.Grow(l.depth[:0], nodes)[:nodes]
	return l
}

// effort says when the iteration ends.
type effort struct {
	steps     int     // Before the first look at the eigenvalues. Each later look waits half as long again.
	tolerance float64 // The relative change between two looks that counts as none.
	work      int     // The most entries of the matrix to visit.
	stop      func() bool
}

// run iterates from l.current until watch, a function of the eigenvalues, has settled, and reports
// whether it did.
func (l *lanczos) run(g *csr.Graph, sign float64, e effort, watch func(*tridiagonal) float64) bool {
	const leastSteps = 32 // However large the graph.
	l.reset()
	clear(l.previous)
	if sign == signed {
		center(l.current)
	}
	length := math.Sqrt(strict.Dot(l.current, l.current))
	maxSteps := max(e.work/(2*g.Edges()+4*g.Nodes()), leastSteps)
	look, last := e.steps, math.Inf(1)
	for step := 1; step <= maxSteps && !e.stop(); step++ {
		length = l.step(g, sign, length)
		if length <= 1e-13*l.diagonal[0] {
			return true // The vectors span an invariant subspace.
		}
		if step == look {
			value := watch(&l.tridiagonal)
			if math.Abs(value-last) <= e.tolerance*value {
				return true
			}
			look, last = look+(look+1)/2, value
		}
	}
	return false
}

// step adds a row to the tridiagonal matrix. It takes the length of l.current, and returns that of
// the vector that takes its place.
func (l *lanczos) step(g *csr.Graph, sign, length float64) float64 {
	current := l.current
	previous, next := l.previous[:len(current)], l.next[:len(current)]
	scale := 1 / length
	for i := range current {
		current[i] *= scale
	}
	multiply(next, g, sign, current)
	var diagonal float64
	for i, v := range current {
		next[i] -= float64(length * previous[i])
		diagonal += float64(next[i] * v)
	}
	for i, v := range current {
		next[i] -= float64(diagonal * v)
	}
	if sign == signed {
		center(next)
	}
	square := strict.Dot(next, next)
	l.add(diagonal, square)
	l.previous, l.current, l.next = current, next, previous
	return math.Sqrt(square)
}

// startAtRandom gives the start a part along every eigenvector.
func (l *lanczos) startAtRandom() {
	source := random.New(0)
	for i := range l.current {
		l.current[i] = float64(source.Float64()) - 0.25
	}
}

// searchFromRim sets l.order and l.depth by a breadth-first search from a remote node.
func (l *lanczos) searchFromRim(g *csr.Graph) {
	l.search(g, 0)
	l.search(g, l.order[len(l.order)-1])
}

func (l *lanczos) search(g *csr.Graph, root int32) {
	clear(l.depth)
	l.depth[root] = 1
	queue := append(l.order[:0], root)
	for at := 0; len(queue) < len(l.depth); at++ {
		i := queue[at]
		for _, j := range g.Neighbors(int(i)) {
			if l.depth[j] == 0 {
				l.depth[j] = l.depth[i] + 1
				queue = append(queue, j)
			}
		}
	}
}

package graphspec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// Point is the position of a node.
type Point struct {
	X, Y, Z float64
	Node    int
}

// JoinWithin adds an edge for each pair of points that are at most radius apart. It
// reorders the points.
func (s *Spec) JoinWithin(b Budget, points []Point, radius float64) error {
	// The plane is cut into strips as wide as the radius, and each is sorted by Y. Then a
	// point's neighbours lie in short stretches of its own strip and of those beside it.
	slices.SortFunc(points, func(p, q Point) int { return cmp.Compare(p.X, q.X) })
	var previous []Point
	for len(points) > 0 {
		width := 1
		for width < len(points) && points[width].X-points[0].X <= radius {
			width++
		}
		strip := points[:width]
		slices.SortFunc(strip, func(p, q Point) int { return cmp.Compare(p.Y, q.Y) })
		for i, p := range strip {
			for len(previous) > 0 && p.Y-previous[0].Y > radius {
				previous = previous[1:]
			}
			if err := s.joinNear(b, p, previous, radius); err != nil {
				return err
			}
			if err := s.joinNear(b, p, strip[i+1:], radius); err != nil {
				return err
			}
		}
		previous, points = strip, points[width:]
	}
	return nil
}

// joinNear joins p to those of some points, sorted by Y, that are within the radius.
func (s *Spec) joinNear(b Budget, p Point, points []Point, radius float64) error {
	for _, q := range points {
		dx, dy, dz := q.X-p.X, q.Y-p.Y, q.Z-p.Z
		if dy > radius {
			break
		}
		if float64(dx*dx)+float64(dy*dy)+float64(dz*dz) > radius*radius {
			continue
		}
		if err := s.AddEdge(b, p.Node, q.Node); err != nil {
			return err
		}
	}
	return nil
}

// geometricStream keeps the points apart from the other draws that a problem's seed decides.
const geometricStream = 0x67656f6d

// drawGeometric draws points in the unit square until the radius connects them. Stored
// seeds depend on the order of the draws.
func drawGeometric(r Request, radius float64) (*csr.Graph, error) {
	n := r.Agents
	// A point has at most the area of its disc for its share of neighbours.
	expected := min(math.Pi*radius*radius, 1) * float64(n) * float64(n-1) / 2
	if err := askEdges(r.Budget, max(expected, float64(n)), 80); err != nil {
		return nil, err
	}
	source := random.New(random.Key(r.Seed, geometricStream))
	points := make([]Point, n)
	s := Spec{Edges: make([][2]int, 0, int(expected))}
	draws := min(max(1_000_000/n, 10), 10_000)
	for range draws {
		for i := range points {
			points[i] = Point{X: source.Float64(), Y: source.Float64(), Node: i}
		}
		s.Edges = s.Edges[:0]
		if err := s.JoinWithin(r.Budget, points, radius); err != nil {
			return nil, err
		}
		g, err := csr.New(n, s.Edges)
		if _, apart := errors.AsType[*csr.DisconnectedError](err); !apart {
			return g, err
		}
	}
	enough := math.Sqrt((strict.Log(float64(n)) + 3) / (math.Pi * float64(n)))
	return nil, fmt.Errorf("not connected in any of %d draws of %d points with radius %v; try a radius of %.2g or more", draws, n, radius, enough)
}

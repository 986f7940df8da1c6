package kernels

import (
	"math"

	"github.com/qbatch/qbatch/csr"
)

// Links is the state of links that can fail. Edges are numbered in increasing
// order of their lower end, and then of their upper end.
//
// Deprecated: The solver now uses Outages, whose cost does not grow with the pairs of nodes.
type Links struct {
	Z       []Row // [edge][coordinate]: the sum of the ends' levels when last up; 0 if absent.
	Present []Row // [edge]: positive in the lanes whose graph has the edge.
	Draws   []Row // [edge]: the edge is down where its draw is below Chance.
	Chance  Row

	nodes, dim int
	ends       []int32
	across     bool
}

// NewLinks returns the links of g, present in no lane.
//
// If across is set there is a single problem, laid out as for [Set.SumAcross], and
// its edges are spread over the lanes in the same way.
func NewLinks(g *csr.Graph, dim int, across bool) *Links {
	n := &Links{nodes: g.Nodes(), dim: dim, across: across, ends: make([]int32, 0, 2*g.Edges())}
	for i := range g.Nodes() {
		for _, j := range g.Neighbors(i) {
			if int(j) > i {
				n.ends = append(n.ends, int32(i), j)
			}
		}
	}
	rows := g.Edges()
	if across {
		n.nodes, rows = (n.nodes+Lanes-1)/Lanes, (rows+Lanes-1)/Lanes
	}
	n.Z, n.Present, n.Draws = make([]Row, rows*dim), make([]Row, rows), make([]Row, rows)
	return n
}

// Ends returns the nodes that edge e joins, the lower first.
func (n *Links) Ends(e int) (i, j int) { return int(n.ends[2*e]), int(n.ends[2*e+1]) }

// Lossy does the work of Sum and Dual over links that can fail. It sets
// stats.Dual, and stats.Gap to the largest |t[i] - t[j]| or |t[i] + t[j] - z|
// before z is updated. For each edge that is up, in order:
//
//	z = t[i] + t[j]
//	s[i] += (t[i] - t[j]) * gain
//	s[j] -= (t[i] - t[j]) * gain
//
// and then, over all the edges at each node:
//
//	u[i] = gain * Σ z - s[i]
func (k *Set) Lossy(t, s, u []Row, n *Links, gain *Row, stats *Stats) {
	require(len(t) == n.nodes*n.dim && len(s) == len(t) && len(u) == len(t))
	clear(u)
	if n.across {
		lossyAcross(t, s, u, n, gain[0], stats)
		return
	}
	edges := len(n.ends) / 2
	require(len(n.Z) == edges*n.dim && len(n.Present) == edges && len(n.Draws) == edges)
	k.lossy(t, s, u, n.Z, n.ends, n.Present, n.Draws, n.dim, &n.Chance, gain, stats)
}

func lossyGo(t, s, u, z []Row, ends []int32, present, draws []Row, dim int, chance, gain *Row, stats *Stats) {
	stats.Gap = Row{}
	for e := range present {
		i, j := int(ends[2*e])*dim, int(ends[2*e+1])*dim
		for l, exists := range &present[e] {
			if !(exists > 0) {
				continue
			}
			up := draws[e][l] >= chance[l]
			for m := range dim {
				apart := cross(t, s, u, i+m, l, j+m, l, &z[e*dim+m][l], up, gain[l])
				stats.Gap[l] = larger(stats.Gap[l], apart)
			}
		}
	}
	finishLossy(s, u, gain, stats)
}

func lossyAcross(t, s, u []Row, n *Links, gain float64, stats *Stats) {
	var gap float64
	var gains Row
	for e := range len(n.ends) / 2 {
		i, j := n.Ends(e)
		up := n.Draws[e/Lanes][e%Lanes] >= n.Chance[0]
		for m := range n.dim {
			z := &n.Z[e/Lanes*n.dim+m][e%Lanes]
			gap = larger(gap, cross(t, s, u, i/Lanes*n.dim+m, i%Lanes, j/Lanes*n.dim+m, j%Lanes, z, up, gain))
		}
	}
	for l := range gains {
		gains[l] = gain
	}
	stats.Gap = Row{gap}
	finishLossy(s, u, &gains, stats)
}

// cross updates one coordinate of one edge, and returns its gap.
func cross(t, s, u []Row, i, li, j, lj int, z *float64, up bool, gain float64) float64 {
	difference, sum := t[i][li]-t[j][lj], t[i][li]+t[j][lj]
	apart := larger(math.Abs(difference), math.Abs(sum-*z))
	if up {
		flow := float64(difference * gain)
		*z = sum
		s[i][li] += flow
		s[j][lj] -= flow
	}
	u[i][li] += *z
	u[j][lj] += *z
	return apart
}

func finishLossy(s, u []Row, gain *Row, stats *Stats) {
	stats.Dual = Row{}
	for i := range s {
		pull := &u[i]
		for l, sum := range &s[i] {
			stats.Dual[l] = larger(stats.Dual[l], math.Abs(sum))
			pull[l] = float64(gain[l]*pull[l]) - sum
		}
	}
}

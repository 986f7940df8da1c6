package kernels

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/private"
)

// wordEdges is the number of edges that have their bits in one word, the first in the lowest.
const wordEdges = 32

// Outages is the state of links that can fail. Each lane has a list of edges, in increasing order of
// their lower end and then of their upper end. A single problem that lies across the lanes has its
// list cut into Lanes pieces.
//
// A round is an exchange over all the links, after which [Set.Undo] takes back what crossed those
// that are cut. The work that cannot use vectors is thus only for the edges that fail.
type Outages struct {
	dim    int
	across bool
	ends   [Lanes][]int32 // Pairs of offsets, in cells, from the lane's origin.
	ids    []IntRow       // [edge]: what its draws depend on.
	edges  int            // In the longest list.
	list   []int32

	// Bits for the edges: of those that exist, that are down, and that are down or have an end
	// asleep, in this round and in the last.
	present, down, cut, wasCut []IntRow

	z               Levels // [edge][coordinate]: for an edge that is cut, the sum of its ends' levels when last up.
	previous, older Levels // The levels at the end of the last two rounds.
}

// NewOutages returns lanes without edges, for levels like t that have dim coordinates.
func NewOutages(_ private.Key, t *Levels, dim int, across bool) *Outages {
	require(int64(t.Len())*Lanes <= math.MaxInt32)
	narrow := t.Narrow != nil
	return &Outages{
		dim: dim, across: across,
		z: NewLevels(0, narrow), previous: NewLevels(t.Len(), narrow), older: NewLevels(t.Len(), narrow),
	}
}

// Start has the links of a lane, or of the problem that lies across them all, know the levels t.
func (o *Outages) Start(lane int, t *Levels) {
	require(t.matches(&o.previous))
	if o.across {
		copy(o.previous.Narrow, t.Narrow)
		copy(o.previous.Wide, t.Wide)
		return
	}
	for row := range t.Narrow {
		o.previous.Narrow[row][lane] = t.Narrow[row][lane]
	}
	for row := range t.Wide {
		o.previous.Wide[row][lane] = t.Wide[row][lane]
	}
}

// List gives a lane, or the problem that lies across them all, the edges of a graph, all up.
func (o *Outages) List(lane int, g *csr.Graph) {
	require(int(o.cell(int32(g.Nodes()-1)))/Lanes < o.previous.Len())
	list, lanes := o.listEdges(g), 1
	if o.across {
		lanes = Lanes
	}
	share := (g.Edges() + lanes - 1) / lanes
	o.reserve(share)
	for at := lane; at < lane+lanes; at++ {
		n := min(2*share, len(list))
		o.setEdges(at, list[:n])
		list = list[n:]
	}
	o.edges = 0
	for _, ends := range &o.ends {
		o.edges = max(o.edges, len(ends)/2)
	}
}

// Keep leaves a lane that lists the complete graph only the edges of g, all up. Lanes that differ in
// graph can thus share a list, which pays if many of their edges fail.
func (o *Outages) Keep(lane int, g *csr.Graph) {
	n := g.Nodes()
	require(!o.across && len(o.ends[lane]) == n*(n-1))
	for w := range o.present {
		o.present[w][lane], o.cut[w][lane] = 0, 0
	}
	for list := o.listEdges(g); len(list) > 0; list = list[2:] {
		i, j := int(list[0]), int(list[1])
		e := i*(2*n-i-1)/2 + j - i - 1
		o.present[e/wordEdges][lane] |= 1 << (e % wordEdges)
	}
}

// listEdges returns the ends of each edge.
func (o *Outages) listEdges(g *csr.Graph) []int32 {
	list, n := slices.Grow(o.list[:0], 2*g.Edges()+2)[:2*g.Edges()+2], 0
	for i := range int32(g.Nodes()) {
		for _, j := range g.Neighbors(int(i)) {
			list[n], list[n+1] = i, j
			n += int((i - j) >> 31 & 2) // It stays if j > i, which no CPU could guess.
		}
	}
	o.list = list
	return list[:n]
}

// reserve makes room for so many edges in each lane.
func (o *Outages) reserve(edges int) {
	if edges <= len(o.ids) {
		return
	}
	o.ids = extend(o.ids, edges)
	for _, words := range [...]*[]IntRow{&o.present, &o.down, &o.cut, &o.wasCut} {
		*words = extend(*words, (edges+wordEdges-1)/wordEdges)
	}
	if o.z.Narrow != nil {
		o.z.Narrow = extend(o.z.Narrow, edges*o.dim)
	} else {
		o.z.Wide = extend(o.z.Wide, edges*o.dim)
	}
}

func extend[R any](rows []R, n int) []R { return append(rows, make([]R, n-len(rows))...) }

func (o *Outages) setEdges(lane int, list []int32) {
	ends := slices.Grow(o.ends[lane][:0], len(list))[:len(list)]
	for e := range len(list) / 2 {
		i, j := list[2*e], list[2*e+1]
		ends[2*e], ends[2*e+1] = o.cell(i), o.cell(j)
		// An edge's draws must not depend on which other edges there are.
		o.ids[e][lane] = int32(int64(j)*int64(j-1)>>1 + int64(i))
	}
	o.ends[lane] = ends
	for w := range o.present {
		count := min(max(len(list)/2-w*wordEdges, 0), wordEdges)
		o.present[w][lane], o.cut[w][lane] = int32(uint64(1)<<count-1), 0
	}
}

// cell returns the offset of a node's first coordinate.
func (o *Outages) cell(node int32) int32 {
	if o.across {
		return node&^(Lanes-1)*int32(o.dim) + node&(Lanes-1)
	}
	return node * Lanes * int32(o.dim)
}

// origin returns the cell that a lane's offsets start from.
func (o *Outages) origin(lane int) int {
	if o.across {
		return 0
	}
	return lane
}

// DrawOutages begins a round. An edge is down if its draw, which is that of [Set.Uniform] times
// 2**32, is below the first of its lane's chances, or the second if it was down before.
func (k *Set) DrawOutages(_ private.Key, o *Outages, key, chances *[2]IntRow) {
	o.cut, o.wasCut = o.wasCut, o.cut
	for w := 0; w*wordEdges < o.edges; w++ {
		k.drawDown(&o.down[w], o.ids[w*wordEdges:min((w+1)*wordEdges, o.edges)], key, chances)
		o.cut[w] = o.down[w]
		o.cut[w].and(&o.present[w])
	}
}

func (r *IntRow) and(mask *IntRow) {
	for l := range r {
		r[l] &= mask[l]
	}
}

func drawDownGo(down *IntRow, ids []IntRow, key, chances *[2]IntRow) {
	for l, was := range down {
		var now uint32
		for e := range ids {
			h := scramble(scramble(uint32(ids[e][l]^key[0][l])) + uint32(key[1][l]))
			_, below := bits.Sub32(h, uint32(chances[was>>(e&31)&1][l]), 0)
			now |= below << (e & 31)
		}
		down[l] = int32(now)
	}
}

// CutAsleep also cuts the edges of the nodes whose first coordinate in awake is 0, and not 1. It
// works on the lanes that have a bit in live, and shared says that they have one list.
func (k *Set) CutAsleep(_ private.Key, o *Outages, awake []IntRow, live uint16, shared bool) {
	require(len(awake) == o.previous.Len())
	for ; live != 0; live &= live - 1 {
		lane := bits.TrailingZeros16(live)
		for w, ends := 0, o.ends[lane]; len(ends) > 0; w++ {
			n := min(len(ends), 2*wordEdges)
			if shared {
				k.cutAsleep(&o.cut[w], awake, ends[:n])
				o.cut[w].and(&o.present[w])
			} else {
				o.cut[w][lane] |= asleep(&awake[0][o.origin(lane)], ends[:n])
			}
			ends = ends[n:]
		}
		if shared {
			return
		}
	}
}

func cutAsleepGo(cut *IntRow, awake []IntRow, ends []int32) {
	for l := range cut {
		cut[l] |= asleep(&awake[0][l], ends)
	}
}

// asleep returns a bit for each edge that has an end asleep.
func asleep(awake *int32, ends []int32) (word int32) {
	for e := range len(ends) / 2 {
		both := *after(awake, int(ends[2*e])) & *after(awake, int(ends[2*e+1]))
		word |= (both ^ 1) << (e & 31)
	}
	return word
}

// Undo ends a round. It takes back what an exchange of t has sent over the edges that are cut, in
// their order. With z the sum of the ends' levels when the edge was last up:
//
//	flow = (t[i] - t[j]) * gain
//	lag = (z - (t[i] + t[j])) * gain
//	s[i] -= flow, s[j] += flow
//	u[i] += lag + flow, u[j] += lag - flow
//
// Narrow levels have a gain of 1. live and shared are as for [Set.CutAsleep].
func (k *Set) Undo(_ private.Key, o *Outages, s, u, t *Levels, gain *Row, live uint16, shared bool) {
	require(t.matches(&o.previous) && s.matches(t) && u.matches(t))
	if t.Narrow != nil {
		undo(o, k.undoNarrow, s.Narrow, u.Narrow, t.Narrow, o.previous.Narrow, o.z.Narrow, gain, live, shared)
	} else {
		undo(o, k.undoWide, s.Wide, u.Wide, t.Wide, o.previous.Wide, o.z.Wide, gain, live, shared)
	}
	o.previous, o.older = o.older, o.previous
	copy(o.previous.Narrow, t.Narrow)
	copy(o.previous.Wide, t.Wide)
}

func undo[R ~[Lanes]T, T int32 | float64](
	o *Outages, kernel func(s, u, t, previous, z []R, ends []int32, cut, wasCut *IntRow, dim int, gain *Row),
	s, u, t, previous, z []R, gain *Row, live uint16, shared bool,
) {
	for ; live != 0; live &= live - 1 {
		lane := bits.TrailingZeros16(live)
		ends, at := o.ends[lane], o.origin(lane)
		for w := 0; shared && 2*wordEdges*w < len(ends); w++ {
			own := ends[2*wordEdges*w : min(2*wordEdges*(w+1), len(ends))]
			kernel(s, u, t, previous, z[w*wordEdges*o.dim:], own, &o.cut[w], &o.wasCut[w], o.dim, gain)
		}
		if shared {
			return
		}
		if len(ends) > 0 {
			c := cells[T]{&s[0][at], &u[0][at], &t[0][at], &previous[0][at], &z[0][lane], o.dim, T(gain[lane])}
			c.undo(ends, &o.cut[0][lane], &o.wasCut[0][lane])
		}
	}
}

// cells is one lane's origin in each array. It has no bounds checks, as Start makes only offsets
// that are in range.
type cells[T int32 | float64] struct {
	s, u, t, previous, z *T
	dim                  int
	gain                 T
}

// undo does the edges that are cut, given the lane's first word of each sort.
func (c *cells[T]) undo(ends []int32, cuts, wasCuts *int32) {
	edges, stride := len(ends)/2, c.dim*Lanes
	// Two words at a time halve the loops whose lengths the CPU cannot guess.
	for first := 0; first < edges; first += 2 * wordEdges {
		at := first / wordEdges * Lanes
		cut, wasCut := uint64(uint32(*after(cuts, at))), uint64(uint32(*after(wasCuts, at)))
		if edges-first > wordEdges {
			cut |= uint64(*after(cuts, at+Lanes)) << wordEdges
			wasCut |= uint64(*after(wasCuts, at+Lanes)) << wordEdges
		}
		for m := 0; m < stride; m += Lanes {
			c.undoSome(&ends[2*first], after(c.z, first*stride+m), m, cut, wasCut)
		}
	}
}

// undoSome does one coordinate, which is m cells on, of up to 64 edges. It has no branch but that
// of its loop.
func (c *cells[T]) undoSome(ends *int32, z *T, m int, cut, wasCut uint64) {
	isFloat := T(1)/2 != 0 // The compiler knows this, and spares narrow levels their gain of 1.
	for ; cut != 0; cut &= cut - 1 {
		e := bits.TrailingZeros64(cut)
		i, j, kept := int(*after(ends, 2*e))+m, int(*after(ends, 2*e+1))+m, after(z, e*c.dim*Lanes)
		known, old := *after(c.previous, i)+*after(c.previous, j), *kept
		if isFloat {
			known = [2]T{known, old}[wasCut>>(e&63)&1]
		} else if wasCut&(1<<(e&63)) != 0 {
			known = old // This compiles to a conditional move.
		}
		*kept = known
		ti, tj := *after(c.t, i), *after(c.t, j)
		flow, lag := ti-tj, known-(ti+tj)
		if isFloat {
			flow, lag = T(flow*c.gain), T(lag*c.gain) //nolint:unconvert // It keeps the products from being fused.
		}
		*after(c.s, i) -= flow
		*after(c.s, j) += flow
		*after(c.u, i) += lag + flow
		*after(c.u, j) += lag - flow
	}
}

func undoNarrowGo(s, u, t, previous, z []IntRow, ends []int32, cut, wasCut *IntRow, dim int, gain *Row) {
	undoGo(s, u, t, previous, z, ends, cut, wasCut, dim, gain)
}

func undoWideGo(s, u, t, previous, z []Row, ends []int32, cut, wasCut *IntRow, dim int, gain *Row) {
	undoGo(s, u, t, previous, z, ends, cut, wasCut, dim, gain)
}

// undoGo differs from the assembly only in the z of edges that are not cut, which nothing reads.
func undoGo[R ~[Lanes]T, T int32 | float64](s, u, t, previous, z []R, ends []int32, cut, wasCut *IntRow, dim int, gain *Row) {
	present := int32(uint64(1)<<(len(ends)/2) - 1) // An idle lane may have had more edges.
	for l := range Lanes {
		c := cells[T]{&s[0][l], &u[0][l], &t[0][l], &previous[0][l], &z[0][l], dim, T(gain[l])}
		own := cut[l] & present
		c.undo(ends, &own, &wasCut[l])
	}
}

// Agree reports whether, on each of a lane's edges, the ends' levels were within a tolerance in the
// last round, and their sum was within it of the one that the edge knew before.
func (o *Outages) Agree(lane int, tolerance float64) bool {
	if o.z.Narrow != nil {
		return agree(o, lane, o.previous.Narrow, o.older.Narrow, o.z.Narrow, 0)
	}
	return agree(o, lane, o.previous.Wide, o.older.Wide, o.z.Wide, tolerance)
}

func agree[R ~[Lanes]T, T int32 | float64](o *Outages, lane int, now, before, z []R, tolerance T) bool {
	ends, t, older := o.ends[lane], &now[0][o.origin(lane)], &before[0][o.origin(lane)]
	within := func(x T) bool { return x <= tolerance && -x <= tolerance }
	for e := range len(ends) / 2 {
		if o.present[e/wordEdges][lane]>>(e%wordEdges)&1 == 0 {
			continue
		}
		wasCut := o.wasCut[e/wordEdges][lane] >> (e % wordEdges) & 1
		for m := range o.dim {
			i, j := int(ends[2*e])+m*Lanes, int(ends[2*e+1])+m*Lanes
			ti, tj := *after(t, i), *after(t, j)
			known := [2]T{*after(older, i) + *after(older, j), z[e*o.dim+m][lane]}[wasCut]
			if !within(ti-tj) || !within(ti+tj-known) {
				return false
			}
		}
	}
	return true
}

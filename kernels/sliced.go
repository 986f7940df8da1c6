package kernels

import (
	"slices"
	"unsafe"

	"github.com/qbatch/qbatch/csr"
)

const (
	// quad is the number of nodes in a slice, and of the coordinates that one load fetches.
	quad = 4

	maxSlicedDim  = 2 * quad
	maxSlicedRows = 1 << 23 // So that offsets fit an int32.

	quadSize = quad * intRowSize // Of the rows that hold four coordinates of a group.
)

// sliced sums narrow levels over one graph in the sliced ELLPACK form: the nodes are sorted by
// degree and taken four at a time, and each of the four has its neighbours padded to one number
// with a node that is always zero. The four sums then run side by side, in a loop whose length
// rarely changes.
//
// With several coordinates the levels are first interleaved, so that each node has four in a row.
type sliced struct {
	graph *csr.Graph
	dim   int
	nodes []node

	// For each slice: its number of neighbours, the offsets of its four nodes, and then the
	// offsets of a neighbour of each in turn. A zero follows, beyond its length.
	plan []int32

	offsets      []int32  // Of each node, in bytes.
	levels, sums []IntRow // Interleaved. levels has a group of zeros at the end.
}

func (s *sliced) sum(k *Set, dst, t []IntRow, g *csr.Graph, dim int) {
	if s.dim != dim || len(s.offsets) != g.Nodes()+1 {
		s.resize(g.Nodes(), dim)
	}
	if s.graph != g {
		s.lay(g)
	}
	if dim == 1 {
		copy(s.levels, t)
		sumSingles(&dst[0][0], &s.levels[0][0], &s.plan[0])
	} else {
		k.sumQuads(dst, t, s.sums, s.levels, s.plan, dim)
	}
}

// quadOffset returns where the first four interleaved coordinates of a node are, in bytes.
func quadOffset(node, dim int) int {
	group, lane := node/Lanes, node%Lanes
	return group*((dim+quad-1)/quad)*quadSize + lane%quad*intRowSize + lane/quad*4*quad
}

func (s *sliced) resize(nodes, dim int) {
	groups, rows := (nodes+Lanes-1)/Lanes, 1
	offset := func(node int) int { return 4 * node }
	if dim > 1 {
		rows = (dim + quad - 1) &^ (quad - 1)
		offset = func(node int) int { return quadOffset(node, dim) }
	}
	s.graph, s.dim = nil, dim
	s.levels, s.sums = make([]IntRow, (groups+1)*rows), make([]IntRow, groups*rows)
	s.offsets = make([]int32, nodes+1)
	for i := range nodes {
		s.offsets[i] = int32(offset(i))
	}
	s.offsets[nodes] = int32(offset(groups * Lanes))
}

// lay makes the plan for a graph.
func (s *sliced) lay(g *csr.Graph) {
	start, index := g.Laplacian()
	offsets, zero := s.offsets, s.offsets[g.Nodes()]
	s.graph, s.nodes = g, byDegree(s.nodes, g)
	for len(s.nodes)%quad != 0 {
		s.nodes = append(s.nodes, s.nodes[len(s.nodes)-1]) // Its sum is stored twice.
	}
	plan := s.plan[:0]
	for nodes := s.nodes; len(nodes) >= quad; nodes = nodes[quad:] {
		depth := max(nodes[0].degree, nodes[1].degree, nodes[2].degree, nodes[3].degree, 1)
		size := 1 + quad + quad*int(depth)
		plan = slices.Grow(plan, size)[:len(plan)+size]
		slice := plan[len(plan)-size:]
		slice[0] = depth
		for i, n := range nodes[:quad] {
			slice[1+i] = offsets[n.index]
			at := 1 + quad + i
			for _, j := range index[start[n.index]:][:n.degree] {
				slice[at] = offsets[j]
				at += quad
			}
			for ; at < len(slice); at += quad {
				slice[at] = zero
			}
		}
	}
	s.plan = append(plan, 0)[:len(plan)]
}

// cell returns the level that is some bytes after first.
func cell(first *int32, offset uint32) *int32 {
	return (*int32)(unsafe.Add(unsafe.Pointer(first), offset))
}

// sumSingles follows a plan for one coordinate, up to the zero after it. It is bound by its loads, so
// it has no bounds checks, and few enough variables to stay in registers. lay makes only offsets that
// are in range.
func sumSingles(dst, t, plan *int32) {
	for *plan != 0 {
		head := (*[1 + quad]uint32)(unsafe.Pointer(plan))
		plan = cell(plan, 4*(1+quad))
		var a, b, c, d int32
		for depth := head[0]; depth > 0; depth-- {
			neighbors := (*[quad]uint32)(unsafe.Pointer(plan))
			a += *cell(t, neighbors[0])
			b += *cell(t, neighbors[1])
			c += *cell(t, neighbors[2])
			d += *cell(t, neighbors[3])
			plan = cell(plan, 4*quad)
		}
		*cell(dst, head[1]), *cell(dst, head[2]), *cell(dst, head[3]), *cell(dst, head[4]) = a, b, c, d
	}
}

// sumQuadsGo interleaves t into levels, follows the plan from there into sums, and turns those
// back into dst.
func sumQuadsGo(dst, t, sums, levels []IntRow, plan []int32, dim int) {
	// eachRow calls visit with each row of t, and where its first lane is when interleaved.
	eachRow := func(visit func(row int, first uint32)) {
		for row := range t {
			m := row % dim
			visit(row, uint32(quadOffset(row/dim*Lanes, dim)+m/quad*quadSize+m%quad*4))
		}
	}
	eachRow(func(row int, first uint32) {
		for l, level := range &t[row] {
			*cell(&levels[0][0], first+laneOffsets[l]) = level
		}
	})
	for len(plan) > 0 {
		nodes, neighbors := plan[1:1+quad], plan[1+quad:][:quad*plan[0]]
		plan = plan[1+quad+len(neighbors):]
		for q := 0; quad*q < dim; q++ {
			from, to := &levels[quad*q][0], &sums[quad*q][0]
			for i, node := range nodes {
				var a, b, c, d int32
				for n := i; n < len(neighbors); n += quad {
					v := (*[quad]int32)(unsafe.Pointer(cell(from, uint32(neighbors[n]))))
					a, b, c, d = a+v[0], b+v[1], c+v[2], d+v[3]
				}
				*(*[quad]int32)(unsafe.Pointer(cell(to, uint32(node)))) = [quad]int32{a, b, c, d}
			}
		}
	}
	eachRow(func(row int, first uint32) {
		for l := range Lanes {
			dst[row][l] = *cell(&sums[0][0], first+laneOffsets[l])
		}
	})
}

// laneOffsets has the quadOffset of each node of the first group.
var laneOffsets = [Lanes]uint32{0, 64, 128, 192, 16, 80, 144, 208, 32, 96, 160, 224, 48, 112, 176, 240}

package graphbuild

// Matrix turns the entries of an adjacency matrix, or of a Laplacian, into edges.
type Matrix struct {
	*Builder
	above, below bool // There are entries on that side of the diagonal.
	diagonal     int  // Entries on it that are not zero.
	Zeros        int  // Entries of a sparse matrix that are written, but zero.
}

// Set takes the entry in a row and a column.
func (m *Matrix) Set(i, j int, x float64) error {
	switch {
	case x == 0:
		return nil
	case i == j:
		m.diagonal++
		return nil
	}
	m.above = m.above || i < j
	m.below = m.below || i > j
	m.Weighted = m.Weighted || x != 1
	return m.Link(i, j, true)
}

// Finish checks that the entries are symmetric, unless each is known to stand for its
// mirror image too.
func (m *Matrix) Finish(mirrored bool) error {
	if m.diagonal > 0 {
		m.Note("the diagonal is ignored, although %d of its entries are not zero", m.diagonal)
	}
	if m.Zeros > 0 {
		m.Note("entries that are written as zero are not edges; there are %d", m.Zeros)
	}
	if !mirrored && m.above != m.below {
		m.Note("the matrix has entries on only one side of its diagonal, and each was taken as a link both ways")
	}
	if mirrored || m.above != m.below {
		m.Edges, m.Arcs = m.Arcs, nil
		return nil
	}
	return m.MergeArcs("if they do, make the matrix symmetric")
}

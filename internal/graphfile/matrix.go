package graphfile

// matrix turns the entries of an adjacency matrix, or of a Laplacian, into edges.
type matrix struct {
	*builder
	above, below bool // There are entries on that side of the diagonal.
	diagonal     int  // Entries on it that are not zero.
	zeros        int  // Entries of a sparse matrix that are written, but zero.
}

func (m *matrix) set(i, j int, x float64) error {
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
	return m.link(i, j, true)
}

// finish checks that the entries are symmetric, unless each is known to stand for its
// mirror image too.
func (m *matrix) finish(mirrored bool) error {
	if m.diagonal > 0 {
		m.note("the diagonal is ignored, although %d of its entries are not zero", m.diagonal)
	}
	if m.zeros > 0 {
		m.note("entries that are written as zero are not edges; there are %d", m.zeros)
	}
	if !mirrored && m.above != m.below {
		m.note("the matrix has entries on only one side of its diagonal, and each was taken as a link both ways")
	}
	if mirrored || m.above != m.below {
		m.Edges, m.arcs = m.arcs, nil
		return nil
	}
	return m.mergeArcs("if they do, make the matrix symmetric")
}

package batch

import "github.com/qbatch/qbatch/kernels"

// lossRows holds the rows of A of the agents that have one Loss, other than
// Squared. Agents with fewer rows than their group are padded with zeros, which
// add nothing to a gradient.
type lossRows struct {
	b      *block
	kind   Loss
	groups []lossGroup
	unit   *kernels.Row
	linear []kernels.Row // One row.
	sum    []kernels.Row
}

type lossGroup struct {
	a, y             []kernels.Row // Logistic rows are multiplied by their labels.
	slope, curvature []kernels.Row // Of each row's loss, at the last point.
	threshold        kernels.Row
}

func newLossRows(b *block, kind Loss) *lossRows {
	return &lossRows{b, kind, make([]lossGroup, b.groups), new(kernels.Row), make([]kernels.Row, 1), make([]kernels.Row, b.dim)}
}

// rowsOf returns the rows of an agent that are under this loss.
func (s *lossRows) rowsOf(a *Agent) [][]float64 {
	if a.Loss != s.kind {
		return nil
	}
	return a.A
}

// grow returns rows with zeros added to make n.
func grow(rows []kernels.Row, n int) []kernels.Row {
	longer := make([]kernels.Row, n)
	copy(longer, rows)
	return longer
}

func (s *lossRows) load(l *lane) {
	l.fill(s.unit, l.unit)
	l.fill(&s.linear[0], l.linear)
	dim := s.b.dim
	for i := range l.Agents {
		group, at := l.slot(i)
		a, g := &l.Agents[i], &s.groups[group]
		rows := s.rowsOf(a)
		if n := len(rows); n > len(g.y) {
			g.a, g.y, g.slope, g.curvature = grow(g.a, n*dim), grow(g.y, n), grow(g.slope, n), grow(g.curvature, n)
		}
		g.threshold[at] = a.threshold()
		for r, row := range rows {
			sign := 1.0
			if s.kind == Logistic {
				sign = a.label(r)
			}
			g.y[r][at] = a.Y[r]
			for m, v := range row {
				g.a[r*dim+m][at] = sign * v
			}
		}
		for n := len(rows) * dim; n < len(g.a); n++ {
			g.a[n][at] = 0
		}
	}
}

// add adds the gradient of a group's losses at y to dst.
func (s *lossRows) add(dst, y []kernels.Row, group int) {
	k, g := s.b.k, &s.groups[group]
	if len(g.y) == 0 {
		return
	}
	k.MatVec(g.slope, g.a, y)
	if s.kind == Logistic {
		k.Logistic(g.slope, g.curvature, s.unit)
	} else {
		k.Huber(g.slope, g.curvature, g.y, s.unit, &g.threshold)
	}
	k.MatTVec(s.sum, g.a, g.slope)
	k.AddScaled(dst, s.linear, s.sum)
}

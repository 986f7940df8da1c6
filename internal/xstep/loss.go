package xstep

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// lossRows holds the rows of A of the agents that have one Loss, other than Squared. Agents with
// fewer rows than their group are padded with zeros, which add nothing to a gradient.
type lossRows struct {
	b      *block.Block
	kind   packed.Loss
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

func newLossRows(b *block.Block, kind packed.Loss) *lossRows {
	return &lossRows{
		b: b, kind: kind, groups: make([]lossGroup, b.Groups()),
		unit: new(kernels.Row), linear: block.Constant(0), sum: make([]kernels.Row, b.Dim),
	}
}

func lossRowsBytes(s *block.Size) float64 {
	return float64(block.RowBytes*float64(s.LossRows)*float64(s.Dim+3)) + s.PerGroup(2*block.RowBytes)
}

// rowsOf returns the rows of agent i that are under this loss.
func (s *lossRows) rowsOf(l *block.Lane, i int) (a, y []float64) {
	if l.Kind(i).Loss != s.kind {
		return nil, nil
	}
	return l.Rows(i)
}

// grow returns rows with zeros added to make n.
func grow(rows []kernels.Row, n int) []kernels.Row {
	longer := make([]kernels.Row, n)
	copy(longer, rows)
	return longer
}

func (s *lossRows) load(l *block.Lane) {
	l.Fill(s.unit, l.Unit)
	l.Fill(&s.linear[0], l.Linear)
	dim := s.b.Dim
	for i := range l.Agents() {
		group, at := l.Slot(i)
		g := &s.groups[group]
		a, y := s.rowsOf(l, i)
		if n := len(y); n > len(g.y) {
			g.a, g.y = grow(g.a, n*dim), grow(g.y, n)
			g.slope, g.curvature = grow(g.slope, n), grow(g.curvature, n)
		}
		g.threshold[at] = l.Threshold(i)
		for r, target := range y {
			sign := 1.0
			if s.kind == packed.Logistic {
				sign = packed.Label(target)
			}
			g.y[r][at] = target
			for n := r * dim; n < (r+1)*dim; n++ {
				g.a[n][at] = sign * a[n]
			}
		}
		for n := len(a); n < len(g.a); n++ {
			g.a[n][at] = 0
		}
	}
}

// add adds the gradient of a group's losses at y to dst.
func (s *lossRows) add(dst, y []kernels.Row, group int) {
	k, g := s.b.Kernels, &s.groups[group]
	if len(g.y) == 0 {
		return
	}
	k.MatVec(g.slope, g.a, y)
	if s.kind == packed.Logistic {
		k.Logistic(g.slope, g.curvature, s.unit)
	} else {
		k.Huber(g.slope, g.curvature, g.y, s.unit, &g.threshold)
	}
	k.MatTVec(s.sum, g.a, g.slope)
	k.AddScaled(dst, s.linear, s.sum)
}

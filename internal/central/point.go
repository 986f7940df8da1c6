package central

import (
	"math"
	"unsafe"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/strict"
	"github.com/qbatch/qbatch/kernels"
)

// point holds the derivatives of the smooth terms at one x.
type point struct {
	// precise says that sums are kept in twice the precision of float64, which an
	// ill-conditioned problem needs.
	precise bool

	gradient []float64
	size     []float64 // The sum of the sizes of the terms of each entry.
	sums     []wide

	// For each row of A, agent after agent.
	miss             []float64 // The prediction less y, or for a logistic loss the margin.
	slope, curvature []float64 // Of the loss, as a function of the prediction.

	margins, bends [4]kernels.Row
}

// wide is a sum together with its rounding error.
type wide struct{ high, low float64 }

func (w *wide) add(x float64) {
	sum := w.high + x
	part := sum - w.high
	w.low += (w.high - (sum - part)) + (x - part)
	w.high = sum
}

// addProduct adds a·b without rounding it, by Dekker's method.
func (w *wide) addProduct(a, b float64) {
	product := float64(a * b)
	a1, a2 := split(a)
	b1, b2 := split(b)
	w.add(product)
	w.low += float64(a1*b1) - product + float64(a1*b2) + float64(a2*b1) + float64(a2*b2)
}

func (w *wide) value() float64 { return w.high + w.low }

// split returns two numbers of 26 bits whose sum is x.
func split(x float64) (high, low float64) {
	scaled := float64(x * (1<<27 + 1))
	high = scaled - (scaled - x)
	return high, x - high
}

// evaluate sets s.point at x. It works from residuals, so that Newton steps refine away the rounding
// of the Hessian.
func (s *Solver) evaluate(x []float64) {
	p, pt, dim := &s.problem, &s.point, len(x)
	pt.gradient, pt.size, pt.sums = zeros(pt.gradient, dim), zeros(pt.size, dim), zeros(pt.sums, dim)
	rows := p.Set.Rows()
	pt.miss, pt.slope, pt.curvature = zeros(pt.miss, rows), zeros(pt.slope, rows), zeros(pt.curvature, rows)
	first := 0
	for i := 0; i < p.Agents() && !s.Stopped(); i++ {
		a, y := p.Rows(i)
		s.evaluateLoss(i, x, first)
		pt.addRows(a, pt.slope[first:][:len(y)])
		pt.addMatrix(p.PMatrix(i), x)
		first += len(y)
	}
	for m, v := range x {
		c, sum := &s.coordinates[m], &pt.sums[m]
		sum.addProduct(c.curvature, v)
		sum.add(-c.pull)
		pt.gradient[m] += sum.value()
		pt.size[m] += c.size + float64(c.curvature*math.Abs(v))
	}
}

// evaluateLoss fills in agent i's rows, which start at first.
func (s *Solver) evaluateLoss(i int, x []float64, first int) {
	p, pt := &s.problem, &s.point
	a, y := p.Rows(i)
	miss, slope, curvature := pt.miss[first:][:len(y)], pt.slope[first:][:len(y)], pt.curvature[first:][:len(y)]
	loss := p.Kind(i).Loss
	if loss == packed.Logistic {
		for r, label := range y {
			prediction, _ := pt.residual(a[r*len(x):][:len(x)], x, 0)
			miss[r] = packed.Label(label) * prediction
		}
		s.logistic(slope, curvature, miss, y)
		return
	}
	threshold := math.Inf(1)
	if loss == packed.Huber {
		threshold = p.Threshold(i)
	}
	for r, target := range y {
		row := a[r*len(x):][:len(x)]
		v, rest := pt.residual(row, x, target)
		miss[r], slope[r], curvature[r] = v, v, 1
		if math.Abs(v) > threshold {
			slope[r], curvature[r] = math.Copysign(threshold, v), 0
		} else if rest != 0 {
			for m, entry := range row {
				pt.sums[m].low += float64(rest * entry)
			}
		}
	}
}

// residual returns row·x - y and, if the point is precise, what rounding took from it.
func (pt *point) residual(row, x []float64, y float64) (value, rest float64) {
	if !pt.precise {
		return strict.Dot(row, x) - y, 0
	}
	sum := wide{high: -y}
	for m, v := range row {
		sum.addProduct(v, x[m])
	}
	rounded := wide{high: sum.high}
	rounded.add(sum.low)
	return rounded.high, rounded.low
}

var ones = kernels.Row{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}

// logistic finds the derivatives at some margins. The kernel's lanes hold rows of one agent.
func (s *Solver) logistic(slope, curvature, margins, y []float64) {
	pt := &s.point
	slopes := unsafe.Slice(&pt.margins[0][0], len(pt.margins)*kernels.Lanes)
	bends := unsafe.Slice(&pt.bends[0][0], len(slopes))
	for at := 0; at < len(y); at += len(slopes) {
		count := copy(slopes, margins[at:])
		rows := (count + kernels.Lanes - 1) / kernels.Lanes
		s.kernels().Logistic(pt.margins[:rows], pt.bends[:rows], &ones)
		copy(curvature[at:], bends[:count])
		for r, v := range slopes[:count] {
			slope[at+r] = packed.Label(y[at+r]) * v
		}
	}
}

// addRows adds aᵀ·slope to the gradient.
func (pt *point) addRows(a, slope []float64) {
	dim := len(pt.gradient)
	gradient, size := pt.gradient[:dim], pt.size[:dim]
	for r, factor := range slope {
		row := a[r*dim:][:dim]
		if pt.precise {
			for m, v := range row {
				pt.sums[m].addProduct(factor, v)
				size[m] += math.Abs(factor * v)
			}
			continue
		}
		for m, v := range row {
			term := float64(factor * v)
			gradient[m] += term
			size[m] += math.Abs(term)
		}
	}
}

// addMatrix adds the product of x with the symmetric part of a matrix, which may be nil.
func (pt *point) addMatrix(matrix, x []float64) {
	dim := len(x)
	for m := range len(matrix) / dim {
		for j, v := range x {
			entry := symmetricPart(matrix, dim, m, j)
			pt.size[m] += math.Abs(entry * v)
			if pt.precise {
				pt.sums[m].addProduct(entry, v)
			} else {
				pt.gradient[m] += float64(entry * v)
			}
		}
	}
}

func symmetricPart(matrix []float64, dim, i, j int) float64 {
	return float64((matrix[i*dim+j] + matrix[j*dim+i]) / 2)
}

// eachLoss calls visit for each agent with a Huber or a logistic loss, with the index of its first row.
func (s *Solver) eachLoss(visit func(agent, first int)) {
	p, first := &s.problem, 0
	for i := range p.Agents() {
		kind := p.Kind(i)
		if kind.All().Has(packed.HasLoss) {
			visit(i, first)
		}
		first += kind.Rows
	}
}

// damp gives the straight parts of the losses a share of the curvature of the parabolas that bound
// them, so that a Newton step is finite.
func (s *Solver) damp(share float64) {
	pt := &s.point
	s.eachLoss(func(i, first int) {
		kind := s.problem.Kind(i)
		for r := first; r < first+kind.Rows; r++ {
			if kind.Loss == packed.Huber && pt.curvature[r] == 0 || kind.Loss == packed.Logistic && pt.miss[r] < -4 {
				pt.curvature[r] = max(pt.curvature[r], share*math.Abs(pt.slope[r]/pt.miss[r]))
			}
		}
	})
}

package central

import (
	"math"

	"github.com/qbatch/qbatch/internal/packed"
)

// negligible is the share of its terms below which a product with a computed direction counts as 0.
const negligible = 1e-9

// dot returns row·x, or 0 if that is negligible.
func dot(row, x []float64) float64 {
	var sum, size float64
	for m, v := range row {
		term := float64(v * x[m])
		sum += term
		size += math.Abs(term)
	}
	if math.Abs(sum) <= negligible*size {
		return 0
	}
	return sum
}

// checkRecession returns an error if the sum falls for ever along a step. When it has no minimiser,
// Newton steps soon point in such a direction.
func (s *Solver) checkRecession(step []float64) error {
	p, dim := &s.problem, len(step)
	direction := s.leadingPart(step)
	var slope, size float64 // Far along the direction.
	for m, d := range direction {
		c := &s.coordinates[m]
		if d != 0 && (c.curvature > 0 || !math.IsInf(c.clamp(math.Copysign(math.Inf(1), d)), 0)) {
			return nil
		}
		slope += float64(c.l1*math.Abs(d)) - float64(c.pull*d)
		size += float64((c.l1 + c.size) * math.Abs(d))
	}
	var separates, misfits, bends bool // Whether logistic margins rise or fall, and other losses rise.
	for i := range p.Agents() {
		matrix := p.PMatrix(i)
		for m := range len(matrix) / dim {
			if dot(matrix[m*dim:][:dim], direction) != 0 {
				return nil
			}
		}
		a, y := p.Rows(i)
		for r, target := range y {
			change := dot(a[r*dim:][:dim], direction)
			switch loss := p.Kind(i).Loss; {
			case change == 0:
			case loss == packed.Squared:
				return nil
			case loss == packed.Huber:
				slope += float64(p.Threshold(i) * math.Abs(change))
				bends = true
			case packed.Label(target)*change < 0:
				slope += math.Abs(change)
				misfits = true
			default:
				separates = true
			}
		}
	}
	switch {
	case slope < -negligible*size:
		return ErrUnbounded
	case slope > negligible*size || !separates && !misfits:
		return nil
	case misfits || bends:
		return ErrAsymptote
	}
	return ErrSeparable
}

// leadingPart returns a step without the coordinates that hardly move any prediction.
func (s *Solver) leadingPart(step []float64) []float64 {
	p, dim := &s.problem, len(step)
	s.scratch = zeros(s.scratch, dim)
	reach := s.scratch
	for i := range p.Agents() {
		a, y := p.Rows(i)
		for r := range y {
			for m, v := range a[r*dim:][:dim] {
				reach[m] = max(reach[m], math.Abs(v*step[m]))
			}
		}
	}
	var most float64
	for _, v := range reach {
		most = max(most, v)
	}
	for m, d := range step {
		if reach[m] <= negligible*most {
			d = 0
		}
		s.scratch[m] = d
	}
	return s.scratch
}

// checkUnique returns ErrFlat if s.x, a minimiser, can move without cost.
func (s *Solver) checkUnique() error {
	r, m := &s.root, &s.model
	if s.terms.Has(packed.HasHuber) {
		s.evaluate(s.x)
		s.eachEdge(func(_ []float64, row int) { s.point.curvature[row] = 0 })
		if err := s.factor(); err != nil {
			return err
		}
	}
	if r.wellConditioned {
		return nil
	}

	// Find the ways in which each coordinate may move at no cost to the first order.
	s.target, s.trial = zeros(s.target, r.dim), zeros(s.trial, r.dim)
	r.multiply(s.trial, s.target, s.x)
	may := func(j int, sign float64) bool {
		c := &s.coordinates[j]
		low, high := c.balance(s.x[j])
		noise := float64(1e3 * epsilon * (s.target[j] + s.point.size[j] + c.l1))
		return low == high || sign > 0 && m.force[j] >= high-noise || sign < 0 && m.force[j] <= low+noise
	}
	r.free = 0
	r.releaseAll(func(j int) bool { return may(j, 1) && may(j, -1) }, s.Stopped)
	var err error
	for k := r.free; k < r.dim && !s.Stopped(); k++ {
		if j := r.order[k]; !may(j, 1) && !may(j, -1) || r.release(k, m.direction) {
			continue
		}
		null := m.direction[:r.free+1]
		for range 2 {
			negate(null)
			switch {
			case !s.allows(null, may):
			case m.meetsDiagonal(null):
				return ErrNearlyFlat
			case !s.terms.Has(packed.HasLogistic):
				return ErrFlat
			default:
				// Some margins may be so large that their curvature was lost in rounding.
				if cause := s.checkRecession(s.trial); cause != nil {
					return cause
				}
				err = ErrFlat
			}
		}
	}
	return err
}

// allows reports whether s.x can move in a direction without curvature, given over the first columns.
// It leaves the direction in s.trial.
func (s *Solver) allows(null []float64, may func(j int, sign float64) bool) bool {
	clear(s.trial)
	for k, z := range null {
		j := s.root.order[k]
		if z != 0 && !may(j, z) {
			return false
		}
		s.trial[j] = z
	}
	outwards := true
	s.eachEdge(func(a []float64, row int) {
		outwards = outwards && dot(a, s.trial)*s.point.slope[row] >= 0
	})
	return outwards
}

// eachEdge calls visit for each row whose residual is at its Huber threshold, where the loss is
// curved on one side and straight on the other.
func (s *Solver) eachEdge(visit func(a []float64, row int)) {
	p, dim := &s.problem, s.problem.Dim()
	s.eachLoss(func(i, first int) {
		if p.Kind(i).Loss != packed.Huber {
			return
		}
		a, y := p.Rows(i)
		threshold := p.Threshold(i)
		for r := range y {
			if math.Abs(math.Abs(s.point.miss[first+r])-threshold) <= negligible*threshold {
				visit(a[r*dim:][:dim], first+r)
			}
		}
	})
}

package batch

import (
	"math"

	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// kinks is the l1 weight and the bounds of one coordinate.
type kinks struct{ l1, lower, upper float64 }

// fixedAt returns the piece on which the coordinate stays at x.
func (k kinks) fixedAt(x float64) kernels.Piece {
	p := kernels.Piece{Known: x, Least: -k.l1, Most: k.l1}
	if x > 0 {
		p.Least = k.l1
	} else if x < 0 {
		p.Most = -k.l1
	}
	if x <= k.lower {
		p.Least = -infinity
	}
	if x >= k.upper {
		p.Most = infinity
	}
	return p
}

// beside returns the free piece above or below a fixed one.
func (k kinks) beside(fixed kernels.Piece, above bool) kernels.Piece {
	x := fixed.Known
	if above {
		if x < 0 && k.l1 > 0 {
			k.upper = min(k.upper, 0)
		}
		return kernels.Piece{Free: true, Known: fixed.Most, Least: x, Most: k.upper}
	}
	if x > 0 && k.l1 > 0 {
		k.lower = max(k.lower, 0)
	}
	return kernels.Piece{Free: true, Known: fixed.Least, Least: k.lower, Most: x}
}

// activeSet minimises quadratics with an l1 term and a box exactly, by a primal
// active-set method whose time hardly depends on their conditioning. Each slot
// keeps its tableau between solves, so one that changes no piece is one product.
type activeSet struct {
	b          *block
	dim, width int
	tableaus   *kernels.Tableaus
	kinks      []kinks   // [slot][coordinate]
	points     []float64 // [slot][width]: the last answers, which lie on the pieces.
	pivots     []int     // [slot]: since the matrix was built.
	outside    []uint64  // For the lanes of a group.
}

func newActiveSet(b *block) activeSet {
	n, width := b.slots(), kernels.Width(b.dim)
	return activeSet{
		b, b.dim, width, kernels.NewTableaus(n, b.dim), make([]kinks, n*b.dim),
		make([]float64, b.groups*kernels.Lanes*width), make([]int, n), make([]uint64, kernels.Lanes),
	}
}

func (s *activeSet) point(slot int) []float64 { return s.points[slot*s.width:][:s.dim] }

// reset puts a slot at the point of its box that is nearest to zero.
func (s *activeSet) reset(slot int, l *lane, a *Agent) {
	point, perUnit := s.point(slot), 1/l.unit
	for m := range point {
		k := kinks{entry(a.L1, m, 0) * l.linear, entry(a.Lower, m, -infinity) * perUnit, entry(a.Upper, m, infinity) * perUnit}
		x := min(max(k.lower, 0), k.upper)
		piece := kernels.Piece{Free: true, Least: k.lower, Most: k.upper}
		if k.l1 > 0 || x == k.lower || x == k.upper {
			piece = k.fixedAt(x)
		}
		s.kinks[slot*s.dim+m], point[m] = k, x
		s.tableaus.SetPiece(slot, m, piece)
	}
}

// factor turns a slot's matrix, newly built, into the tableau of its pieces.
func (s *activeSet) factor(slot int) error {
	s.pivots[slot] = 0
	for m := range s.dim {
		if s.b.stopped.Load() {
			return errStopped
		}
		if s.tableaus.Piece(slot, m).Free && !s.b.k.Pivot(s.tableaus, slot, m, true) {
			return errPrecision
		}
	}
	return nil
}

// worn reports whether a tableau has gathered the rounding errors of so many
// pivots that it should be built again.
func (s *activeSet) worn(slot int) bool { return s.pivots[slot] > 16*s.dim+32 }

// solve sets x to a slot's minimiser, given the force at base. All three have
// the padded width.
func (s *activeSet) solve(slot int, x, force, base []float64) error {
	point, outside := s.point(slot), s.outside[:1]
	// Every face's minimiser is better than the one before, so only rounding can
	// bring a face back, and then it is as good as the arithmetic can tell. Faces
	// are hashed, and compared by Brent's method.
	var face, mark uint64
	for round, faces := 0, 0; round < 1000+100*s.dim && !s.b.stopped.Load(); round++ {
		values := s.b.k.Face(x, outside, s.tableaus, slot, force, base)
		if outside[0] == 0 {
			copy(point, x)
			return nil
		}
		m, next := s.blocking(slot, point, x)
		if m < 0 {
			copy(point, x)
			if faces > 0 && face == mark {
				return nil
			}
			if faces++; faces&(faces-1) == 0 {
				mark = face
			}
			if m, next = s.strained(slot, values); m < 0 {
				return errPrecision
			}
		}
		if !s.b.k.Pivot(s.tableaus, slot, m, next.Free) {
			return errPrecision
		}
		face += hashPiece(m, next) - hashPiece(m, s.tableaus.Piece(slot, m))
		s.tableaus.SetPiece(slot, m, next)
		s.pivots[slot]++
	}
	return errPrecision
}

func hashPiece(m int, p kernels.Piece) uint64 {
	return random.Key(math.Float64bits(p.Known+0)+uint64(m), math.Float64bits(p.Least+0)>>7)
}

// blocking moves point towards x until a free coordinate reaches the end of its
// piece. It returns that coordinate and its next piece, or -1 if there is none.
func (s *activeSet) blocking(slot int, point, x []float64) (int, kernels.Piece) {
	first, share, end := -1, infinity, 0.0
	for m, from := range point {
		if x[m] == from {
			continue
		}
		p := s.tableaus.Piece(slot, m)
		edge := p.Least
		if x[m] > p.Most {
			edge = p.Most
		} else if !(x[m] < edge) {
			continue
		}
		if reach := (edge - from) / (x[m] - from); reach < share {
			first, share, end = m, reach, edge
		}
	}
	if first < 0 {
		return -1, kernels.Piece{}
	}
	share = max(share, 0)
	for m, from := range point {
		point[m] += float64(share * (x[m] - from))
	}
	point[first] = end
	return first, s.kinks[slot*s.dim+first].fixedAt(end)
}

// strained returns the fixed coordinate whose release would lower the objective
// most, and its next piece, or -1 if none would.
func (s *activeSet) strained(slot int, forces []float64) (int, kernels.Piece) {
	matrix := s.tableaus.Matrix(slot)
	best, gain := -1, -1.0
	for m, force := range forces {
		p := s.tableaus.Piece(slot, m)
		excess := force - p.Most
		if force < p.Least {
			excess = p.Least - force
		}
		if excess > 0 {
			if g := excess * excess / matrix[m*s.width+m]; g > gain {
				best, gain = m, g
			}
		}
	}
	if best < 0 {
		return -1, kernels.Piece{}
	}
	fixed := s.tableaus.Piece(slot, best)
	return best, s.kinks[slot*s.dim+best].beside(fixed, forces[best] > fixed.Most)
}

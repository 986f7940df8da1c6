package batch

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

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
	outside    []uint8   // A bit for each coordinate of the slot in hand.
}

func newActiveSet(b *block) activeSet {
	n, width := b.slots(), kernels.Width(b.dim)
	return activeSet{
		b, b.dim, width, kernels.NewTableaus(n, b.dim), make([]kinks, n*b.dim),
		make([]float64, b.groups*kernels.Lanes*width), make([]int, n), make([]uint8, width/8),
	}
}

func (s *activeSet) point(slot int) []float64 { return s.points[slot*s.width:][:s.dim] }

// reset puts a slot at the point of its box that is nearest to zero.
func (s *activeSet) reset(slot int, l *lane, a *Agent) {
	point := s.point(slot)
	for m := range point {
		k := l.kinks(a, m)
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
	point := s.point(slot)
	// Every face's minimiser is better than the one before, so only rounding can
	// bring a face back, and then it is as good as the arithmetic can tell. Faces
	// are hashed, and compared by Brent's method.
	var face, mark uint64
	for round, faces := 0, 0; round < 1000+100*s.dim && !s.b.stopped.Load(); round++ {
		values := s.b.k.Face(x, s.outside, s.tableaus, slot, 1, force, base)
		blocked, share, strained := s.survey(slot, point, values)
		var m int
		var next kernels.Piece
		if blocked >= 0 {
			m, next = blocked, s.stopAt(slot, blocked, share, point, x)
		} else {
			if copy(point, x); strained < 0 || faces > 0 && face == mark {
				return nil
			}
			if faces++; faces&(faces-1) == 0 {
				mark = face
			}
			fixed := s.tableaus.Piece(slot, strained)
			m, next = strained, s.kinks[slot*s.dim+strained].beside(fixed, values[strained] > fixed.Most)
		}
		previous := s.tableaus.Piece(slot, m)
		if next.Free != previous.Free {
			if s.pivots[slot]++; !s.b.k.Pivot(s.tableaus, slot, m, next.Free) {
				return errPrecision
			}
		}
		face += hashPiece(m, next) - hashPiece(m, previous)
		s.tableaus.SetPiece(slot, m, next)
	}
	return errPrecision
}

func hashPiece(m int, p kernels.Piece) uint64 {
	return random.Key(math.Float64bits(p.Known+0)+uint64(m), math.Float64bits(p.Least+0)>>7)
}

// survey looks at the coordinates whose values have left their pieces. It returns the
// free one that gets to its end first on the way from point, with the share of the way
// that is, and the fixed one whose release would lower the objective most. Either is -1
// if there is none.
func (s *activeSet) survey(slot int, point, values []float64) (blocked int, share float64, strained int) {
	matrix, gain := s.tableaus.Matrix(slot), -1.0
	blocked, share, strained = -1, infinity, -1
	for chunk, flags := range s.outside {
		for ; flags != 0; flags &= flags - 1 {
			m := 8*chunk + bits.TrailingZeros8(flags)
			p, v := s.tableaus.Piece(slot, m), values[m]
			edge := min(max(v, p.Least), p.Most)
			if !p.Free {
				if g := (v - edge) * (v - edge) / matrix[m*s.width+m]; !(g <= gain) {
					strained, gain = m, g
				}
			} else if reach := (edge - point[m]) / (v - point[m]); !(reach >= share) {
				blocked, share = m, reach
			}
		}
	}
	return blocked, min(max(share, 0), 1), strained
}

// stopAt moves point a share of the way to x, where coordinate m reaches the end of its
// piece, and returns its next piece.
func (s *activeSet) stopAt(slot, m int, share float64, point, x []float64) kernels.Piece {
	for j, to := range x[:len(point)] {
		point[j] += float64(share * (to - point[j]))
	}
	k, piece := s.kinks[slot*s.dim+m], s.tableaus.Piece(slot, m)
	end, up := min(max(x[m], piece.Least), piece.Most), x[m] > piece.Most
	point[m] = end
	fixed := k.fixedAt(end)
	if end > k.lower && end < k.upper {
		// At the kink of an l1 term, a coordinate that would go on through it only
		// changes sign. That saves two pivots.
		beyond := k.beside(fixed, up)
		goal := x[m] + float64((beyond.Known-piece.Known)*s.tableaus.Matrix(slot)[m*s.width+m])
		if up && goal > end || !up && goal < end {
			return beyond
		}
	}
	return fixed
}

package xstep

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// kinks is the l1 weight and the bounds of one coordinate.
type kinks packed.Kinks

var infinity = math.Inf(1)

// fixedAt returns the piece on which the coordinate stays at x.
func (k kinks) fixedAt(x float64) kernels.Piece {
	p := kernels.Piece{Known: x, Least: -k.L1, Most: k.L1}
	if x > 0 {
		p.Least = k.L1
	} else if x < 0 {
		p.Most = -k.L1
	}
	if x <= k.Lower {
		p.Least = -infinity
	}
	if x >= k.Upper {
		p.Most = infinity
	}
	return p
}

// beside returns the free piece above or below a fixed one.
func (k kinks) beside(fixed kernels.Piece, above bool) kernels.Piece {
	x := fixed.Known
	if above {
		if x < 0 && k.L1 > 0 {
			k.Upper = min(k.Upper, 0)
		}
		return kernels.Piece{Free: true, Known: fixed.Most, Least: x, Most: k.Upper}
	}
	if x > 0 && k.L1 > 0 {
		k.Lower = max(k.Lower, 0)
	}
	return kernels.Piece{Free: true, Known: fixed.Least, Least: k.Lower, Most: x}
}

// activeSet minimises quadratics with an l1 term and a box exactly, by a primal
// active-set method whose time hardly depends on their conditioning. Each slot
// keeps its tableau between solves, so one that changes no piece is one product.
type activeSet struct {
	b          *block.Block
	dim, width int
	tableaus   *kernels.Tableaus
	kinks      []kinks   // [slot][coordinate]
	points     []float64 // [slot][width]: the last answers, which lie on the pieces.
	pivots     []int     // [slot]: since the matrix was built.
	listed     []int     // Room for the violated coordinates.
}

func newActiveSet(b *block.Block) activeSet {
	n, width := b.Slots(), kernels.Width(b.Dim)
	return activeSet{
		b: b, dim: b.Dim, width: width,
		tableaus: kernels.NewTableaus(n, b.Dim),
		kinks:    make([]kinks, n*b.Dim),
		points:   make([]float64, b.Groups()*kernels.Lanes*width),
		pivots:   make([]int, n),
		listed:   make([]int, width),
	}
}

func activeSetBytes(s *block.Size) float64 {
	return s.PerSlot(8*paddedWidth(s)*float64(s.Dim+8)) + paddedCells(s)
}

func (s *activeSet) point(slot int) []float64 { return s.points[slot*s.width:][:s.dim] }

// reset puts a slot at the point of its box that is nearest to zero.
func (s *activeSet) reset(slot int, l *block.Lane, agent int) {
	var k kinks
	point := s.point(slot)
	for m := range point {
		if m == 0 || s.b.Varied {
			k = kinks(l.ScaledKinks(agent, m))
		}
		x := min(max(k.Lower, 0), k.Upper)
		piece := kernels.Piece{Free: true, Least: k.Lower, Most: k.Upper}
		if k.L1 > 0 || x == k.Lower || x == k.Upper {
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
		if s.b.Stopped.Load() {
			return block.ErrStopped
		}
		if s.tableaus.Piece(slot, m).Free && !s.b.Kernels.Pivot(s.tableaus, slot, 1, m, true) {
			return block.ErrPrecision
		}
	}
	return nil
}

// needsRefactor reports whether a tableau has gathered the rounding errors of so many
// pivots that it should be built again.
func (s *activeSet) needsRefactor(slot int) bool { return s.pivots[slot] > 16*s.dim+32 }

// face is the minimisers of some slots over their free coordinates, as Face leaves them.
type face struct {
	x, values []float64
	outside   []uint8
}

func newFace(slots, width int) face {
	return face{make([]float64, slots*width), make([]float64, slots*width), make([]uint8, slots*width/8)}
}

// view makes f the numbers of another face from first up to end, which must be multiples of the width.
func (f *face) view(of *face, first, end int) {
	f.x, f.values, f.outside = of.x[first:end], of.values[first:end], of.outside[first/8:end/8]
}

// minimize fills f for count slots, given their forces at base.
func (s *activeSet) minimize(f *face, slot, count int, force, base []float64) {
	s.b.Kernels.Face(f.x, f.values, f.outside, s.tableaus, slot, count, force, base)
}

// solve goes on from f, which minimize has filled for one slot, until it is that slot's
// minimiser.
func (s *activeSet) solve(f *face, slot int, force, base []float64) error {
	point := s.point(slot)
	// Every face's minimiser is better than the one before, so only rounding can bring a face
	// back, and then it is as good as the arithmetic can tell. Faces are hashed, and compared
	// by Brent's method.
	var mark uint64
	for round, faces := 0, 0; round < 1000+100*s.dim && !s.b.Stopped.Load(); round++ {
		var ok bool
		violated := s.violated(f)
		if m, share := s.ratioTest(f, violated, slot, point); m >= 0 {
			ok = s.move(slot, m, s.stopAt(slot, m, share, point, f.x))
		} else {
			copy(point, f.x)
			if len(violated) == 0 {
				return nil
			}
			faces++
			if faces >= 4 {
				hash := s.hash(slot)
				if hash == mark {
					return nil
				}
				if faces&(faces-1) == 0 {
					mark = hash
				}
			}
			ok = s.release(f, violated, slot, faces > 2)
		}
		if !ok {
			break
		}
		s.minimize(f, slot, 1, force, base)
	}
	return block.ErrPrecision
}

// move puts a coordinate on another piece, and reports whether the arithmetic allowed it.
func (s *activeSet) move(slot, m int, next kernels.Piece) bool {
	pivots := next.Free != s.tableaus.Piece(slot, m).Free
	s.tableaus.SetPiece(slot, m, next)
	if pivots {
		s.pivots[slot]++
	}
	return !pivots || s.b.Kernels.Pivot(s.tableaus, slot, 1, m, next.Free)
}

func (s *activeSet) hash(slot int) (h uint64) {
	for m := range s.dim {
		p := s.tableaus.Piece(slot, m)
		h = random.Key(h+math.Float64bits(p.Known+0), math.Float64bits(p.Least+0)>>7)
	}
	return h
}

// violated lists the coordinates of one slot whose values have left their pieces. A single loop
// over 64 flags is better predicted than one for each byte.
func (s *activeSet) violated(f *face) []int {
	list := s.listed[:0]
	for first := 0; first < len(f.outside); first += 8 {
		var flags uint64
		for i, some := range f.outside[first:min(first+8, len(f.outside))] {
			flags |= uint64(some) << (8 * i & 63)
		}
		for ; flags != 0; flags &= flags - 1 {
			list = append(list, 8*first+bits.TrailingZeros64(flags))
		}
	}
	return list
}

// nearestEnd returns the end of p that v is beyond.
func nearestEnd(p kernels.Piece, v float64) float64 {
	end := math.Float64bits(p.Least)
	if most := math.Float64bits(p.Most); v > p.Most {
		end = most // As bits, it takes no branch.
	}
	return math.Float64frombits(end)
}

// ratioTest returns the free coordinate that gets to the end of its piece first on the way
// from point, with the share of the way that is. It returns -1 if all the violated are fixed
// coordinates, which have more force on them than they can balance.
func (s *activeSet) ratioTest(f *face, violated []int, slot int, point []float64) (blocked int, share float64) {
	// Shares are compared by their bits, which takes no branch. Any that is negative counts as 0.
	const none, whole = math.MaxInt64, 0x3ff << 52
	blocked, least := -1, int64(none)
	for _, m := range violated {
		p, v := s.tableaus.Piece(slot, m), f.values[m]
		reach := min(max(int64(math.Float64bits((nearestEnd(p, v)-point[m])/(v-point[m]))), 0), whole)
		if !p.Free {
			reach = none
		}
		if reach < least {
			blocked = m
		}
		least = min(least, reach)
	}
	return blocked, math.Float64frombits(uint64(least))
}

// release frees the violated coordinates. Freeing all at once takes the fewest rounds, but
// if that has not settled things it frees only the one that lowers the objective most.
func (s *activeSet) release(f *face, violated []int, slot int, onlyBest bool) bool {
	free := func(m int) bool {
		fixed := s.tableaus.Piece(slot, m)
		return s.move(slot, m, s.kinks[slot*s.dim+m].beside(fixed, f.values[m] > fixed.Most))
	}
	best, gain, matrix := -1, -1.0, s.tableaus.Matrix(slot)
	for _, m := range violated {
		if !onlyBest {
			if !free(m) {
				return false
			}
			continue
		}
		p, v := s.tableaus.Piece(slot, m), f.values[m]
		excess := v - nearestEnd(p, v)
		if g := excess * excess / matrix[m*s.width+m]; !(g <= gain) {
			best, gain = m, g
		}
	}
	return best < 0 || free(best)
}

// stopAt moves point a share of the way to x, where coordinate m reaches the end of its
// piece, and returns its next piece.
func (s *activeSet) stopAt(slot, m int, share float64, point, x []float64) kernels.Piece {
	for j, to := range x[:len(point)] {
		point[j] += float64(share * (to - point[j]))
	}
	k, piece := s.kinks[slot*s.dim+m], s.tableaus.Piece(slot, m)
	end, up := nearestEnd(piece, x[m]), x[m] > piece.Most
	point[m] = end
	fixed := k.fixedAt(end)
	if end > k.Lower && end < k.Upper {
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

package batch

import (
	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/kernels"
)

// job is a valid problem on its way through a worker.
type job struct {
	Problem // With defaults, and the Delta of the current stage.
	shape   shape
	present terms // Unlike shape.terms, this has all of them.
	extract extract
	ticket  *ticket
	result  *Result
	ended   bool

	bytes      int64 // Of the problem's data and its lane.
	laneBytes  int64 // Of a lane in a block.
	aloneBytes int64 // Of a block to itself.

	reference *analysis.Reference

	// What earlier stages of a refinement left.
	before    int // Iterations.
	bits      int64
	from      *snapshot
	coarsest  float64 // The first Delta.
	reduction float64 // coarsest/Delta.
}

// shape is what the problems in a block have in common.
type shape struct {
	agents, dim int
	method      Method
	terms       terms
	form        form
	lossRows    uint8 // The bit length of the most rows under a loss other than Squared.
	dither      bool
	limited     bool // By MaxLevel.
	lossy       bool
	across      bool // The lanes hold the agents of a single problem.
}

// terms is a set of kinds of term that a problem's agents have.
type terms uint16

const (
	hasDense terms = 1 << iota // PMatrix, or A with the Squared loss.
	hasL1
	hasBox
	hasVaried // P, L1 or a bound that differs by coordinate.
	hasHuber
	hasLogistic
	hasCustom

	// The rest make no difference to a block.
	hasTarget
	hasP
	hasQ

	hasLoss    = hasHuber | hasLogistic
	blockTerms = hasTarget - 1
)

func (t terms) has(of terms) bool { return t&of != 0 }

// form is how levels are held.
type form uint8

const (
	narrow      form = iota // As int32.
	wide                    // As whole float64s.
	unquantized             // As any float64.
)

// settles reports whether runs of this shape can end before MaxIter.
func (s *shape) settles() bool { return !s.dither && !s.method.TakesStep() }

// effort is about how many rows' worth of the cheapest work one row of this shape takes.
func (s *shape) effort() int {
	switch {
	case s.terms.has(hasLoss | hasCustom):
		return 16 * s.dim
	case s.terms.has(hasDense):
		return s.dim
	}
	return 1
}

// prefersAlone reports whether problems of this shape run faster one at a time. The x
// step of pivoting takes an agent at a time in any case, and alone its tableaus stay in
// the second-level cache.
func (s *shape) prefersAlone() bool {
	const cache = 1 << 20
	pivots := s.method == ADMM && s.terms&(hasDense|hasLoss) == hasDense && s.terms.has(hasL1|hasBox)
	return pivots && !s.lossy && 8*kernels.Lanes*s.agents*s.dim*kernels.Width(s.dim) > cache
}

// cycles reports whether a repeated state would repeat for ever.
func (s *shape) cycles() bool { return s.settles() && s.form != unquantized && !s.lossy }

// estimate works out the memory that a job needs, before any is allocated. It
// counts in floating point because a small problem can ask for a great deal.
// lossRows is the sum, over groups of Lanes agents, of their most rows under a
// loss other than Squared.
func (j *job) estimate(opts *Options, numbers, lossRows int) (alone float64) {
	s := &j.shape
	n, m, edges := float64(s.agents), float64(s.dim), float64(j.Graph.Edges())
	width := m + 7
	slot := 64 + 128*m // For each agent, and for each empty lane.
	agent := 120 * m   // For each agent only: its extract, snapshots and State.
	once := 0.0
	if s.terms.has(hasDense | hasLoss) {
		once = 8 * width * (2*m + 256)
		if s.method == ADMM {
			agent += 8 * width * (m + 12)
		}
		if s.terms.has(hasDense) && (s.method != ADMM || s.terms.has(hasLoss)) {
			slot += 4 * m * (m + 1)
		}
		if opts.Analyze || opts.Trace {
			once += 8 * 6 * m * m
		}
	}
	if opts.Analyze || opts.Trace {
		agent += 320
	}
	if opts.Trace {
		once += 2 * 24 * float64(j.MaxIter)
	}
	row, link := 0.0, 0.0
	if s.terms.has(hasLoss) {
		row = 8 * (m + 3)
		if s.terms&hasLoss == hasLoss {
			row *= 2
		}
	}
	if s.lossy {
		link = 8 * (m + 4)
	}

	shared := edges
	if s.lossy && mixable(j.Graph) {
		shared = n * n / 2
	}
	lane := n*(slot+agent+row*float64(uint64(1)<<s.lossRows)) + link*shared
	alone = (n+kernels.Lanes)*slot + n*agent + kernels.Lanes*row*float64(lossRows) + link*edges + once
	if s.method == Incremental {
		alone = kernels.Lanes*lane + once
	}
	const most = 1 << 56
	j.laneBytes, j.aloneBytes = int64(min(lane, most)), int64(min(alone, most))
	j.bytes = j.laneBytes + int64(256*s.agents+8*numbers)
	return alone
}

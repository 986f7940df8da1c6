package batch

import (
	"errors"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/kernels"
)

const allLanes = 1<<kernels.Lanes - 1

var (
	errRange = errors.New("delta: the levels grew too large to hold exactly, or a value is not finite; " +
		"delta may be too small for the data")
	errPrecision = errors.New("agents: an x step is too large or too ill-conditioned for 64-bit arithmetic; " +
		"scale the data, or raise rho")
	errStopped = errors.New("stopped")
)

// A part is one stage of an iteration, with its own state for every lane.
type part interface {
	// load prepares a lane for its new job.
	load(l *lane) error
	// step does the stage for all the lanes.
	step()
}

// block iterates up to Lanes problems of one shape, or one problem across all the
// lanes. Rows are laid out [group][coordinate], and a group is one agent of each
// problem, or Lanes agents of the one.
//
// Everything is in units of Delta: x is Delta·y, and t is the level sent. For
// the ADMM the x step is
//
//	y = argmin weight·f(Delta·y)/Delta² + shift·degree·|y|²/2 - (u + c)·y
//
// where c collects the linear terms of f, and u is the neighbours' pull.
type block struct {
	shape
	*worker
	k     *kernels.Set
	graph *csr.Graph // nil if each lane has its own.
	bytes int64

	groups, rows int
	cost         int // The effort of an iteration.
	t, s, u      kernels.Levels
	c, y         []kernels.Row
	stats        *kernels.Stats
	parts        []part

	// Parts that the end of a run asks about; each may be nil.
	settling *settling
	mean     *mean
	bits     *bitCount

	clock int // Iterations so far.
	live  uint16
	lanes [kernels.Lanes]lane
	watch *kernels.Watch
}

// lane is a job in a block.
type lane struct {
	*job
	place
	index  int
	born   int   // The block's clock before its first iteration.
	leadIn int   // Passes before that.
	err    error // Ends the run after this iteration.

	unit    float64 // Delta, or 1 if that is 0.
	perUnit float64
	weight  float64
	shift   float64
	linear  float64 // weight/unit, which scales gradients.
	gain    float64 // Of the Laplacian product, in s.

	offLattice bool       // Alpha0 is in c, because s cannot hold it.
	measured   *csr.Graph // The graph that the degrees belong to.
	minDegree  int
	maxDegree  int
	cycle      cycle
}

// place says where a lane's agents are.
type place struct{ first, log, mask int }

// slot returns the group of agent i, and its lane in that group's rows.
func (p place) slot(i int) (group, lane int) {
	return i >> (p.log & 7), (p.first | i&p.mask) & (kernels.Lanes - 1)
}

// fill sets a row's value for all the agents.
func (p place) fill(row *kernels.Row, v float64) {
	for i := range p.mask + 1 {
		row[p.first|i] = v
	}
}

func newBlock(w *worker, s shape, g *csr.Graph, bytes int64) *block {
	b := &block{shape: s, worker: w, k: w.kernels, graph: g, bytes: bytes, groups: s.agents, stats: new(kernels.Stats), watch: new(kernels.Watch)}
	for i := range b.lanes {
		b.lanes[i].index, b.lanes[i].place = i, place{first: i}
	}
	if s.across {
		b.groups = (s.agents + kernels.Lanes - 1) / kernels.Lanes
		b.lanes[0].place = place{log: 4, mask: kernels.Lanes - 1}
	}
	b.rows = b.groups * s.dim
	b.cost = (b.rows + 16) * s.effort()
	b.t, b.s, b.u = b.newLevels(), b.newLevels(), b.newLevels()
	b.c = b.newRows()
	b.parts = b.assemble()
	return b
}

func (b *block) newLevels() kernels.Levels { return kernels.NewLevels(b.rows, b.form == narrow) }

// newRows returns a row for each coordinate of each group. Its capacity lets the
// last group be read or written at its padded width.
func (b *block) newRows() []kernels.Row {
	return make([]kernels.Row, b.rows, b.rows+kernels.Width(b.dim)-b.dim)
}

// of returns the rows of a group.
func (b *block) of(rows []kernels.Row, group int) []kernels.Row {
	return rows[group*b.dim : (group+1)*b.dim]
}

// assemble returns the stages of an iteration, in order.
func (b *block) assemble() []part {
	var parts []part
	// The usual cases have kernels that do several stages in one pass.
	usual := b.method == ADMM && b.form == narrow && !b.limited && !b.terms.has(hasLoss|hasCustom)
	if usual && !b.terms.has(hasDense) {
		parts = []part{newDiagonal(b)}
	} else if usual && !b.across && !b.terms.has(hasL1|hasBox) {
		parts = []part{newRoundedInverse(b), newExchange(b)}
	} else {
		b.y = b.newRows()
		parts = b.methodParts()
	}
	if b.dither && b.mean == nil {
		parts = append(parts, newMean(b, b.t.Wide, true))
	}
	if b.Analyze || b.Trace {
		parts = append(parts, newBitCount(b))
	}
	if b.Trace {
		parts = append(parts, &trace{b})
	}
	return parts
}

func (b *block) methodParts() []part {
	var xStep part
	switch {
	case b.method == DualAveraging:
		return dualAveragingParts(b)
	case b.method == Subgradient:
		return subgradientParts(b)
	case b.method == Incremental:
		return []part{newIncremental(b)}
	case b.method == Linearized:
		xStep = newLinearized(b)
	case b.terms.has(hasLoss):
		xStep = newNewton(b)
	case !b.terms.has(hasDense):
		xStep = newClosedForm(b)
	case b.across || b.terms.has(hasL1|hasBox):
		xStep = newPivoting(b)
	default:
		xStep = newInverse(b, b.rows)
	}
	parts := []part{xStep}
	if b.terms.has(hasCustom) {
		parts = append(parts, newCustom(b))
	}
	if n, ok := xStep.(*linearized); ok {
		parts = append(parts, newSettling(n))
	}
	if b.lossy {
		return append(parts, newQuantizer(b), newLinkLoss(b))
	}
	return append(parts, newQuantizer(b), newExchange(b))
}

// load starts a job in an empty lane. If that fails the lane stays empty.
func (b *block) load(index int, j *job) {
	l := &b.lanes[index]
	l.job, l.born, l.err, l.offLattice = j, b.clock, nil, false
	l.scale()
	b.arm(l)
	var err error
	if !(l.linear < 1e300 && l.unit > 1e-300) {
		err = errRange
	} else if _, startsItself := b.parts[0].(*diagonal); !startsItself {
		err = b.start(l)
	}
	for i := 0; err == nil && i < len(b.parts); i++ {
		err = b.parts[i].load(l)
	}
	if err != nil {
		l.job = nil
		b.abandon(j, err)
		return
	}
	if b.Analyze || b.Trace {
		b.refer(j)
	}
	b.live |= 1 << index
}

// scale works out the factors that put a job in units of Delta.
func (l *lane) scale() {
	if l.measured != l.Graph {
		l.measured, l.minDegree, l.maxDegree = l.Graph, len(l.Agents), 0
		for i := range l.Agents {
			l.minDegree, l.maxDegree = min(l.minDegree, l.Graph.Degree(i)), max(l.maxDegree, l.Graph.Degree(i))
		}
	}
	l.unit = l.Delta
	switch {
	case l.Method.TakesStep():
		l.weight, l.shift, l.gain = 1, 0, -1/float64(l.maxDegree+1)
	case l.Delta > 0:
		l.weight, l.shift, l.gain = 1/l.Rho, 2, 1
	default:
		l.weight, l.shift, l.gain = 1, 2*l.Rho, l.Rho
	}
	if l.Delta == 0 {
		l.unit = 1
	}
	l.linear, l.perUnit = l.weight/l.unit, 1/l.unit
}

// penalty returns the curvature that the ADMM adds to agent i's objective.
func (l *lane) penalty(i int) float64 { return float64(l.shift * float64(l.Graph.Degree(i))) }

// iterate does one iteration, and empties the lanes whose runs end with it.
func (b *block) iterate() {
	b.clock++
	for _, p := range b.parts {
		p.step()
	}
	b.inspect()
}

// round returns the number of a lane's current iteration, over all its stages.
func (b *block) round(l *lane) int { return l.before + b.clock - l.born }

// spoil ends a lane's run after this iteration.
func (b *block) spoil(l *lane, err error) {
	if l.err == nil {
		l.err, b.watch.Due[l.index] = err, 0
	}
}

// running yields the lanes that have a job.
func (b *block) running(yield func(*lane) bool) {
	for i := range b.lanes {
		if b.live>>i&1 != 0 && !yield(&b.lanes[i]) {
			return
		}
	}
}

// agentAt returns the agent in one lane of a group's rows. It may be beyond the last.
func (b *block) agentAt(group, at int) int {
	if b.across {
		return group*kernels.Lanes + at
	}
	return group
}

// occupant returns the job and the agent in one lane of a group's rows, or nil.
func (b *block) occupant(group, at int) (l *lane, agent int) {
	l, agent = &b.lanes[at], b.agentAt(group, at)
	if b.across {
		l = &b.lanes[0]
	}
	if l.job == nil || l.err != nil || agent >= b.agents {
		return nil, 0
	}
	return l, agent
}

// slots returns the length of an array that is indexed by group·Lanes + lane.
func (b *block) slots() int {
	if b.across {
		return b.agents
	}
	return b.agents * kernels.Lanes
}

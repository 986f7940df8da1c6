package monitor

import (
	"errors"
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Accuracy decides whether a run off the lattice has converged. A small step is not a small error,
// so the driver's test only prompts a closer look: every coordinate of every agent must be within
// 10·Tol of the run's limit, relative to the largest size that the coordinate has had.
var Accuracy = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &accuracy{b: b, peaks: block.NewPeaks(b), solver: newSolver(b)}
	},
	Bytes: solverBytes,
}

type accuracy struct {
	b      *block.Block
	peaks  block.Peaks
	solver *central.Solver
	limits [kernels.Lanes]limit
}

// limit is what is known of where one run will end.
type limit struct {
	x, slack []float64 // The limit, and how far it may be off. x is empty if there is none.
	final    bool      // It does not depend on where the run is.
	due      int       // The round from which it may be estimated again.
	laggard  int       // The coordinate that was last found too far off.

	// The agents' mean, now and at the last two estimates.
	means [3][]float64
}

func newSolver(b *block.Block) *central.Solver {
	return &central.Solver{Kernels: b.Kernels, Stop: b.Stopped.Load}
}

// solverBytes returns about the memory of a central.Solver.
func solverBytes(s *block.Size) float64 {
	if !s.Terms.Has(packed.HasDense | packed.HasLoss) {
		return 64 * float64(s.Dim)
	}
	return float64(48 * float64(s.Dim) * float64(s.Dim))
}

func (a *accuracy) Load(l *block.Lane) error {
	a.peaks.Reset(l)
	if !l.Fresh() {
		a.peaks.Add(a.b.T.Wide) // It holds nothing new for the other lanes.
	}
	e := &a.limits[l.First]
	e.x, e.final, e.due, e.laggard = e.x[:0], false, 0, 0
	for i := range e.means {
		e.means[i] = e.means[i][:0]
	}
	return nil
}

func (a *accuracy) Step() { a.peaks.Add(a.b.T.Wide) }

func (a *accuracy) Settled(l *block.Lane) bool {
	if l.Agents() == 1 && l.Method == packed.ADMM {
		return true // Its first x step was the limit.
	}
	e := &a.limits[l.First]
	if !e.final && a.b.Round(l) >= e.due {
		e.means = [3][]float64{a.mean(e.means[2][:0], l), e.means[0], e.means[1]}
		if l.Terms.Has(packed.HasCustom) {
			a.extrapolate(e, l)
		} else {
			a.minimize(e, l)
		}
	}
	return len(e.x) > 0 && a.reached(e, l)
}

// mean appends the mean of the agents.
func (a *accuracy) mean(dst []float64, l *block.Lane) []float64 {
	b := a.b
	for m := range b.Dim {
		var sum float64
		for i := range b.Agents {
			group, at := l.Slot(i)
			sum += b.T.Wide[group*b.Dim+m][at]
		}
		dst = append(dst, sum/float64(b.Agents))
	}
	return dst
}

// minimize takes the central optimum for the limit. If there are many, it takes the one that the
// run is heading for.
func (a *accuracy) minimize(e *limit, l *block.Lane) {
	solution := a.solver.Minimize(&l.Problem, e.means[0])
	e.x = append(e.x[:0], solution.X...)
	e.slack = append(e.slack[:0], solution.Slack...)
	for m, x := range e.x {
		if x == 0 { // A run that is continued at a kink may be off by the rounding of Alpha0.
			e.slack[m] = max(e.slack[m], 0x1p-48*l.DualReach(m))
		}
	}
	e.final = !errors.Is(solution.Err, central.ErrFlat)
	round := a.b.Round(l)
	e.due = round + round/8 + 1
}

// extrapolate estimates the limit of a run that cannot be solved centrally, from how its mean has
// slowed down over two equal spans of rounds.
func (a *accuracy) extrapolate(e *limit, l *block.Lane) {
	const span = 8
	e.due = a.b.Round(l) + span
	e.x, e.slack = e.x[:0], e.slack[:0]
	for m, oldest := range e.means[2] {
		now, before := e.means[0][m], e.means[1][m]
		noise := float64(0x1p-50 * a.peaks.At(l, m))
		last, earlier := now-before, before-oldest
		if math.Abs(last) > noise {
			// A ratio that is no nearer to 1 than the noise allows gives the rest of a
			// geometric series.
			slowing := math.Abs(earlier) - math.Abs(last) - noise
			if slowing <= 0 {
				e.x = e.x[:0]
				return
			}
			now += float64(last * math.Abs(last) / slowing)
		}
		e.x, e.slack = append(e.x, now), append(e.slack, noise)
	}
}

// reached reports whether every agent is near enough to the limit.
func (a *accuracy) reached(e *limit, l *block.Lane) bool {
	// No tolerance asks for more than the iteration's own rounding errors allow.
	const finest = 0x1p-44
	// Eight leaves room for the error of the limit itself.
	b, tolerance := a.b, max(8*l.Tol, finest)
	for n := range b.Dim {
		m := (e.laggard + n) % b.Dim
		allowed := float64(tolerance*a.peaks.At(l, m)) + float64(4*e.slack[m])
		for i := range b.Agents {
			group, at := l.Slot(i)
			if !(math.Abs(b.T.Wide[group*b.Dim+m][at]-e.x[m]) <= allowed) {
				e.laggard = m
				return false
			}
		}
	}
	return true
}

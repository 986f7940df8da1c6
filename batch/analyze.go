package batch

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/analysis"
)

// referenceKey identifies a slice of agents.
type referenceKey struct {
	first       *Agent
	agents, dim int
}

// refer gives a job the facts about its objectives that do not depend on the
// run. Problems in a task that share their agents, as in a sweep, share them.
func (w *worker) refer(j *job) {
	if j.reference != nil {
		return
	}
	t, key := j.ticket, referenceKey{&j.Agents[0], len(j.Agents), j.Dim}
	if j.reference = t.references[key]; j.reference != nil {
		return
	}
	if j.present.has(hasCustom) {
		j.reference = analysis.Unknown("a custom objective cannot be solved centrally")
		return
	}
	j.reference = analysis.NewReference(w.describe(j), j.Dim, w.stopped.Load)
	if t.references == nil {
		t.references = make(map[referenceKey]*analysis.Reference, len(t.jobs))
	}
	t.references[key] = j.reference
}

// describe returns a job's agents in the terms of package analysis. They are
// valid until the next call.
func (w *worker) describe(j *job) []analysis.Agent {
	w.described = slices.Grow(w.described[:0], len(j.Agents))[:len(j.Agents)]
	for i := range j.Agents {
		a, to := &j.Agents[i], &w.described[i]
		to.Target, to.P, to.Q, to.Lower, to.Upper, to.L1 = a.Target, a.P, a.Q, a.Lower, a.Upper, a.L1
		to.PMatrix, to.A, to.Y, to.Logistic, to.Huber = a.PMatrix, a.A, a.Y, a.Loss == Logistic, 0
		if a.Loss == Huber {
			to.Huber = a.threshold()
		}
	}
	return w.described
}

// analyze compares a lane's answer with the optimum.
func (b *block) analyze(l *lane) *Analysis {
	r, reference, none := l.result, l.reference, math.NaN()
	a := &Analysis{
		Optimum: slices.Clone(reference.Optimum), Reason: reference.Reason,
		Distance: reference.Distance(r.X), Bits: b.bits.sent(l),
		Bound: none, PublishedBound: none, Rate: none, PublishedIterations: none,
	}
	if r.Status != Converged || l.Delta == 0 || r.Clamped {
		return a
	}
	run := analysis.Run{Graph: l.Graph, Rho: l.Rho, Delta: l.Delta, X0: l.X0, Alpha0: l.Alpha0}
	if l.Quantizer == Floor {
		// Its errors reach a whole level, and the paper does not cover it.
		a.Bound = 2 * reference.Bound(run)
		return a
	}
	a.Bound, a.PublishedBound = reference.Bound(run), reference.PublishedBound(run)
	if b.Rate && l.Method == ADMM && !b.lossy && l.from == nil {
		a.Rate, a.PublishedIterations = reference.Rate(b.describe(l.job), run, &b.spectra)
	}
	return a
}

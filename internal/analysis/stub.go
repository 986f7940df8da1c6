package analysis

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

// Analyzer analyses packed problems.
type Analyzer struct {
	Solver  *central.Solver
	Spectra *spectral.Cache
	spectra Spectra
}

func vector(p *packed.Problem, v packed.Vectors, i int, has bool) (out []float64) {
	for m := 0; has && m < p.Dim(); m++ {
		out = append(out, v.At(i, m))
	}
	return out
}

func describe(p *packed.Problem) []Agent {
	agents := make([]Agent, p.Agents())
	for i := range agents {
		k, to := p.Kind(i), &agents[i]
		to.Target, to.P = vector(p, p.Target(), i, k.Terms.Has(packed.HasTarget)), vector(p, p.P(), i, k.Terms.Has(packed.HasP))
		to.Q, to.L1 = vector(p, p.Q(), i, true), vector(p, p.L1(), i, true)
		to.Lower, to.Upper = vector(p, p.Lower(), i, true), vector(p, p.Upper(), i, true)
		a, y := p.Rows(i)
		to.PMatrix, to.A, to.Y = slices.Collect(slices.Chunk(p.PMatrix(i), p.Dim())), slices.Collect(slices.Chunk(a, p.Dim())), y
		to.Logistic = k.Loss == packed.Logistic
		if k.Loss == packed.Huber {
			to.Huber = p.Threshold(i)
		}
	}
	return agents
}

// Reference analyses the objectives.
func (a *Analyzer) Reference(p *packed.Problem) *Reference {
	if p.Set.Terms().Has(packed.HasCustom) {
		return Unknown("a custom objective cannot be solved centrally")
	}
	return NewReference(describe(p), p.Dim(), a.Solver.Stop)
}

// Fill compares an answer with the optimum.
func (a *Analyzer) Fill(to *packed.Analysis, ref *Reference, p *packed.Problem, r *packed.Result, rate bool) {
	none := math.NaN()
	*to = packed.Analysis{Optimum: ref.Optimum, Reason: ref.Reason, Distance: ref.Distance(r.X), Bound: none, PublishedBound: none, Rate: none, PublishedIterations: none}
	if r.Status != packed.Converged || r.Delta == 0 || r.Clamped {
		return
	}
	run := Run{Graph: p.Graph, Rho: r.Rho, Delta: r.Delta}
	for i := 0; p.HasStart() && i < p.Agents(); i++ {
		run.X0, run.Alpha0 = append(run.X0, vector(p, p.X0(), i, true)), append(run.Alpha0, vector(p, p.Alpha0(), i, true))
	}
	if p.Quantizer == packed.Floor {
		to.Bound = 2 * ref.Bound(run)
		return
	}
	to.Bound, to.PublishedBound = ref.Bound(run), ref.PublishedBound(run)
	if rate && p.Method == packed.ADMM && p.LinkLoss == 0 && r.Delta == p.Delta {
		to.Rate, to.PublishedIterations = ref.Rate(describe(p), run, &a.spectra)
	}
}

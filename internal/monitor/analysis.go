package monitor

import (
	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
)

// Analysis compares each answer with the optimum, and reports its cost and its bounds.
var Analysis = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &analyzer{b: b, analyzer: analysis.Analyzer{Solver: newSolver(b), Spectra: &b.Spectra}}
	},
	Bytes: func(s *block.Size) float64 { return 2*solverBytes(s) + float64(320*float64(s.Agents)) },
}

type analyzer struct {
	block.Passive
	b        *block.Block
	analyzer analysis.Analyzer
}

func (a *analyzer) Report(l *block.Lane, r *packed.Result) {
	b, to, given := a.b, new(packed.Analysis), l.Given()
	a.analyzer.Fill(to, l.Reference, &given, r, b.Rate)
	cost := b.Sent(l)
	to.Bits, to.Messages = cost.Bits, cost.Messages

	// At a fixed point on the lattice, and over a cycle, all agents have the same answer.
	to.WorstDistance = to.Distance
	if r.Status == packed.MaxIter || b.Form == block.Unquantized {
		worst, _ := distances(b, l, b.Answers)
		to.WorstDistance = max(worst, to.Distance) // Only rounding could make it less.
	}
	r.Extra().Analysis = to
}

package monitor

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/warning"
)

// Warnings gives a warning to each answer that may mislead.
var Warnings = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &warnings{advisor: warning.Advisor{Solver: newSolver(b), Spectra: &b.Spectra}}
	},
}

type warnings struct {
	block.Passive
	advisor warning.Advisor
}

func (w *warnings) Report(l *block.Lane, r *packed.Result) {
	if !l.Set.NoWarnings {
		r.Warning = w.advisor.Warn(&l.Problem, r)
	}
}

package warning

import (
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

type Advisor struct {
	Solver  *central.Solver
	Spectra *spectral.Cache
}

func (a *Advisor) Warn(p *packed.Problem, r *packed.Result) string { return "" }

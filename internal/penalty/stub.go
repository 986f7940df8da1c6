package penalty

import (
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/spectral"
)

func Auto(p *packed.Problem, solver *central.Solver, spectra *spectral.Cache) float64 { return 1 }

package central

import (
	"errors"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

var ErrFlat = errors.New("")

type Solver struct {
	Kernels *kernels.Set
	Stop    func() bool
}
type Solution struct {
	X, Slack []float64
	Err      error
}

func (s *Solver) Minimize(p *packed.Problem, from []float64) Solution {
	sl := make([]float64, len(from))
	for i := range sl {
		sl[i] = 1e300
	}
	return Solution{from, sl, nil}
}

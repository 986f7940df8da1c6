package method

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
	"github.com/qbatch/qbatch/kernels"
)

// dualAveraging is the quantized dual averaging of Yuan and others. The agents quantize and send
// z, which the block holds as S. With W the mixing matrix I - Laplacian/(largest degree + 1):
//
//	z[i] += Σ W[i][j]·(Q(z[j]) - Q(z[i])) + subgradient(x[i])
//	x[i] = project(-step·z[i]/√round)
//
// The answer is the running mean of x. The block's Y always equals z.
func dualAveraging(s *block.Shape) []*block.Kind {
	return append(sending(s), wire.Exchange, dualAveragingKind)
}

var dualAveragingKind = &block.Kind{
	New:    newDualAveragingStep,
	Bytes:  func(s *block.Size) float64 { return xstep.DescentBytes(s) + 2*s.Cells() },
	Traits: block.NeedsWide | block.Endless,
}

type dualAveragingStep struct {
	xstep.Descent
	b           *block.Block
	x           []kernels.Row
	mean        *mean
	one, factor []kernels.Row // One row each.
}

func newDualAveragingStep(b *block.Block) block.Part {
	d := &dualAveragingStep{Descent: xstep.NewDescent(b), b: b, x: b.NewRows(), one: block.Constant(1), factor: block.Constant(0)}
	d.mean = newMean(b, d.x, false)
	b.Estimates = b.Answers
	return d
}

func (d *dualAveragingStep) Load(l *block.Lane) error {
	if err := d.Descent.Load(l); err != nil {
		return err
	}
	d.b.Zero(d.b.Y(), l)
	d.b.Zero(d.x, l)
	d.Project(d.x, 0) // The other lanes are in their boxes already.
	return d.mean.Load(l)
}

func (d *dualAveragingStep) Step() {
	b := d.b
	for l := range b.Running {
		l.Fill(&d.factor[0], d.MinusStep[0][l.First]/math.Sqrt(float64(b.Round(l))))
	}
	z := b.S.Wide
	b.Kernels.AddScaled(z, d.one, d.Subgradient(d.x, 0))
	copy(b.Y(), z)
	b.Kernels.Scale(d.x, d.factor, z)
	d.Project(d.x, 0)
	d.mean.Step()
}

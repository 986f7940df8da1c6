package batch

import (
	"math"

	"github.com/qbatch/qbatch/kernels"
)

// dualAveraging is the quantized dual averaging of Yuan and others. The agents
// quantize and send z, which the block holds as s. With W the mixing matrix
// I - Laplacian/(largest degree + 1):
//
//	z[i] += Σ W[i][j]·(Q(z[j]) - Q(z[i])) + subgradient(x[i])
//	x[i] = project(-step·z[i]/√round)
//
// The answer is the running mean of x. The block's y always equals z.
type dualAveraging struct {
	descent
	x      []kernels.Row
	factor []kernels.Row // One row.
}

func dualAveragingParts(b *block) []part {
	d := &dualAveraging{newDescent(b), b.newRows(), constant(0)}
	return []part{newQuantizer(b), newExchange(b), d, newMean(b, d.x, false)}
}

func (d *dualAveraging) load(l *lane) error {
	if err := d.descent.load(l); err != nil {
		return err
	}
	d.zero(d.y, l)
	d.zero(d.x, l)
	d.project(d.x, 0) // The other lanes are in their boxes already.
	return nil
}

func (d *dualAveraging) step() {
	for l := range d.running {
		l.fill(&d.factor[0], d.minusStep[0][l.index]/math.Sqrt(float64(d.round(l))))
	}
	z := d.s.Wide
	d.k.AddScaled(z, d.one, d.subgradient(d.x, 0))
	copy(d.y, z)
	d.k.Scale(d.x, d.factor, z)
	d.project(d.x, 0)
}

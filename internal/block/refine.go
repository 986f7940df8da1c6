package block

import (
	"cmp"
	"math"
	"strconv"
)

// unrefined reports whether Delta has yet to reach RefineTo.
func (j *Job) unrefined() bool { return j.RefineTo > 0 && j.Delta > j.RefineTo*(1+1e-12) }

// refine starts the next stage in the same lane, from the same state in finer levels. It reports
// whether the job is still there.
func (d *Driver) refine(l *Lane) bool {
	b, j := d.block, l.Job
	cost, iterations := b.Sent(l), b.Round(l)
	if j.Stage == nil {
		j.Stage = &Stage{given: j.Settings, settings: *j.Settings, reduction: 1}
		j.Settings = &j.Stage.settings
	}
	stage, factor := j.Stage, float64(cmp.Or(j.RefineFactor, 4))
	stage.cost, stage.iterations = cost, iterations
	b.save(&stage.from, l)
	for _, values := range [...][]float64{stage.from.t, stage.from.s, stage.from.y} {
		for i := range values {
			values[i] *= factor
		}
	}
	stage.reduction *= factor
	stage.settings.Delta = shorten(stage.given.Delta / stage.reduction)
	return d.begin(l)
}

// shorten returns the short decimal that x is but for rounding, as 0.3/3 is 0.1, or else x.
func shorten(x float64) float64 {
	short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 9, 64), 64)
	if err != nil || math.Abs(short-x) > 0x1p-51*x {
		return x
	}
	return short
}

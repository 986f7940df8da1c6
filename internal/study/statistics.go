package study

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Quantile returns a quantile of count values, of which those that sorted lacks are infinite. It
// interpolates as NumPy and R do by default, which gonum's stat.Quantile does not.
func Quantile(sorted []float64, count int, p float64) float64 {
	if count == 0 {
		return math.NaN()
	}
	at := func(i int) float64 {
		if i >= len(sorted) {
			return math.Inf(1)
		}
		return sorted[i]
	}
	whole, part := math.Modf(float64(p * float64(count-1)))
	below := at(int(whole))
	if part == 0 || math.IsInf(below, 1) {
		return below
	}
	return below + float64(part*(at(int(whole)+1)-below))
}

// LowerLimit returns the exact one-sided confidence limit of Clopper and Pearson on the chance of
// a success. It is rounded down to six places, which are the same on every CPU.
func LowerLimit(successes, trials int, confidence float64) float64 {
	if successes == 0 {
		return 0
	}
	limit := mathext.InvRegIncBeta(float64(successes), float64(trials-successes+1), 1-confidence)
	return math.Floor(float64(limit*1e6)+1e-3) / 1e6
}

package random

import (
	"math"
	"testing"
)

func TestNormal(t *testing.T) {
	draws, source := make([]float64, 1_000_000), New(1)
	source.Normal(draws)
	// The last threshold is in the ziggurat's tail.
	for _, threshold := range []float64{-3.8, -2, -0.1, 0, 0.1, 0.5, 1, 2, 3, 3.8} {
		var above float64
		for _, x := range draws {
			if x > threshold {
				above++
			}
		}
		p, n := math.Erfc(threshold/math.Sqrt2)/2, float64(len(draws))
		if math.Abs(above-n*p) > 4*math.Sqrt(n*p*(1-p)) {
			t.Errorf("%v draws are above %v, want about %.0f", above, threshold, n*p)
		}
	}
}

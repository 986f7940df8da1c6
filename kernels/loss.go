package kernels

import (
	"math"

	"github.com/qbatch/qbatch/internal/strict"
)

// Logistic replaces margins by the slope of log(1 + exp(-x)) at x = m[i]*unit,
// and gives its curvature there. The unit must be positive. No margin overflows.
//
//	m[i] = -1 / (1 + exp(x))
//	curvature[i] = exp(x) / (1 + exp(x))²
func (k *Set) Logistic(m, curvature []Row, unit *Row) {
	require(len(m) > 0 && len(curvature) == len(m))
	k.logistic(m, curvature, unit)
}

func logisticGo(m, curvature []Row, unit *Row) {
	for i := range m {
		slope, bend := &m[i], &curvature[i]
		for l, margin := range slope {
			e := strict.Exp(-math.Abs(margin * unit[l]))
			large := 1 / (e + 1)
			small := e * large
			slope[l], bend[l] = -large, small*large
			if margin > 0 {
				slope[l] = -small
			}
		}
	}
}

// Huber replaces predictions by the slope of the Huber loss, and gives its
// curvature.
//
//	r = m[i]*unit - y[i]
//	m[i] = clamp(r, -threshold, threshold)
//	curvature[i] = |r| > threshold ? 0 : 1
func (k *Set) Huber(m, curvature, y []Row, unit, threshold *Row) {
	require(len(m) > 0 && len(curvature) == len(m) && len(y) == len(m))
	k.huber(m, curvature, y, unit, threshold)
}

func huberGo(m, curvature, y []Row, unit, threshold *Row) {
	for i := range m {
		slope, bend, target := &m[i], &curvature[i], &y[i]
		for l, bound := range threshold {
			r := float64(slope[l]*unit[l]) - target[l]
			slope[l], bend[l] = clamp(r, -bound, bound), 1
			if math.Abs(r) > bound {
				bend[l] = 0
			}
		}
	}
}

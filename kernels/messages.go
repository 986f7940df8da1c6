package kernels

import (
	"math"

	"github.com/qbatch/qbatch/internal/private"
)

// Distance sets each row of dst to the largest |y[i] - held[i]| in an equal run of rows. NaN
// counts as +Inf.
func (k *Set) Distance(_ private.Key, dst, y, held []Row) {
	require(len(held) == len(y))
	k.distance(dst, y, held, runLength(len(y), len(dst)))
}

func distanceGo(dst, y, held []Row, run int) {
	clear(dst)
	for i := range y {
		size := &dst[i/run]
		for l, x := range &y[i] {
			size[l] = measure(size[l], x-held[i][l])
		}
	}
}

// Withhold puts t back to held where the score of a run of rows is below bar, and elsewhere copies
// it to held. It replaces the scores by 0 and 1 to say which.
func (k *Set) Withhold(_ private.Key, t, held, scores []Row, bar *Row) {
	require(len(held) == len(t))
	k.withhold(t, held, scores, bar, runLength(len(t), len(scores)))
}

func withholdGo(t, held, scores []Row, bar *Row, run int) {
	for g := range scores {
		for l, score := range &scores[g] {
			to, from, sent := held, t, 1.0
			if score < bar[l] {
				to, from, sent = t, held, 0
			}
			scores[g][l] = sent
			for i := g * run; i < (g+1)*run; i++ {
				to[i][l] = from[i][l]
			}
		}
	}
}

// ScaledCode rounds each change to the nearest of top+1 points that span ±r. Each of the reaches
// serves an equal run of rows, and r is its value as a float32.
//
//	dst[i] = held[i] + nearest(y[i] - held[i])
func (k *Set) ScaledCode(_ private.Key, dst, y, held, reaches []Row, top *Row) {
	require(len(dst) == len(y) && len(held) == len(y))
	k.scaledCode(dst, y, held, reaches, top, runLength(len(y), len(reaches)))
}

func scaledCodeGo(dst, y, held, reaches []Row, top *Row, run int) {
	for g := range reaches {
		for l, reach := range &reaches[g] {
			reach = single(reach)
			cell := (reach + reach) / top[l]
			for i := g * run; i < (g+1)*run; i++ {
				var change float64
				if reach != 0 {
					code := math.Floor((y[i][l]-held[i][l]+reach)/cell + (0.5 + 0x1p-30))
					change = float64(clamp(code, 0, top[l])*cell) - reach
				}
				dst[i][l] = change + held[i][l]
			}
		}
	}
}

// single rounds x to a float32. Go leaves the conversion undefined beyond that type's range.
func single(x float64) float64 {
	if math.Abs(x) >= 0x1p128-0x1p103 {
		return math.Copysign(math.Inf(1), x)
	}
	return float64(float32(x))
}

// TopK sets dst to held plus the keep largest of each dim changes y[i] - held[i], as float32s. The
// first wins a tie, and NaN counts as +Inf.
func (k *Set) TopK(_ private.Key, dst, y, held []Row, keep, dim int) {
	require(len(y) > 0 && len(dst) == len(y) && len(held) == len(y) && keep > 0 && keep <= dim && len(y)%dim == 0)
	k.topK(dst, y, held, keep, dim)
}

func topKGo(dst, y, held []Row, keep, run int) {
	for ; len(y) > 0; dst, y, held = dst[run:], y[run:], held[run:] {
		sizes := dst[:run]
		for l := range Lanes {
			for m := range sizes {
				sizes[m][l] = measure(0, y[m][l]-held[m][l])
			}
			for range keep {
				largest := 0
				for m := range sizes {
					if sizes[m][l] > sizes[largest][l] {
						largest = m
					}
				}
				sizes[largest][l] = -1
			}
			for m := range sizes {
				var change float64
				if sizes[m][l] < 0 {
					change = single(y[m][l] - held[m][l])
				}
				dst[m][l] = change + held[m][l]
			}
		}
	}
}

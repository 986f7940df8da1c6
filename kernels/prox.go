package kernels

import "math"

// Separable describes an x step that has a closed form:
//
//	prox(v) = clamp((v - clamp(v, -L1, L1)) * Gain, Lower, Upper)
//
// L1 may be empty, and so may Lower and Upper together; otherwise all have the
// same length. If that is less than the number of rows, each row of parameters
// serves an equal run of them, such as all the coordinates of an agent.
type Separable struct {
	Gain, L1, Lower, Upper []Row
}

func (p *Separable) run(rows int) int {
	n := len(p.Gain)
	require((len(p.L1) == 0 || len(p.L1) == n) && (len(p.Lower) == 0 || len(p.Lower) == n) && len(p.Upper) == len(p.Lower))
	return runLength(rows, n)
}

// Prox does
//
//	y[i] = prox(y[i])
func (k *Set) Prox(y []Row, p *Separable) {
	k.prox(y, p.Gain, p.L1, p.Lower, p.Upper, p.run(len(y)))
}

func proxGo(y, gain, l1, lower, upper []Row, run int) {
	for g := range gain {
		for i := g * run; i < (g+1)*run; i++ {
			proxRow(&y[i], g, gain, l1, lower, upper)
		}
	}
}

func proxRow(y *Row, g int, gain, l1, lower, upper []Row) {
	if len(l1) > 0 {
		for l, weight := range &l1[g] {
			y[l] -= clamp(y[l], -weight, weight)
		}
	}
	factor := &gain[g]
	if len(lower) == 0 {
		for l := range y {
			y[l] *= factor[l]
		}
		return
	}
	least, most := &lower[g], &upper[g]
	for l := range y {
		y[l] = clamp(y[l]*factor[l], least[l], most[l])
	}
}

// ProxRound does the following in one pass, and sets stats.Moved and stats.Size.
// A lane in which a level does not fit an int32 gets no meaningful results.
//
//	t[i] = floor(prox(u[i] + c[i]) + offset)
func (k *Set) ProxRound(t, u []IntRow, c []Row, p *Separable, offset *Row, stats *Stats) {
	require(len(u) == len(t) && len(c) == len(t))
	k.proxRound(t, u, c, p.Gain, p.L1, p.Lower, p.Upper, p.run(len(t)), offset, stats)
}

func proxRoundGo(t, u []IntRow, c, gain, l1, lower, upper []Row, run int, offset *Row, stats *Stats) {
	var moved, size IntRow
	var y Row
	for g := range gain {
		for i := g * run; i < (g+1)*run; i++ {
			pull, constant, levels := &u[i], &c[i], &t[i]
			for l := range y {
				y[l] = float64(pull[l]) + constant[l]
			}
			proxRow(&y, g, gain, l1, lower, upper)
			for l := range y {
				level := int32(math.Floor(y[l] + offset[l]))
				moved[l] |= level ^ levels[l]
				size[l] |= abs32(level)
				levels[l] = level
			}
		}
	}
	magnitudes(&stats.Moved, &moved)
	magnitudes(&stats.Size, &size)
}

package kernels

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
	for i := range y {
		row, g := &y[i], i/run
		if len(l1) > 0 {
			for l, weight := range &l1[g] {
				row[l] = shrink(row[l], weight)
			}
		}
		for l, factor := range &gain[g] {
			row[l] *= factor
		}
		if len(lower) > 0 {
			for l, least := range &lower[g] {
				row[l] = clamp(row[l], least, upper[g][l])
			}
		}
	}
}

// shrink returns x moved towards zero by up to weight.
func shrink(x, weight float64) float64 { return x - clamp(x, -weight, weight) }

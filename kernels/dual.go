package kernels

import "math"

// Dual is Exchange for wide levels. On entry u holds the sums of the neighbours. It sets
// stats.Gap, stats.Hash, and stats.Dual to the largest |s|.
//
//	product = Degree*t[i] - u[i]
//	s[i] += product * gain
//	u[i] = (Degree*t[i] + u[i]) * gain - s[i]
func (k *Set) Dual(terms []Terms, u, t, s []Row, gain *Row, stats *Stats) {
	require(len(s) == len(t) && len(u) == len(t))
	k.dual(t, s, u, terms, runLength(len(t), len(terms)), gain, stats)
}

func dualGo(t, s, u []Row, terms []Terms, dim int, gain *Row, stats *Stats) {
	var gap, dual Row
	var hash [Lanes]uint32
	for a := range terms {
		var own [Lanes]uint32
		degrees, salts := &terms[a].Degree, &terms[a].Salt
		for i := a * dim; i < (a+1)*dim; i++ {
			ti, si, ui := &t[i], &s[i], &u[i]
			for l := range own {
				self, others := float64(float64(degrees[l])*ti[l]), ui[l]
				sum := float64((self-others)*gain[l]) + si[l]
				si[l], ui[l] = sum, float64((self+others)*gain[l])-sum
				gap[l] = larger(gap[l], math.Abs(self-others))
				dual[l] = larger(dual[l], math.Abs(sum))
				own[l] = (own[l] + uint32(math.Float64bits(sum+0x1.8p52))) * uint32(salts[l])
			}
		}
		for l := range own {
			hash[l] += own[l]
		}
	}
	stats.Gap, stats.Dual = gap, dual
	for l, h := range &hash {
		stats.Hash[l] = float64(h)
	}
}

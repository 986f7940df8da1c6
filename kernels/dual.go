package kernels

import "math"

// Dual finishes the Laplacian product and updates the dual variable. On entry u
// holds the sums of the neighbours; on return, what pulls on the next x step.
// There is a row of degrees and of odd salts for each agent. Narrow levels
// ignore gain. Dual sets stats.Gap, stats.Dual and stats.Hash.
//
//	product = degree*t[i] - u[i]
//	s[i] += product * gain
//	u[i] = (degree*t[i] + u[i]) * gain - s[i]
//
// The hash is a sum over the agents of a polynomial in the salt. Its sum over
// the lanes is the same however the agents are spread over them.
func (k *Set) Dual(t, s, u *Levels, degree, salt []IntRow, gain *Row, stats *Stats) {
	require(s.matches(t) && u.matches(t) && len(salt) == len(degree))
	dim := runLength(t.Len(), len(degree))
	if t.Narrow != nil {
		k.dualNarrow(t.Narrow, s.Narrow, u.Narrow, degree, salt, dim, stats)
	} else {
		k.dualWide(t.Wide, s.Wide, u.Wide, degree, salt, dim, gain, stats)
	}
}

func dualNarrowGo(t, s, u, degree, salt []IntRow, dim int, stats *Stats) {
	var gap, dual, hash IntRow
	for a := range degree {
		var own IntRow
		degrees, salts := &degree[a], &salt[a]
		for i := a * dim; i < (a+1)*dim; i++ {
			ti, si, ui := &t[i], &s[i], &u[i]
			for l := range own {
				self, others := degrees[l]*ti[l], ui[l]
				sum := si[l] + self - others
				si[l], ui[l] = sum, self+others-sum
				gap[l] |= self - others
				dual[l] |= abs32(sum)
				own[l] = (own[l] + sum) * salts[l]
			}
		}
		for l := range own {
			hash[l] += own[l]
		}
	}
	magnitudes(&stats.Gap, &gap)
	magnitudes(&stats.Dual, &dual)
	for l, h := range &hash {
		stats.Hash[l] = float64(h)
	}
}

func dualWideGo(t, s, u []Row, degree, salt []IntRow, dim int, gain *Row, stats *Stats) {
	var gap, dual Row
	var hash [Lanes]uint32
	for a := range degree {
		var own [Lanes]uint32
		degrees, salts := &degree[a], &salt[a]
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

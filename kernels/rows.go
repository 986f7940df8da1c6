package kernels

// Add does
//
//	dst[i] = u[i] + c[i]
func (k *Set) Add(dst []Row, u *Levels, c []Row) {
	require(u.matches(u) && u.Len() == len(dst) && len(c) == len(dst))
	if u.Narrow != nil {
		k.widen(dst, u.Narrow, c)
	} else {
		k.add(dst, u.Wide, c)
	}
}

func widenGo(dst []Row, u []IntRow, c []Row) { addLevels(dst, u, c) }
func addGo(dst, u, c []Row)                  { addLevels(dst, u, c) }

func addLevels[R ~[Lanes]T, T int32 | float64](dst []Row, u []R, c []Row) {
	for i := range dst {
		out, x, y := &dst[i], &u[i], &c[i]
		for l := 0; l < Lanes; l += 4 {
			out[l], out[l+1] = float64((*x)[l])+y[l], float64((*x)[l+1])+y[l+1]
			out[l+2], out[l+3] = float64((*x)[l+2])+y[l+2], float64((*x)[l+3])+y[l+3]
		}
	}
}

// Scale does the following. Each row of a serves an equal run of rows.
//
//	dst[i] = a * x[i]
func (k *Set) Scale(dst, a, x []Row) {
	require(len(x) == len(dst))
	k.scale(dst, a, x, runLength(len(dst), len(a)))
}

func scaleGo(dst, a, x []Row, run int) {
	for i := range dst {
		out, factor := &dst[i], &a[i/run]
		for l, v := range &x[i] {
			out[l] = factor[l] * v
		}
	}
}

// AddScaled does the following. Each row of a serves an equal run of rows.
//
//	dst[i] += a * x[i]
func (k *Set) AddScaled(dst, a, x []Row) {
	require(len(x) == len(dst))
	k.addScaled(dst, a, x, runLength(len(dst), len(a)))
}

func addScaledGo(dst, a, x []Row, run int) {
	for i := range dst {
		out, factor := &dst[i], &a[i/run]
		for l, v := range &x[i] {
			out[l] += float64(factor[l] * v)
		}
	}
}

// AddSign does the following, where sign(0) is 0. Each row of a serves an equal
// run of rows.
//
//	dst[i] += a * sign(x[i])
func (k *Set) AddSign(dst, a, x []Row) {
	require(len(x) == len(dst))
	k.addSign(dst, a, x, runLength(len(dst), len(a)))
}

func addSignGo(dst, a, x []Row, run int) {
	for i := range dst {
		out, factor := &dst[i], &a[i/run]
		for l, v := range &x[i] {
			var above, below float64
			if v > 0 {
				above = factor[l]
			} else if v < 0 {
				below = factor[l]
			}
			out[l] += above - below
		}
	}
}

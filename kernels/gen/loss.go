package main

import "math"

var lossKernels = []kernel{
	{"logistic", "m []Row, curvature []Row, unit *Row", logistic},
	{"huber", "m []Row, curvature []Row, y []Row, unit *Row, threshold *Row", huber},
}

// exp follows strict.Exp, operation for operation, on each of xs.
func exp(b *builder, xs []*reg) []*reg {
	const (
		ln2High = 0x1.62e42feep-1
		ln2Low  = math.Ln2 - ln2High
		lowest  = -300
		degree  = 13
	)
	factorials := []float64{1}
	for n := 1; n <= degree; n++ {
		factorials = append(factorials, factorials[n-1]*float64(n))
	}
	ks, rs, ps := make([]*reg, len(xs)), make([]*reg, len(xs)), make([]*reg, len(xs))
	for i, x := range xs {
		x = b.Do(b.Float(lowest), maximum, x)
		ks[i] = b.Unary(floor, b.Do(b.Do(x, mul, b.Float(math.Log2E)), add, b.Float(0.5)))
		rs[i] = b.Do(b.Do(x, sub, b.Do(ks[i], mul, b.Float(ln2High))), sub, b.Do(ks[i], mul, b.Float(ln2Low)))
		ps[i] = b.Load(b.Float(1 / factorials[degree]))
	}
	// The polynomials advance together, to hide each other's latency.
	for n := degree - 1; n >= 0; n-- {
		coefficient := b.Load(b.Float(1 / factorials[n]))
		for i, p := range ps {
			b.Update(p, mul, rs[i])
			b.Update(p, add, coefficient)
		}
	}
	for i, p := range ps {
		b.Update(p, mul, b.Shift(b.Do(ks[i], add, b.Float(0x1p52+1023)), shiftLeft64, 52))
	}
	return ps
}

// logistic takes as many rows at a time as fit the registers, at three for each vector.
func logistic(b *builder) {
	m, curvature, unit, left := b.Arg("m"), b.Arg("curvature"), b.Arg("unit"), b.Len("m")
	for rows := (b.vectors() - 4) / 3 / len(b.Parts(rowSize)); rows > 0; rows /= 2 {
		b.While(left, rows, func() {
			parts := b.Parts(rows * rowSize)
			xs := make([]*reg, len(parts))
			for i, p := range parts {
				xs[i] = b.Do(b.Do(m.at(p), mul, unit.at(p%rowSize)), or, b.Bits(1<<63))
			}
			for i, e := range exp(b, xs) {
				p := parts[i]
				large := b.Do(b.Float(1), div, b.Do(e, add, b.Float(1)))
				small := b.Do(e, mul, large)
				b.Store(curvature.at(p), b.Do(small, mul, large))
				b.Store(m.at(p), b.Neg(b.Choose(b.Do(b.Zeros(1)[0], less, m.at(p)), small, large)))
			}
			b.Advance(rows*rowSize, m, curvature)
		})
	}
}

func huber(b *builder) {
	m, curvature, y := b.Arg("m"), b.Arg("curvature"), b.Arg("y")
	unit, threshold := b.Arg("unit"), b.Arg("threshold")
	b.Repeat(b.Len("m"), func() {
		for _, p := range b.Parts(rowSize) {
			residual, bound := b.Do(b.Do(m.at(p), mul, unit.at(p)), sub, y.at(p)), b.Load(threshold.at(p))
			b.Store(m.at(p), b.Clamp(residual, b.Neg(bound), bound))
			b.Store(curvature.at(p), b.Do(b.Do(bound, less, b.Abs(residual)), andNot, b.Float(1)))
		}
		b.Advance(rowSize, m, curvature, y)
	})
}

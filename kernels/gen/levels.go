package main

import "math"

// The fields of kernels.Stats, by offset.
const (
	statMoved = iota * rowSize
	statSize
	statGap
	statDual
	statHash
)

var levelKernels = []kernel{
	{"prox", "y []Row, gain []Row, l1 []Row, lower []Row, upper []Row, run int", prox},
	{"widen", "dst []Row, u []IntRow, c []Row", widen},
	{"roundNarrow", "t []IntRow, y []Row, offset []Row, run int, limit *Row, stats *Stats", roundNarrow},
	{"roundWide", "t []Row, y []Row, offset []Row, run int, limit *Row, stats *Stats", roundWide},
	{"bitsNarrow", "total *Row, t []IntRow, previous []Row", func(b *builder) { countBits(b, true) }},
	{"bitsWide", "total *Row, t []Row, previous []Row", func(b *builder) { countBits(b, false) }},
}

// shrink returns x moved towards zero by up to weight.
func shrink(b *builder, x *reg, weight mem) *reg {
	w := b.Load(weight)
	return b.Do(x, sub, b.Clamp(x, b.Neg(w), w))
}

func prox(b *builder) {
	b.Branch(b.Len("l1"), 1, func(sparse bool) {
		b.Branch(b.Len("lower"), 1, func(boxed bool) {
			y, gain, l1, lower, upper := b.Arg("y"), b.Arg("gain"), b.Arg("l1"), b.Arg("lower"), b.Arg("upper")
			b.Runs(b.Len("y"), "run", func(each func(func())) {
				each(func() {
					for _, p := range b.Parts(rowSize) {
						x := b.Load(y.at(p))
						if sparse {
							x = shrink(b, x, l1.at(p))
						}
						if x = b.Do(x, mul, gain.at(p)); boxed {
							x = b.Clamp(x, lower.at(p), upper.at(p))
						}
						b.Store(y.at(p), x)
					}
					b.Advance(rowSize, y)
				})
				b.Advance(rowSize, gain, l1, lower, upper)
			})
		})
	})
}

// storeWords writes uint32 vectors to a field of the stats as float64s. It passes them
// through the upper half of the field, so parts must come in increasing order.
func storeWords(b *builder, field int, parts []int, values []*reg) {
	stats := b.Arg("stats")
	for i, p := range parts {
		b.Store(stats.at(field+intRowSize+p), values[i])
		halves := []*reg{b.Words(stats.at(field + intRowSize + p)), b.Words(stats.at(field + intRowSize + p + b.width()/2))}
		for h, x := range halves {
			b.Store(stats.at(field+2*p+h*b.width()), wordsToFloats(b, x))
		}
	}
}

// storeFloats writes vectors to a field of the stats.
func storeFloats(b *builder, field int, parts []int, values []*reg) {
	stats := b.Arg("stats")
	for i, p := range parts {
		b.Store(stats.at(field+p), values[i])
	}
}

func widen(b *builder) {
	dst, u, c := b.Arg("dst"), b.Arg("u"), b.Arg("c")
	b.Repeat(b.Len("dst"), func() { widenRow(b, dst, u, c) })
}

// widenRow sets a row of dst to u + c, and moves all three on.
func widenRow(b *builder, dst, u, c *reg) {
	for _, p := range b.Parts(rowSize) {
		b.Store(dst.at(p), b.Do(b.Ints(u.at(p/2)), add, c.at(p)))
	}
	b.Advance(intRowSize, u)
	b.Advance(rowSize, dst, c)
}

// measure raises size to |x|, or to +Inf if x is NaN.
func measure(b *builder, size, x *reg) {
	b.Update(size, maximum, b.Do(b.Abs(x), minimum, b.Float(math.Inf(1))))
}

// saturate returns x within ±limit, and limit if x is NaN.
func saturate(b *builder, x *reg, limit mem) *reg {
	bound := b.Load(limit)
	return b.Do(b.Do(x, minimum, bound), maximum, b.Neg(bound))
}

func roundNarrow(b *builder) {
	parts := b.Parts(intRowSize)
	moved, size := b.Zeros(len(parts)), b.Zeros(2*len(parts))
	t, y, offset, limit := b.Arg("t"), b.Arg("y"), b.Arg("offset"), b.Arg("limit")
	b.Runs(b.Len("t"), "run", func(each func(func())) {
		each(func() {
			point := func(p int) *reg {
				x := b.Unary(floor, b.Do(y.at(p), add, offset.at(p)))
				measure(b, size[p/b.width()], x)
				return saturate(b, x, limit.at(p))
			}
			for i, p := range parts {
				level := b.floorToInts(b, point(2*p), point(2*p+b.width()))
				b.Update(moved[i], or, b.Do(level, xor, t.at(p)))
				b.Store(t.at(p), level)
			}
			b.Advance(intRowSize, t)
			b.Advance(rowSize, y)
		})
		b.Advance(rowSize, offset)
	})
	storeWords(b, statMoved, parts, moved)
	storeFloats(b, statSize, b.Parts(rowSize), size)
}

func roundWide(b *builder) {
	parts := b.Parts(rowSize)
	moved, size := b.Zeros(len(parts)), b.Zeros(len(parts))
	b.Branch(b.Len("offset"), 1, func(quantized bool) {
		t, y, offset, limit := b.Arg("t"), b.Arg("y"), b.Arg("offset"), b.Arg("limit")
		b.Runs(b.Len("t"), "run", func(each func(func())) {
			each(func() {
				for i, p := range parts {
					x := b.Load(y.at(p))
					if quantized {
						x = b.Unary(floor, b.Do(x, add, offset.at(p)))
					}
					measure(b, size[i], x)
					if quantized {
						x = saturate(b, x, limit.at(p))
					}
					b.Update(moved[i], maximum, b.Abs(b.Do(x, sub, t.at(p))))
					b.Store(t.at(p), x)
				}
				b.Advance(rowSize, t, y)
			})
			b.Advance(rowSize, offset)
		})
	})
	storeFloats(b, statMoved, parts, moved)
	storeFloats(b, statSize, parts, size)
}

// countBits sums the exponent fields of max(|change|, 1/2) as integers, and
// turns the sum into a float64 at the end.
func countBits(b *builder, narrow bool) {
	parts := b.Parts(rowSize)
	sums := b.Zeros(len(parts))
	t, previous, total := b.Arg("t"), b.Arg("previous"), b.Arg("total")
	b.Repeat(b.Len("t"), func() {
		for i, p := range parts {
			var level *reg
			if narrow {
				level = b.Ints(t.at(p / 2))
			} else {
				level = b.Load(t.at(p))
			}
			change := b.Do(b.Abs(b.Do(level, sub, previous.at(p))), maximum, b.Float(0.5))
			b.Store(previous.at(p), level)
			b.Update(sums[i], add64, b.Shift(change, shiftRight64, 52))
		}
		b.Advance(map[bool]int{true: intRowSize, false: rowSize}[narrow], t)
		b.Advance(rowSize, previous)
	})
	for i, p := range parts {
		b.Store(total.at(p), wordsToFloats(b, sums[i]))
	}
}

// wordsToFloats converts integers below 2**52.
func wordsToFloats(b *builder, x *reg) *reg {
	return b.Do(b.Do(x, or, b.Float(0x1p52)), sub, b.Float(0x1p52))
}

package main

const scaledParams = "dst []Row, a []Row, x []Row, run int"

var rowKernels = []kernel{
	{"scale", scaledParams, scaled(func(b *builder, _, a, x mem) *reg {
		return b.Do(a, mul, x)
	})},
	{"addScaled", scaledParams, scaled(func(b *builder, dst, a, x mem) *reg {
		return b.Do(b.Do(a, mul, x), add, dst)
	})},
	{"addSign", scaledParams, scaled(func(b *builder, dst, a, x mem) *reg {
		zero := b.Zeros(1)[0]
		above, below := b.Do(b.Do(zero, less, x), and, a), b.Do(b.Do(x, less, zero), and, a)
		return b.Do(b.Do(above, sub, below), add, dst)
	})},
	{"add", "dst []Row, x []Row, y []Row", addRows},
	{"matVec", "dst []Row, a []Row, x []Row, rowStep int, columnStep int, terms int, xStep int", matVec},
	{"symVec", "dst []Row, a []Row, x []Row, dim int", symVec},
	{"symRound", "t []IntRow, u []IntRow, c []Row, a []Row, x []Row, y []Row, dim int, offset *Row, stats *Stats", symRound},
	{"transpose", "dst []float64, src []float64, rows int, columns int", transpose},
}

// scaled builds a kernel that sets each part of dst to the value of f.
func scaled(f func(b *builder, dst, a, x mem) *reg) func(*builder) {
	return func(b *builder) {
		dst, a, x := b.Arg("dst"), b.Arg("a"), b.Arg("x")
		b.Runs(b.Len("dst"), "run", func(each func(func())) {
			each(func() {
				for _, p := range b.Parts(rowSize) {
					b.Store(dst.at(p), f(b, dst.at(p), a.at(p), x.at(p)))
				}
				b.Advance(rowSize, dst, x)
			})
			b.Advance(rowSize, a)
		})
	}
}

func addRows(b *builder) {
	dst, x, y := b.Arg("dst"), b.Arg("x"), b.Arg("y")
	b.Repeat(b.Len("dst"), func() {
		for _, p := range b.Parts(rowSize) {
			b.Store(dst.at(p), b.Do(x.at(p), add, y.at(p)))
		}
		b.Advance(rowSize, dst, x, y)
	})
}

// matVec does two rows at a time, so that they share the loads of x.
func matVec(b *builder) {
	parts := b.Parts(rowSize)
	dst, a, left := b.Arg("dst"), b.Arg("a"), b.Len("dst")
	rowStep, columnStep := b.Scaled(b.Arg("rowStep"), rowSize), b.Scaled(b.Arg("columnStep"), rowSize)
	xStep := b.Scaled(b.Arg("xStep"), rowSize)
	for height := 2; height > 0; height-- {
		b.While(left, height, func() {
			sums, entries := make([][]*reg, height), make([]*reg, height)
			for r := range height {
				sums[r], entries[r] = b.Zeros(len(parts)), b.Copy(a)
				b.Step(rowStep, a)
			}
			x := b.Arg("x")
			b.Repeat(b.Arg("terms"), func() {
				for i, p := range parts {
					factor := b.Load(x.at(p))
					for r, entry := range entries {
						b.MulAdd(sums[r][i], factor, entry.at(p))
					}
				}
				b.Step(columnStep, entries...)
				b.Step(xStep, x)
			})
			for _, own := range sums {
				storeAll(b, dst, parts, own)
				b.Advance(rowSize, dst)
			}
		})
	}
}

func transpose(b *builder) {
	n := b.width() / 8
	dst, src := b.Arg("dst"), b.Arg("src")
	dstStride, srcStride := b.Scaled(b.Arg("rows"), 8), b.Scaled(b.Arg("columns"), 8)
	b.While(b.Arg("rows"), n, func() {
		to, corner := b.Copy(dst), b.Copy(src)
		b.While(b.Arg("columns"), n, func() { wide.turnTile(b, to, corner, dstStride, srcStride) })
		b.Step(b.Scaled(b.Copy(srcStride), n), src)
		b.Advance(b.width(), dst)
	})
}

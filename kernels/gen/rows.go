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
	{"matVec", "dst []Row, a []Row, x []Row, rowStep int, columnStep int", matVec},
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

func matVec(b *builder) {
	parts := b.Parts(rowSize)
	dst, a := b.Arg("dst"), b.Arg("a")
	rowStep, columnStep := b.Scaled(b.Arg("rowStep"), rowSize), b.Scaled(b.Arg("columnStep"), rowSize)
	b.Repeat(b.Len("dst"), func() {
		sums := b.Zeros(len(parts))
		entry, x := b.Copy(a), b.Arg("x")
		b.Repeat(b.Len("x"), func() {
			for i, p := range parts {
				b.MulAdd(sums[i], x.at(p), entry.at(p))
			}
			b.Step(columnStep, entry)
			b.Advance(rowSize, x)
		})
		storeAll(b, dst, parts, sums)
		b.Step(rowStep, a)
		b.Advance(rowSize, dst)
	})
}

// panel is the height of the panels in which a symmetric matrix is packed.
const panel = 4

func symVec(b *builder) {
	dst, a, x, total := b.Arg("dst"), b.Arg("a"), b.Arg("x"), b.Len("dst")
	b.Until(total, 1, func() {
		symProduct(b, dst, a, x)
		dim := b.Arg("dim")
		b.scalar(b, minus, total, dim)
		b.Step(b.Scaled(dim, rowSize), dst, x)
	})
}

// symRound keeps one agent's x and y in the first-level cache, and its running
// stats in memory, as the product needs the registers.
func symRound(b *builder) {
	parts := b.Parts(intRowSize)
	stats := b.Arg("stats")
	for i, zero := range b.Zeros(len(parts)) {
		b.Store(stats.at(statMoved+intRowSize+parts[i]), zero)
		b.Store(stats.at(statSize+intRowSize+parts[i]), zero)
	}
	running := func(field int) (values []*reg) {
		stats := b.Arg("stats")
		for _, p := range parts {
			values = append(values, b.Load(stats.at(field+intRowSize+p)))
		}
		return values
	}
	t, u, c, a, total := b.Arg("t"), b.Arg("u"), b.Arg("c"), b.Arg("a"), b.Len("t")
	b.Until(total, 1, func() {
		x := b.Arg("x")
		b.Repeat(b.Arg("dim"), func() { widenRow(b, x, u, c) })
		symProduct(b, b.Arg("y"), a, b.Arg("x"))

		moved, size := running(statMoved), running(statSize)
		y, offset, dim := b.Arg("y"), b.Arg("offset"), b.Arg("dim")
		offsets := map[int]operand{}
		for _, p := range b.Parts(rowSize) {
			offsets[p] = b.Hoist(offset.at(p))
		}
		b.scalar(b, minus, total, dim)
		b.Repeat(dim, func() {
			point := func(p int) *reg { return b.Do(y.at(p), add, offsets[p]) }
			for i, p := range parts {
				level := b.floorToInts(b, point(2*p), point(2*p+b.width()))
				b.Update(moved[i], or, b.Do(level, xor, t.at(p)))
				b.Update(size[i], or, b.Unary(abs32, level))
				b.Store(t.at(p), level)
			}
			b.Advance(intRowSize, t)
			b.Advance(rowSize, y)
		})
		stats := b.Arg("stats")
		for i, p := range parts {
			b.Store(stats.at(statMoved+intRowSize+p), moved[i])
			b.Store(stats.at(statSize+intRowSize+p), size[i])
		}
	})
	moved, size := running(statMoved), running(statSize)
	storeInts(b, statMoved, parts, moved, true)
	storeInts(b, statSize, parts, size, true)
}

// symProduct multiplies by one matrix, and moves a past it. It reads each entry
// once, and uses it for both of its places.
func symProduct(b *builder, dst, a, x *reg) {
	done, left := b.Number(0), b.Arg("dim")
	for height := panel; height > 0; height-- {
		b.While(left, height, func() {
			symPanel(b, height, dst, a, x, done)
			b.Advance(height, done)
		})
	}
}

// symPanel multiplies by the rows that follow the first done, and moves a past
// them.
func symPanel(b *builder, height int, dst, a, x, done *reg) {
	var entry *reg
	b.Strips(rowSize, 2*panel+2, func(parts []int) {
		entry = b.Copy(a)
		own := b.Scaled(b.Copy(done), rowSize)
		sums, xs := make([][]*reg, len(parts)), make([][]*reg, len(parts))
		for i, p := range parts {
			sums[i] = b.Zeros(height)
			for r := range height {
				xs[i] = append(xs[i], b.Load(mem{base: x, index: own, offset: r*rowSize + p}))
			}
		}
		xj, yj := b.Copy(x), b.Copy(dst)
		b.While(b.Copy(done), 1, func() {
			for i, p := range parts {
				factor, sum := b.Load(xj.at(p)), b.Load(yj.at(p))
				for r := range height {
					value := b.Load(entry.at(r*rowSize + p))
					b.MulAdd(sums[i][r], value, factor)
					b.MulAdd(sum, value, xs[i][r])
				}
				b.Store(yj.at(p), sum)
			}
			b.Advance(height*rowSize, entry)
			b.Advance(rowSize, xj, yj)
		})
		for i, p := range parts {
			for r := range height {
				for c := range r + 1 {
					value := b.Load(entry.at((r*(r+1)/2+c)*rowSize + p))
					b.MulAdd(sums[i][r], value, xs[i][c])
					if c < r {
						b.MulAdd(sums[i][c], value, xs[i][r])
					}
				}
			}
			for r := range height {
				b.Store(yj.at(r*rowSize+p), sums[i][r])
			}
		}
	})
	b.Advance(height*(height+1)/2*rowSize, entry)
	b.scalar(b, set, a, entry)
}

func transpose(b *builder) {
	n := b.width() / 8
	dst, src := b.Arg("dst"), b.Arg("src")
	dstStride, srcStride := b.Scaled(b.Arg("rows"), 8), b.Scaled(b.Arg("columns"), 8)
	b.While(b.Arg("rows"), n, func() {
		to, corner := b.Copy(dst), b.Copy(src)
		b.While(b.Arg("columns"), n, func() {
			from, tile := b.Copy(corner), make([]*reg, n)
			for i := range tile {
				tile[i] = b.Load(from.at(0))
				b.Step(srcStride, from)
			}
			for _, column := range b.transpose(b, tile) {
				b.Store(to.at(0), column)
				b.Step(dstStride, to)
			}
			b.Advance(b.width(), corner)
		})
		b.Step(b.Scaled(b.Copy(srcStride), n), src)
		b.Advance(b.width(), dst)
	})
}

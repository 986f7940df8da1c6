package main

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

const cacheLine = 64

// unrolled is the largest dimension in which symRound keeps y in registers.
const unrolled = 8

// symRound keeps its running stats in the upper halves of their fields, as the product
// needs the registers.
func symRound(b *builder) {
	parts := b.Parts(intRowSize)
	fields := []int{statMoved, statSize}
	for _, field := range fields {
		storeFloats(b, field+intRowSize, parts, b.Zeros(len(parts)))
	}
	b.Switch("dim", 1, unrolled+1, func(dim int) {
		if dim <= unrolled {
			smallSymRound(b, dim)
		} else {
			largeSymRound(b)
		}
	})
	for _, field := range fields {
		var values []*reg
		for _, p := range parts {
			values = append(values, b.Load(b.Arg("stats").at(field+intRowSize+p)))
		}
		storeWords(b, field, parts, values)
	}
}

// running calls body with the running stats of the parts at stats.
func running(b *builder, stats *reg, parts []int, body func(record func(part int, level *reg, t mem))) {
	moved, size := make([]*reg, len(parts)), make([]*reg, len(parts))
	for i, p := range parts {
		moved[i], size[i] = b.Load(stats.at(statMoved+intRowSize+p)), b.Load(stats.at(statSize+intRowSize+p))
	}
	body(func(part int, level *reg, t mem) {
		b.Update(moved[part], or, b.Do(level, xor, t))
		b.Update(size[part], or, b.Unary(abs32, level))
		b.Store(t, level)
	})
	for i, p := range parts {
		b.Store(stats.at(statMoved+intRowSize+p), moved[i])
		b.Store(stats.at(statSize+intRowSize+p), size[i])
	}
}

// packed returns the row and column of each entry of a packed symmetric matrix.
func packed(dim int) (entries [][2]int) {
	for top := 0; top < dim; top += panel {
		end := min(top+panel, dim)
		for c := range top {
			for r := top; r < end; r++ {
				entries = append(entries, [2]int{r, c})
			}
		}
		for r := top; r < end; r++ {
			for c := top; c <= r; c++ {
				entries = append(entries, [2]int{r, c})
			}
		}
	}
	return entries
}

// lookAhead returns the cache lines of the next agent. With vectors as wide as a line, the
// product outruns the second-level cache unless it asks for them as it goes.
func lookAhead(dim int, t, u, c, a *reg) (lines []mem) {
	for i, size := range []int{dim * intRowSize, dim * rowSize, len(packed(dim)) * rowSize, dim * intRowSize} {
		for at := 0; at < size; at += cacheLine {
			lines = append(lines, []*reg{u, c, a, t}[i].at(size+at))
		}
	}
	return lines
}

// smallSymRound does the lanes of one vector of levels at a time, which are two vectors
// of floats. The first of those waits in y if registers are short.
func smallSymRound(b *builder, dim int) {
	t, u, c, a, xs, ys := b.Arg("t"), b.Arg("u"), b.Arg("c"), b.Arg("a"), b.Arg("x"), b.Arg("y")
	entries, ahead := packed(dim), lookAhead(dim, t, u, c, a)
	product := func(half int, offset *reg) []*reg {
		x, y := make([]operand, dim), make([]*reg, dim)
		for m := range x {
			value := b.Do(b.Ints(u.at(m*intRowSize+half/2)), add, c.at(m*rowSize+half))
			if x[m] = value; b.vectors() < 2*dim+4 && m >= b.vectors()-dim-4 {
				x[m] = xs.at(m * rowSize)
				b.Store(xs.at(m*rowSize), value)
			}
		}
		accumulate := func(r int, entry *reg, c int) {
			if term := b.Do(entry, mul, x[c]); y[r] == nil {
				y[r] = term
			} else {
				b.Update(y[r], add, term)
			}
		}
		for i, e := range entries {
			entry := b.Load(a.at(i*rowSize + half))
			if b.width() == cacheLine {
				share := 2 * len(entries)
				n := half/cacheLine*len(entries) + i
				for _, line := range ahead[n*len(ahead)/share : (n+1)*len(ahead)/share] {
					b.prefetch(b, line)
				}
			}
			if accumulate(e[0], entry, e[1]); e[0] != e[1] {
				accumulate(e[1], entry, e[0])
			}
		}
		shift := b.Load(offset.at(half))
		for _, sum := range y {
			b.Update(sum, add, shift)
		}
		return y
	}
	b.While(b.Len("t"), dim, func() {
		stats, offset := b.Arg("stats"), b.Arg("offset")
		b.Repeat(b.Number(intRowSize/b.width()), func() {
			lows := make([]operand, dim)
			for m, low := range product(0, offset) {
				if lows[m] = low; b.vectors() < 3*dim+4 {
					lows[m] = ys.at(m * rowSize)
					b.Store(ys.at(m*rowSize), low)
				}
			}
			high := product(b.width(), offset)
			running(b, stats, []int{0}, func(record func(int, *reg, mem)) {
				for m := range high {
					record(0, b.floorToInts(b, b.Load(lows[m]), high[m]), t.at(m*intRowSize))
				}
			})
			b.Advance(b.width(), t, u, stats)
			b.Advance(2*b.width(), c, a, offset)
		})
		b.Advance((dim-1)*intRowSize, t, u)
		b.Advance((dim-1)*rowSize, c)
		b.Advance((len(entries)-1)*rowSize, a)
	})
}

// largeSymRound keeps one agent's x and y in the first-level cache.
func largeSymRound(b *builder) {
	parts := b.Parts(intRowSize)
	t, u, c, a, total := b.Arg("t"), b.Arg("u"), b.Arg("c"), b.Arg("a"), b.Len("t")
	b.Until(total, 1, func() {
		x := b.Arg("x")
		b.Repeat(b.Arg("dim"), func() { widenRow(b, x, u, c) })
		symProduct(b, b.Arg("y"), a, b.Arg("x"))
		y, offset, dim := b.Arg("y"), b.Arg("offset"), b.Arg("dim")
		b.scalar(b, minus, total, dim)
		running(b, b.Arg("stats"), parts, func(record func(int, *reg, mem)) {
			b.Repeat(dim, func() {
				point := func(p int) *reg { return b.Do(y.at(p), add, offset.at(p)) }
				for i, p := range parts {
					record(i, b.floorToInts(b, point(2*p), point(2*p+b.width())), t.at(p))
				}
				b.Advance(intRowSize, t)
				b.Advance(rowSize, y)
			})
		})
	})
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

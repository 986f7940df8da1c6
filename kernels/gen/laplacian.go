package main

var laplacianKernels = []kernel{
	{"sumNarrow", "dst []IntRow, t []IntRow, start []int32, index []int32, dim int", narrow.sum},
	{"sumWide", "dst []Row, t []Row, start []int32, index []int32, dim int", wide.sum},
	{"maskedNarrow", "dst []IntRow, t []IntRow, masks []IntRow, nodes int, dim int", narrow.masked},
	{"maskedWide", "dst []Row, t []Row, masks []IntRow, nodes int, dim int", wide.masked},
	{"turnNarrow", "dst []IntRow, src []IntRow, dstStep int, srcStep int", narrow.turn},
	{"turnWide", "dst []Row, src []Row, dstStep int, srcStep int", wide.turn},
	{"dual", "t []Row, s []Row, u []Row, terms []Terms, dim int, gain *Row, stats *Stats", dual},
}

// levels is one of the two ways to hold levels.
type levels struct {
	size int // Of a row.
	add  op
}

var (
	narrow = levels{intRowSize, add32}
	wide   = levels{rowSize, add}
)

// coordinates builds passes over the graph that each keep the sums of up to
// four coordinates in registers, with room for spare rows beside them. A pass
// gets its first coordinate in dst and t, and the distance between agents.
func (l levels) coordinates(b *builder, spare int, pass func(parts []int, dst, t, stride *reg)) {
	dst, t, left := b.Arg("dst"), b.Arg("t"), b.Arg("dim")
	stride := b.Scaled(b.Copy(left), l.size)
	for rows := min(4, (b.vectors()-4)/len(b.Parts(l.size))-spare); rows > 0; rows-- {
		b.While(left, rows, func() {
			pass(b.Parts(rows*l.size), b.Copy(dst), t, stride)
			b.Advance(rows*l.size, dst, t)
		})
	}
}

// operands returns the vectors at src, in registers if each has more than one use.
func operands(b *builder, src *reg, parts []int, uses int) []operand {
	values := make([]operand, len(parts))
	for i, p := range parts {
		if values[i] = src.at(p); uses > 1 {
			values[i] = b.Load(values[i])
		}
	}
	return values
}

func storeAll(b *builder, dst *reg, parts []int, values []*reg) {
	for i, p := range parts {
		b.Store(dst.at(p), values[i])
	}
}

func (l levels) sum(b *builder) {
	l.coordinates(b, 0, func(parts []int, dst, t, stride *reg) {
		start, index, nodes := b.Arg("start"), b.Arg("index"), b.Len("start")
		b.Advance(-1, nodes)
		b.Repeat(nodes, func() {
			sums := b.Zeros(len(parts))
			degree := b.Index(start.at(4))
			b.scalar(b, minus, degree, b.Index(start.at(0)))
			for _, unroll := range []int{4, 1} {
				b.While(degree, unroll, func() {
					for e := range unroll {
						neighbor := b.Index(index.at(4 * e))
						b.scalar(b, times, neighbor, stride)
						b.Step(t, neighbor)
						for i, p := range parts {
							b.Update(sums[i], l.add, neighbor.at(p))
						}
					}
					b.Advance(4*unroll, index)
				})
			}
			storeAll(b, dst, parts, sums)
			b.Step(stride, dst)
			b.Advance(4, start)
		})
	})
}

// masked does several nodes at a time if the registers allow, so that their sums do not wait for
// each other. With a row to a vector they also share each load.
func (l levels) masked(b *builder) {
	l.coordinates(b, 1, func(parts []int, dst, t, stride *reg) {
		masks, nodes := b.Arg("masks"), b.Arg("nodes")
		tile := min(4, (b.vectors()-4)/(len(parts)+len(b.Parts(l.size))))
		if tile > 1 && l == narrow {
			b.While(nodes, tile, func() { l.maskedTile(b, tile, parts, dst, t, stride, masks) })
		}
		b.While(nodes, 1, func() { l.maskedTile(b, 1, parts, dst, t, stride, masks) })
	})
}

// maskedTile does the sums of some nodes, and moves dst and masks past them.
func (l levels) maskedTile(b *builder, nodes int, parts []int, dst, t, stride, masks *reg) {
	sums := make([][]*reg, nodes)
	for n := range sums {
		sums[n] = b.Zeros(len(parts))
	}
	neighbor, left, word := b.Copy(t), b.Arg("nodes"), b.Copy(masks)
	b.Until(left, 1, func() {
		words := make([][]*reg, nodes)
		for n := range words {
			for _, p := range b.Parts(l.size) {
				if l == narrow {
					words[n] = append(words[n], b.Load(word.at(n*intRowSize+p)))
				} else {
					words[n] = append(words[n], b.Shift(b.Words(word.at(n*intRowSize+p/2)), shiftLeft64, 32))
				}
			}
		}
		count := b.Number(32)
		b.Branch(left, 32, func(whole bool) {
			if !whole {
				b.scalar(b, set, count, left)
			}
		})
		for _, unroll := range []int{4, 1} {
			b.While(count, unroll, func() {
				for range unroll {
					l.addMasked(b, words, parts, sums, neighbor)
					b.Step(stride, neighbor)
				}
			})
		}
		b.Step(b.Scaled(b.Arg("nodes"), intRowSize), word)
		b.Advance(-32, left)
	})
	for _, own := range sums {
		storeAll(b, dst, parts, own)
		b.Step(stride, dst)
	}
	b.Advance(nodes*intRowSize, masks)
}

// addMasked adds a neighbour to each node's sums, in the lanes whose word has its top bit
// set, and shifts that bit out.
func (l levels) addMasked(b *builder, words [][]*reg, parts []int, sums [][]*reg, neighbor *reg) {
	uses := 1 // AVX2 masks only what it loads.
	if b.width() == intRowSize {
		uses = len(words)
	}
	levels := operands(b, neighbor, parts, uses)
	for n, row := range words {
		for w, word := range row {
			var into []*reg
			var from []operand
			for i := w; i < len(parts); i += len(row) {
				into, from = append(into, sums[n][i]), append(from, levels[i])
			}
			b.addWhere(b, l.add, word, into, from)
			b.Update(word, add32, word)
		}
	}
}

// turn transposes a square of levels, in tiles that are one vector wide.
func (l levels) turn(b *builder) {
	dst, src := b.Arg("dst"), b.Arg("src")
	dstStride, srcStride := b.Scaled(b.Arg("dstStep"), l.size), b.Scaled(b.Arg("srcStep"), l.size)
	tiles := len(b.Parts(l.size))
	b.Repeat(b.Number(tiles), func() {
		to, corner := b.Copy(dst), b.Copy(src)
		b.Repeat(b.Number(tiles), func() { l.turnTile(b, to, corner, dstStride, srcStride) })
		b.Step(b.Scaled(b.Copy(srcStride), lanes/tiles), src)
		b.Advance(b.width(), dst)
	})
}

// turnTile transposes a square that is one vector wide. It moves src on to the square on its
// right, and dst to the one below.
func (l levels) turnTile(b *builder, dst, src, dstStride, srcStride *reg) {
	from, tile := b.Copy(src), make([]*reg, lanes*b.width()/l.size)
	for i := range tile {
		tile[i] = b.Load(from.at(0))
		b.Step(srcStride, from)
	}
	for _, column := range l.transpose(b, tile) {
		b.Store(dst.at(0), column)
		b.Step(dstStride, dst)
	}
	b.Advance(b.width(), src)
}

// transpose turns int32s as 64-bit pairs, having paired up those of neighbouring rows.
func (l levels) transpose(b *builder, rows []*reg) (columns []*reg) {
	if l == wide {
		return b.transpose(b, rows)
	}
	var even, odd []*reg
	for ; len(rows) > 0; rows = rows[2:] {
		even = append(even, b.Do(b.Do(rows[0], and, b.Bits(1<<32-1)), or, b.Shift(rows[1], shiftLeft64, 32)))
		odd = append(odd, b.Do(b.Do(rows[1], and, b.Bits(1<<64-1<<32)), or, b.Shift(rows[0], shiftRight64, 32)))
	}
	even, odd = b.transpose(b, even), b.transpose(b, odd)
	for i := range even {
		columns = append(columns, even[i], odd[i])
	}
	return columns
}

func dual(b *builder) {
	b.Strips(rowSize, 6, func(parts []int) {
		n := len(parts)
		gap, size, hash := b.Zeros(n), b.Zeros(n), b.Zeros(n)
		t, s, u, gain := b.Arg("t"), b.Arg("s"), b.Arg("u"), b.Arg("gain")
		terms := b.Arg("terms")
		b.Runs(b.Len("t"), "dim", func(each func(func())) {
			own, degrees, salts := b.Zeros(n), make([]*reg, n), make([]*reg, n)
			for i, p := range parts {
				degrees[i], salts[i] = b.Ints(terms.at(termDegree+p/2)), b.Words(terms.at(termSalt+p/2))
			}
			each(func() {
				for i, p := range parts {
					self, others := b.Do(degrees[i], mul, t.at(p)), b.Load(u.at(p))
					product := b.Do(self, sub, others)
					b.Update(gap[i], maximum, b.Abs(product))
					sum := b.Do(b.Do(product, mul, gain.at(p)), add, s.at(p))
					b.Store(s.at(p), sum)
					b.Store(u.at(p), b.Do(b.Do(b.Do(self, add, others), mul, gain.at(p)), sub, sum))
					b.Update(size[i], maximum, b.Abs(sum))
					// Adding 1.5·2**52 leaves an integer's low bits in the low word.
					b.Update(own[i], add32, b.Do(sum, add, b.Float(0x1.8p52)))
					b.Update(own[i], mul32, salts[i])
				}
				b.Advance(rowSize, t, s, u)
			})
			for i := range parts {
				b.Update(hash[i], add32, own[i])
			}
			b.Advance(termsSize, terms)
		})
		for i := range hash {
			hash[i] = wordsToFloats(b, hash[i])
		}
		storeFloats(b, statGap, parts, gap)
		storeFloats(b, statDual, parts, size)
		storeFloats(b, statHash, parts, hash)
	})
}

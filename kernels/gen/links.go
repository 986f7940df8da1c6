package main

var linkKernels = []kernel{
	{"uniform", "dst []Row, ids []IntRow, key *[2]IntRow", uniform},
	{"lossy", "t []Row, s []Row, u []Row, z []Row, ends []int32, present []Row, draws []Row, dim int, chance *Row, gain *Row, stats *Stats", lossy},
}

// uniform hashes in the low words of 64-bit lanes. The high words stay zero.
func uniform(b *builder) {
	scramble := func(h *reg) *reg {
		h = b.Do(b.Do(h, xor, b.Shift(h, shiftRight32, 16)), mul32, b.Word(0x85ebca6b))
		h = b.Do(b.Do(h, xor, b.Shift(h, shiftRight32, 13)), mul32, b.Word(0xc2b2ae35))
		return b.Do(h, xor, b.Shift(h, shiftRight32, 16))
	}
	dst, ids, key := b.Arg("dst"), b.Arg("ids"), b.Arg("key")
	b.Repeat(b.Len("dst"), func() {
		for _, p := range b.Parts(rowSize) {
			h := scramble(b.Do(b.Words(ids.at(p/2)), xor, b.Words(key.at(p/2))))
			h = scramble(b.Do(h, add32, b.Words(key.at(intRowSize+p/2))))
			b.Store(dst.at(p), b.Do(b.Do(b.Shift(h, shiftLeft64, 20), or, b.Float(1)), sub, b.Float(1)))
		}
		b.Advance(intRowSize, ids)
		b.Advance(rowSize, dst)
	})
}

func lossy(b *builder) {
	b.Strips(rowSize, 4, func(parts []int) {
		gap := b.Zeros(len(parts))
		t, s, u, z := b.Arg("t"), b.Arg("s"), b.Arg("u"), b.Arg("z")
		ends, edge := b.Arg("ends"), b.Number(0)
		gains := make([]*reg, len(parts))
		for n, p := range parts {
			gains[n] = b.Load(b.Arg("gain").at(p))
		}
		b.While(b.Len("ends"), 2, func() {
			present, draws, chance := moved(b, b.Arg("present"), edge), moved(b, b.Arg("draws"), edge), b.Arg("chance")
			exists, up := make([]*reg, len(parts)), make([]*reg, len(parts))
			for n, p := range parts {
				exists[n] = b.Do(b.Zeros(1)[0], less, present.at(p))
				up[n] = b.Do(b.Do(draws.at(p), less, chance.at(p)), andNot, exists[n])
			}
			dim := b.Arg("dim")
			i, j := b.Scaled(b.Index(ends.at(0)), rowSize), b.Scaled(b.Index(ends.at(4)), rowSize)
			b.scalar(b, times, i, dim)
			b.scalar(b, times, j, dim)
			b.Repeat(dim, func() {
				for n, p := range parts {
					at := func(array, node *reg) mem { return mem{base: array, index: node, offset: p} }
					ti, tj, stale := b.Load(at(t, i)), b.Load(at(t, j)), b.Load(z.at(p))
					difference, sum := b.Do(ti, sub, tj), b.Do(ti, add, tj)
					apart := b.Do(b.Abs(difference), maximum, b.Abs(b.Do(sum, sub, stale)))
					b.Update(gap[n], maximum, b.Do(apart, and, exists[n]))
					sum = b.Choose(up[n], sum, stale)
					b.Store(z.at(p), sum)
					b.Store(at(u, i), b.Do(sum, add, at(u, i)))
					b.Store(at(u, j), b.Do(sum, add, at(u, j)))
					flow := b.Do(b.Do(difference, mul, gains[n]), and, up[n])
					b.Store(at(s, i), b.Do(flow, add, at(s, i)))
					b.Store(at(s, j), b.Do(at(s, j), sub, flow))
				}
				b.Advance(rowSize, i, j, z)
			})
			b.Advance(8, ends)
			b.Advance(rowSize, edge)
		})
		storeFloats(b, statGap, parts, gap)

		dual := b.Zeros(len(parts))
		b.Repeat(b.Len("t"), func() {
			for n, p := range parts {
				sum := b.Load(s.at(p))
				b.Update(dual[n], maximum, b.Abs(sum))
				b.Store(u.at(p), b.Do(b.Do(gains[n], mul, u.at(p)), sub, sum))
			}
			b.Advance(rowSize, s, u)
		})
		storeFloats(b, statDual, parts, dual)
	})
}

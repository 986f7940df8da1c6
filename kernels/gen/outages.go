package main

const undoParams = ", ends []int32, cut *IntRow, wasCut *IntRow, dim int, gain *Row"

// Each of these kernels does the up to 32 edges that have their bits in one word.
var outageKernels = []kernel{
	{"drawDown", "down *IntRow, ids []IntRow, key *[2]IntRow, chances *[2]IntRow", drawDown},
	{"cutAsleep", "cut *IntRow, awake []IntRow, ends []int32", cutAsleep},
	{"undoNarrow", "s []IntRow, u []IntRow, t []IntRow, previous []IntRow, z []IntRow" + undoParams, func(b *builder) { undo(b, true) }},
	{"undoWide", "s []Row, u []Row, t []Row, previous []Row, z []Row" + undoParams, func(b *builder) { undo(b, false) }},
}

// spread returns all ones where x is 1, and zero where it is 0.
func spread(b *builder, x *reg) *reg { return b.Do(b.Zeros(1)[0], sub32, x) }

// nextBit returns a mask of the lowest bit of each 32-bit word, and shifts it out.
func nextBit(b *builder, word *reg) *reg {
	mask := spread(b, b.Do(word, and, b.Word(1)))
	b.shift(b, shiftRight32, word, word, 1)
	return mask
}

// blend is Choose for masks of any width.
func blend(b *builder, mask *reg, yes, no operand) *reg {
	return b.Do(b.Do(b.Do(yes, xor, no), and, mask), xor, no)
}

func drawDown(b *builder) {
	first, second := b.Load(b.Word(0x85ebca6b)), b.Load(b.Word(0xc2b2ae35))
	scramble := func(h *reg) *reg {
		h = b.Do(b.Do(h, xor, b.Shift(h, shiftRight32, 16)), mul32, first)
		h = b.Do(b.Do(h, xor, b.Shift(h, shiftRight32, 13)), mul32, second)
		return b.Do(h, xor, b.Shift(h, shiftRight32, 16))
	}
	down, key, chances := b.Arg("down"), b.Arg("key"), b.Arg("chances")
	for _, p := range b.Parts(intRowSize) {
		ids, was, now, bit := b.Arg("ids"), b.Load(down.at(p)), b.Zeros(1)[0], b.Load(b.Word(1))
		fail, stay := b.Load(chances.at(p)), b.Load(chances.at(intRowSize+p))
		b.Repeat(b.Len("ids"), func() {
			h := scramble(b.Do(scramble(b.Do(ids.at(p), xor, key.at(p))), add32, key.at(intRowSize+p)))
			chance := blend(b, nextBit(b, was), stay, fail)
			// The top bit is the borrow of h - chance.
			below := blend(b, b.Do(h, xor, chance), chance, b.Do(h, sub32, chance))
			b.Update(now, or, b.Do(spread(b, b.Shift(below, shiftRight32, 31)), and, bit))
			b.Update(bit, add32, bit)
			b.Advance(intRowSize, ids)
		})
		b.Store(down.at(p), now)
	}
}

func cutAsleep(b *builder) {
	cut, awake, ends, parts := b.Arg("cut"), b.Arg("awake"), b.Arg("ends"), b.Parts(intRowSize)
	words, bit := make([]*reg, len(parts)), b.Load(b.Word(1))
	for n, p := range parts {
		words[n] = b.Load(cut.at(p))
	}
	b.While(b.Len("ends"), 2, func() {
		i, j := b.Scaled(b.Index(ends.at(0)), 4), b.Scaled(b.Index(ends.at(4)), 4)
		for n, p := range parts {
			both := b.Do(mem{base: awake, index: i, offset: p}, and, mem{base: awake, index: j, offset: p})
			b.Update(words[n], or, b.Do(spread(b, both), andNot, bit))
		}
		b.Update(bit, add32, bit)
		b.Advance(8, ends)
	})
	storeAll(b, cut, parts, words)
}

func undo(b *builder, narrow bool) {
	size, plus, minus := rowSize, add, sub
	words := func(m mem) *reg { m.offset /= 2; return b.Words(m) }
	next := func(word *reg) *reg {
		mask := nextBit(b, word)
		return b.Do(mask, or, b.Shift(mask, shiftLeft64, 32))
	}
	if narrow {
		size, plus, minus = intRowSize, add32, sub32
		words = func(m mem) *reg { return b.Load(m) }
		next = func(word *reg) *reg { return nextBit(b, word) }
	}
	b.Strips(size, 4, func(parts []int) {
		cuts, wasCuts := make([]*reg, len(parts)), make([]*reg, len(parts))
		for n, p := range parts {
			cuts[n], wasCuts[n] = words(b.Arg("cut").at(p)), words(b.Arg("wasCut").at(p))
		}
		s, u, t, previous, z := b.Arg("s"), b.Arg("u"), b.Arg("t"), b.Arg("previous"), b.Arg("z")
		ends, gain := b.Arg("ends"), b.Arg("gain")
		b.While(b.Len("ends"), 2, func() {
			cut, wasCut := make([]*reg, len(parts)), make([]*reg, len(parts))
			for n := range parts {
				cut[n], wasCut[n] = next(cuts[n]), next(wasCuts[n])
			}
			i, j := b.Scaled(b.Index(ends.at(0)), size/lanes), b.Scaled(b.Index(ends.at(4)), size/lanes)
			b.Repeat(b.Arg("dim"), func() {
				for n, p := range parts {
					at := func(array, node *reg) mem { return mem{base: array, index: node, offset: p} }
					known := blend(b, wasCut[n], z.at(p), b.Do(at(previous, i), plus, at(previous, j)))
					b.Store(z.at(p), known)
					ti, tj := b.Load(at(t, i)), b.Load(at(t, j))
					lag, flow := b.Do(known, minus, b.Do(ti, plus, tj)), b.Do(ti, minus, tj)
					if !narrow {
						lag, flow = b.Do(lag, mul, gain.at(p)), b.Do(flow, mul, gain.at(p))
					}
					lag, flow = b.Do(lag, and, cut[n]), b.Do(flow, and, cut[n])
					b.Store(at(s, i), b.Do(at(s, i), minus, flow))
					b.Store(at(s, j), b.Do(flow, plus, at(s, j)))
					b.Store(at(u, i), b.Do(b.Do(lag, plus, flow), plus, at(u, i)))
					b.Store(at(u, j), b.Do(b.Do(lag, minus, flow), plus, at(u, j)))
				}
				b.Advance(size, i, j, z)
			})
			b.Advance(8, ends)
		})
	})
}

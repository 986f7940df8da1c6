package main

var tallyKernels = []kernel{
	{"tallyNarrow", "totals *Tally, t []IntRow, previous []IntRow, run int", func(b *builder) { tally(b, true) }},
	{"tallyWide", "totals *Tally, t []Row, previous []Row, run int", func(b *builder) { tally(b, false) }},
	{"saturateNarrow", "t []IntRow, limit *IntRow, stats *Stats", saturateNarrow},
}

// Word returns a constant with x in each 32-bit lane.
func (b *builder) Word(x uint32) mem { return b.Bits(uint64(x)<<32 | uint64(x)) }

// toSingles converts int32s to float32s.
func toSingles(b *builder, x *reg) *reg {
	if set, ok := b.isa.(x86); ok {
		dst := vector()
		set.ins(b, "VCVTDQ2PS", x, dst)
		return dst
	}
	return neon{}.result(b, encoding{"scvtf.4s", 0x4e21d800}, x)
}

// bitLength returns the bit lengths of whole numbers that are not negative, from their exponents.
func bitLength(b *builder, x *reg, narrow bool, bias operand) *reg {
	if !narrow {
		return b.Do(b.Shift(b.Do(x, maximum, b.Float(0.5)), shiftRight64, 52), add64, bias)
	}
	// Without its second bit, a number cannot round up to the next power of two.
	x = b.Do(b.Shift(x, shiftRight32, 1), andNot, x)
	return b.Do(b.Do(b.Shift(toSingles(b, x), shiftRight32, 23), max32, bias), sub32, bias)
}

func tally(b *builder, narrow bool) {
	size, plus, minus, one, bias := rowSize, add64, sub, b.Float(1), b.Hoist(b.Bits(1<<64-1022))
	if narrow {
		size, plus, minus, one, bias = intRowSize, add32, sub32, b.Word(1), b.Hoist(b.Word(126))
	}
	parts := b.Parts(size)
	lengths, changed := b.Zeros(len(parts)), b.Zeros(len(parts))
	t, previous := b.Arg("t"), b.Arg("previous")
	row := func(relative bool, moved []*reg) {
		for i, p := range parts {
			x := b.Load(t.at(p))
			if relative {
				level := x
				x = b.Do(level, minus, previous.at(p))
				b.Store(previous.at(p), level)
			}
			if narrow {
				x = b.Unary(abs32, x)
			} else {
				x = b.Abs(x)
			}
			if moved != nil {
				b.Update(moved[i], or, x)
			}
			b.Update(lengths[i], plus, bitLength(b, x, narrow, bias))
		}
		b.Advance(size, t, previous)
	}
	count := func(moved []*reg) {
		for i, x := range moved {
			if narrow {
				b.Update(changed[i], add32, b.Do(x, min32, one))
			} else {
				b.Update(changed[i], add, b.Do(b.Do(x, equal, b.Float(0)), andNot, one))
			}
		}
	}
	b.Switch("run", 0, 2, func(run int) {
		switch run {
		case 0:
			b.Branch(b.Len("previous"), 1, func(relative bool) {
				b.Repeat(b.Len("t"), func() { row(relative, nil) })
			})
		case 1:
			b.Repeat(b.Len("t"), func() {
				moved := b.Zeros(len(parts))
				row(true, moved)
				count(moved)
			})
		default:
			b.Runs(b.Len("t"), "run", func(each func(func())) {
				moved := b.Zeros(len(parts))
				each(func() { row(true, moved) })
				count(moved)
			})
		}
	})
	totals := b.Arg("totals")
	addTo := func(at int, x *reg) { b.Store(totals.at(at), b.Do(x, add, totals.at(at))) }
	for i, p := range parts {
		if !narrow {
			addTo(p, wordsToFloats(b, lengths[i]))
			addTo(rowSize+p, changed[i])
			continue
		}
		for h := range 2 {
			addTo(2*p+h*b.width(), b.halfToFloats(b, lengths[i], h == 1))
			addTo(rowSize+2*p+h*b.width(), b.halfToFloats(b, changed[i], h == 1))
		}
	}
}

func saturateNarrow(b *builder) {
	parts := b.Parts(intRowSize)
	size, upper, lower := b.Zeros(len(parts)), make([]*reg, len(parts)), b.Zeros(len(parts))
	t, limit := b.Arg("t"), b.Arg("limit")
	for i, p := range parts {
		upper[i] = b.Load(limit.at(p))
		b.Update(lower[i], sub32, upper[i])
	}
	b.Repeat(b.Len("t"), func() {
		for i, p := range parts {
			level := b.Load(t.at(p))
			b.Update(size[i], max32, b.Unary(abs32, level))
			b.Store(t.at(p), b.Do(b.Do(level, max32, lower[i]), min32, upper[i]))
		}
		b.Advance(intRowSize, t)
	})
	storeWords(b, statSize, parts, size)
}

package main

// These kernels work on one agent at a time, with vectors across coordinates.
// Rows are padded to a width that is a multiple of chunk.
const (
	chunk     = 8
	chunkSize = 8 * chunk
)

var tableauKernels = []kernel{
	{"gram", "dst []float64, left []float64, right []float64, rows int, terms int, leftWidth int, width int", gram},
	{"pivot", "a []float64, row []float64, keep []float64, dim int, width int, k int, factors *[3]float64", pivot},
	{"face", "x []float64, outside []uint8, tableaus []float64, b []float64, base []float64, z []float64, count int, dim int, width int, stride int", face},
}

// columns splits a row of the parameter "width" into pieces that fit the
// registers, and calls body with the offset of each.
func columns(b *builder, body func(parts []int, offset *reg)) {
	left, offset := b.Arg("width"), b.Number(0)
	for chunks := min(4, (b.vectors()-8)/len(b.Parts(chunkSize))); chunks > 0; chunks-- {
		b.While(left, chunks*chunk, func() {
			body(b.Parts(chunks*chunkSize), offset)
			b.Advance(chunks*chunkSize, offset)
		})
	}
}

// moved returns a copy of pointer that is further on by the offsets.
func moved(b *builder, pointer *reg, offsets ...*reg) *reg {
	r := b.Copy(pointer)
	for _, offset := range offsets {
		b.Step(offset, r)
	}
	return r
}

// combine adds count rows to sums, each times its own factor, and moves rows
// past them. It uses factors and count up.
func combine(b *builder, sums []*reg, parts []int, rows, stride, factors *reg, nextFactor func(), count *reg) {
	b.Repeat(count, func() {
		factor := b.Broadcast(factors.at(0))
		for i, p := range parts {
			b.MulAdd(sums[i], factor, rows.at(p))
		}
		b.Step(stride, rows)
		nextFactor()
	})
}

func gram(b *builder) {
	stride, leftStride := b.Scaled(b.Arg("width"), 8), b.Scaled(b.Arg("leftWidth"), 8)
	columns(b, func(parts []int, offset *reg) {
		dst, right, left := moved(b, b.Arg("dst"), offset), moved(b, b.Arg("right"), offset), b.Arg("left")
		b.Repeat(b.Arg("rows"), func() {
			sums := make([]*reg, len(parts))
			for i, p := range parts {
				sums[i] = b.Load(dst.at(p))
			}
			factors := b.Copy(left)
			combine(b, sums, parts, b.Copy(right), stride, factors, func() { b.Step(leftStride, factors) }, b.Arg("terms"))
			storeAll(b, dst, parts, sums)
			b.Step(stride, dst)
			b.Advance(8, left)
		})
	})
}

// pivot takes the factors p, -σp and σ.
func pivot(b *builder) {
	stride, factors := b.Scaled(b.Arg("width"), 8), b.Arg("factors")
	own := b.Arg("k")
	b.scalar(b, times, own, stride)
	b.Step(b.Arg("a"), own)
	row, keep := b.Arg("row"), b.Arg("keep")
	across := func(body func(at func(pointer *reg) mem)) {
		offset := b.Number(0)
		b.While(b.Arg("width"), chunk, func() {
			for _, p := range b.Parts(chunkSize) {
				body(func(pointer *reg) mem { return mem{base: pointer, index: offset, offset: p} })
			}
			b.Advance(chunkSize, offset)
		})
	}

	scale, corner := b.Broadcast(factors.at(0)), b.Broadcast(factors.at(8))
	across(func(at func(*reg) mem) {
		b.Store(at(row), b.Choose(at(keep), b.Do(scale, mul, at(own)), corner))
	})
	other, column := b.Arg("a"), b.Scaled(b.Arg("k"), 8)
	b.Repeat(b.Arg("dim"), func() {
		factor := b.Broadcast(mem{base: other, index: column})
		across(func(at func(*reg) mem) {
			b.Store(at(other), b.Do(b.Do(at(other), and, at(keep)), sub, b.Do(factor, mul, at(row))))
		})
		b.Step(stride, other)
	})
	sign := b.Broadcast(factors.at(16))
	across(func(at func(*reg) mem) { b.Store(at(own), b.Do(sign, mul, at(row))) })
}

// A tableau starts with these vectors, interleaved by chunks, and its matrix
// follows them.
const (
	fieldFree = iota * chunkSize
	fieldKnown
	fieldLeast
	fieldMost
	fieldsSize
)

func face(b *builder) {
	rowBytes := func() *reg { return b.Scaled(b.Arg("width"), 8) }
	tableau, done := b.Arg("tableaus"), b.Number(0)
	outside := b.Arg("outside")
	b.Repeat(b.Arg("count"), func() {
		fields, z, rhs, base := b.Copy(tableau), b.Arg("z"), moved(b, b.Arg("b"), done), b.Arg("base")
		b.While(b.Arg("width"), chunk, func() {
			for _, p := range b.Parts(chunkSize) {
				known := b.Load(fields.at(fieldKnown + p))
				b.Store(z.at(p), b.Choose(fields.at(fieldFree+p), b.Do(rhs.at(p), sub, known), b.Do(known, sub, base.at(p))))
			}
			b.Advance(fieldsSize, fields)
			b.Advance(chunkSize, z, rhs, base)
		})

		columns(b, func(parts []int, offset *reg) {
			sums, factors := b.Zeros(len(parts)), b.Arg("z")
			combine(b, sums, parts, moved(b, tableau, offset, b.Scaled(rowBytes(), fieldsSize/chunkSize)), rowBytes(), factors, func() { b.Advance(8, factors) }, b.Arg("dim"))

			own := moved(b, tableau, b.Scaled(b.Copy(offset), fieldsSize/chunkSize))
			z, base := moved(b, b.Arg("z"), offset), moved(b, b.Arg("base"), offset)
			x, rhs := moved(b, b.Arg("x"), offset), moved(b, b.Arg("b"), offset)
			b.Step(done, x, rhs)
			b.Step(rowBytes(), z)
			var flags Flags
			for i, p := range parts {
				field := func(f int) mem { return own.at(p/chunkSize*fieldsSize + f + p%chunkSize) }
				free := b.Load(field(fieldFree))
				value := b.Do(b.Choose(free, base.at(p), rhs.at(p)), sub, sums[i])
				b.Store(x.at(p), b.Choose(free, value, field(fieldKnown)))
				b.Store(z.at(p), value)
				b.Flag(&flags, b.Do(b.Do(value, less, field(fieldLeast)), or, b.Do(field(fieldMost), less, value)))
				if flags.lanes == chunk {
					b.storeByte(b, outside.at(0), flags.bits)
					b.Advance(1, outside)
					flags = Flags{}
				}
			}
		})
		b.Step(rowBytes(), done)
		b.Step(b.Scaled(b.Arg("stride"), 8), tableau)
	})
}

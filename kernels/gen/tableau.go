package main

// These kernels work on one agent at a time, with vectors across coordinates.
// Rows are padded to a width that is a multiple of chunk.
const (
	chunk     = 8
	chunkSize = 8 * chunk
)

var tableauKernels = []kernel{
	{"gram", "dst []float64, left []float64, right []float64, rows int, terms int, leftWidth int, width int", gram},
	{"pivot", "a []float64, row []float64, keep []float64, count int, dim int, width int, stride int, k int, sign *float64", pivot},
	{"face", "x []float64, values []float64, outside []uint8, tableaus []float64, b []float64, base []float64, z []float64, count int, dim int, width int, stride int", face},
}

// columns splits a row of the parameter "width" into pieces that fit the
// registers when each vector keeps the given number of them, and calls body with the offset of each.
func columns(b *builder, keeps int, body func(parts []int, offset *reg)) {
	left, offset := b.Arg("width"), b.Number(0)
	for chunks := min(4, (b.vectors()-4)/keeps/len(b.Parts(chunkSize))); chunks > 0; chunks-- {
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

// gram does several rows of dst at a time, so that they share the loads of right.
func gram(b *builder) {
	stride, leftStride := b.Scaled(b.Arg("width"), 8), b.Scaled(b.Arg("leftWidth"), 8)
	columns(b, 1, func(parts []int, offset *reg) {
		dst, left, rows := moved(b, b.Arg("dst"), offset), b.Arg("left"), b.Arg("rows")
		for height := 8; height > 0; height /= 2 {
			if height == 1 || (height+1)*len(parts)+2 <= b.vectors() {
				b.While(rows, height, func() {
					gramTile(b, height, parts, dst, b.Copy(left), moved(b, b.Arg("right"), offset), stride, leftStride)
					b.Advance(8*height, left)
				})
			}
		}
	})
}

// gramTile moves dst past its rows, and uses left and right up.
func gramTile(b *builder, height int, parts []int, dst, left, right, stride, leftStride *reg) {
	sums, row := make([][]*reg, height), b.Copy(dst)
	for r := range sums {
		for _, p := range parts {
			sums[r] = append(sums[r], b.Load(row.at(p)))
		}
		b.Step(stride, row)
	}
	b.Repeat(b.Arg("terms"), func() {
		values := operands(b, right, parts, height)
		for r := range sums {
			factor := b.Broadcast(left.at(8 * r))
			for i, sum := range sums[r] {
				b.MulAdd(sum, factor, values[i])
			}
		}
		b.Step(stride, right)
		b.Step(leftStride, left)
	})
	for _, own := range sums {
		storeAll(b, dst, parts, own)
		b.Step(stride, dst)
	}
}

func pivot(b *builder) {
	a, sign := b.Arg("a"), b.Broadcast(b.Arg("sign").at(0))
	b.Repeat(b.Arg("count"), func() {
		pivotOne(b, a, sign)
		b.Step(b.Scaled(b.Arg("stride"), 8), a)
	})
}

// pivotOne copies row k to row first.
func pivotOne(b *builder, a, sign *reg) {
	stride, own := b.Scaled(b.Arg("width"), 8), b.Arg("k")
	b.scalar(b, times, own, stride)
	b.Step(a, own)
	inverse := b.Do(b.Float(1), div, b.Broadcast(moved(b, own, b.Scaled(b.Arg("k"), 8)).at(0)))
	corner := b.Neg(b.Do(inverse, mul, sign))
	from, to := b.Copy(own), b.Arg("row")
	b.While(b.Arg("width"), chunk, func() {
		for _, p := range b.Parts(chunkSize) {
			b.Store(to.at(p), b.Load(from.at(p)))
		}
		b.Advance(chunkSize, from, to)
	})
	columns(b, 3, func(parts []int, offset *reg) {
		keep, mine := moved(b, b.Arg("keep"), offset), moved(b, own, offset)
		keeps, scaled := make([]*reg, len(parts)), make([]*reg, len(parts))
		for i, p := range parts {
			keeps[i] = b.Load(keep.at(p))
			scaled[i] = b.Choose(keeps[i], b.Do(inverse, mul, mine.at(p)), corner)
		}
		other, column := moved(b, a, offset), b.Arg("row")
		b.Repeat(b.Arg("dim"), func() {
			factor := b.Broadcast(column.at(0))
			for i, p := range parts {
				b.Store(other.at(p), b.Do(b.Do(keeps[i], and, other.at(p)), sub, b.Do(factor, mul, scaled[i])))
			}
			b.Step(stride, other)
			b.Advance(8, column)
		})
		for i, p := range parts {
			b.Store(mine.at(p), b.Do(sign, mul, scaled[i]))
		}
	})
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

		columns(b, 1, func(parts []int, offset *reg) {
			sums, factors := b.Zeros(len(parts)), b.Arg("z")
			row, stride := moved(b, tableau, offset, b.Scaled(rowBytes(), fieldsSize/chunkSize)), rowBytes()
			b.Repeat(b.Arg("dim"), func() {
				factor := b.Broadcast(factors.at(0))
				for i, p := range parts {
					b.MulAdd(sums[i], factor, row.at(p))
				}
				b.Step(stride, row)
				b.Advance(8, factors)
			})

			own := moved(b, tableau, b.Scaled(b.Copy(offset), fieldsSize/chunkSize))
			values, base := moved(b, b.Arg("values"), offset, done), moved(b, b.Arg("base"), offset)
			x, rhs := moved(b, b.Arg("x"), offset), moved(b, b.Arg("b"), offset)
			b.Step(done, x, rhs)
			var flags Flags
			for i, p := range parts {
				field := func(f int) mem { return own.at(p/chunkSize*fieldsSize + f + p%chunkSize) }
				free := b.Load(field(fieldFree))
				value := b.Do(b.Choose(free, base.at(p), rhs.at(p)), sub, sums[i])
				b.Store(x.at(p), b.Choose(free, value, field(fieldKnown)))
				b.Store(values.at(p), value)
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

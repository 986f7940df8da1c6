package main

var sweepKernels = []kernel{{"sweep", "a []Row, pivots []Row, column []Row, scaled []Row", sweep}}

func sweep(b *builder) {
	parts := b.Parts(rowSize)
	pivots, own, offset := b.Arg("pivots"), b.Arg("a"), b.Number(0)
	b.Repeat(b.Len("pivots"), func() {
		// Copy the pivot's row, and scale it.
		inverses := make([]*reg, len(parts))
		for i, p := range parts {
			pivot := b.Load(mem{base: own, index: offset, offset: p})
			b.Store(pivots.at(p), pivot)
			inverses[i] = b.Do(b.Float(1), div, pivot)
		}
		from, column, scaled := b.Copy(own), b.Arg("column"), b.Arg("scaled")
		b.Repeat(b.Len("pivots"), func() {
			for i, p := range parts {
				value := b.Load(from.at(p))
				b.Store(column.at(p), value)
				b.Store(scaled.at(p), b.Do(inverses[i], mul, value))
			}
			b.Advance(rowSize, from, column, scaled)
		})
		for i, p := range parts {
			b.Store(mem{base: b.Arg("scaled"), index: offset, offset: p}, b.Neg(inverses[i]))
		}

		entry, factors := b.Arg("a"), b.Arg("column")
		b.Repeat(b.Len("pivots"), func() {
			factor := make([]*reg, len(parts))
			for i, p := range parts {
				factor[i] = b.Load(factors.at(p))
				b.Store(mem{base: entry, index: offset, offset: p}, b.Zeros(1)[0])
			}
			scaled := b.Arg("scaled")
			b.Repeat(b.Len("pivots"), func() {
				for i, p := range parts {
					b.Store(entry.at(p), b.Do(entry.at(p), sub, b.Do(factor[i], mul, scaled.at(p))))
				}
				b.Advance(rowSize, entry, scaled)
			})
			b.Advance(rowSize, factors)
		})

		scaled = b.Arg("scaled")
		b.Repeat(b.Len("pivots"), func() {
			for _, p := range parts {
				b.Store(own.at(p), b.Load(scaled.at(p)))
			}
			b.Advance(rowSize, own, scaled)
		})
		b.Advance(rowSize, pivots, offset)
	})
}

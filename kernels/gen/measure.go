package main

var measureKernels = []kernel{
	{"within", "work *Row, x []Row", within},
	{"peak", "peaks []Row, t []Row", peak},
}

func within(b *builder) {
	work, x, parts := b.Arg("work"), b.Arg("x"), b.Parts(rowSize)
	least, most := b.Broadcast(work.at(0)), b.Broadcast(work.at(8))
	inside := make([]*reg, len(parts))
	for i := range inside {
		inside[i] = b.Load(b.Bits(1<<64 - 1))
	}
	b.Repeat(b.Len("x"), func() {
		for i, p := range parts {
			value := b.Load(x.at(p))
			b.Update(inside[i], and, b.Do(b.Clamp(value, least, most), equal, value))
		}
		b.Advance(rowSize, x)
	})
	storeAll(b, work, parts, inside)
}

func peak(b *builder) {
	peaks, first, parts := b.Arg("peaks"), b.Arg("t"), b.Parts(rowSize)
	dim := b.Len("peaks")
	stride := b.Scaled(b.Copy(dim), rowSize)
	b.Repeat(b.Len("peaks"), func() {
		sizes := make([]*reg, len(parts))
		for i, p := range parts {
			sizes[i] = b.Load(peaks.at(p))
		}
		t, left := b.Copy(first), b.Len("t")
		b.Until(left, 1, func() {
			for i, p := range parts {
				b.binary(b, maximum, sizes[i], b.Abs(t.at(p)), sizes[i])
			}
			b.Step(stride, t)
			b.scalar(b, minus, left, dim)
		})
		storeAll(b, peaks, parts, sizes)
		b.Advance(rowSize, peaks, first)
	})
}

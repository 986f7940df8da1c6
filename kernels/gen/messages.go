package main

import "math"

var messageKernels = []kernel{
	{"distance", "dst []Row, y []Row, held []Row, run int", distance},
	{"withhold", "t []Row, held []Row, scores []Row, bar *Row, run int", withhold},
	{"scaledCode", "dst []Row, y []Row, held []Row, reaches []Row, top *Row, run int", scaledCode},
	{"topK", "dst []Row, y []Row, held []Row, keep int, run int", topK},
}

// single returns x rounded to a float32. Adding a power of two that is 2**29 times as large drops
// the same bits.
func single(b *builder, x *reg) *reg {
	size := b.Abs(x)
	power := b.Clamp(b.Do(size, and, b.Float(math.Inf(1))), b.Float(0x1p-126), b.Float(0x1p128))
	shifter := b.Do(power, mul, b.Float(0x1p29))
	size = b.Do(b.Do(size, add, shifter), sub, shifter)
	size = b.Choose(b.Do(b.Float(math.MaxFloat32), less, size), b.Float(math.Inf(1)), size)
	return b.Do(size, or, b.Do(x, and, b.Bits(1<<63)))
}

func distance(b *builder) {
	dst, y, held, parts := b.Arg("dst"), b.Arg("y"), b.Arg("held"), b.Parts(rowSize)
	b.Runs(b.Len("y"), "run", func(each func(func())) {
		sizes := b.Zeros(len(parts))
		each(func() {
			for i, p := range parts {
				measure(b, sizes[i], b.Do(y.at(p), sub, held.at(p)))
			}
			b.Advance(rowSize, y, held)
		})
		storeAll(b, dst, parts, sizes)
		b.Advance(rowSize, dst)
	})
}

func withhold(b *builder) {
	t, held, scores, bar, parts := b.Arg("t"), b.Arg("held"), b.Arg("scores"), b.Arg("bar"), b.Parts(rowSize)
	b.Runs(b.Len("t"), "run", func(each func(func())) {
		below := make([]*reg, len(parts))
		for i, p := range parts {
			below[i] = b.Do(scores.at(p), less, bar.at(p))
			b.Store(scores.at(p), b.Do(below[i], andNot, b.Float(1)))
		}
		each(func() {
			for i, p := range parts {
				level := b.Choose(below[i], held.at(p), t.at(p))
				b.Store(t.at(p), level)
				b.Store(held.at(p), level)
			}
			b.Advance(rowSize, t, held)
		})
		b.Advance(rowSize, scores)
	})
}

func scaledCode(b *builder) {
	b.Strips(rowSize, 3, func(parts []int) {
		dst, y, held, reaches, top := b.Arg("dst"), b.Arg("y"), b.Arg("held"), b.Arg("reaches"), b.Arg("top")
		b.Runs(b.Len("y"), "run", func(each func(func())) {
			reach, cell := make([]*reg, len(parts)), make([]*reg, len(parts))
			for i, p := range parts {
				reach[i] = single(b, b.Load(reaches.at(p)))
				cell[i] = b.Do(b.Do(reach[i], add, reach[i]), div, top.at(p))
			}
			each(func() {
				for i, p := range parts {
					code := b.Do(b.Do(b.Do(y.at(p), sub, held.at(p)), add, reach[i]), div, cell[i])
					code = b.Clamp(b.Unary(floor, b.Do(code, add, b.Float(0.5+0x1p-30))), b.Float(0), top.at(p))
					change := b.Do(b.Do(code, mul, cell[i]), sub, reach[i])
					change = b.Do(b.Do(reach[i], equal, b.Float(0)), andNot, change)
					b.Store(dst.at(p), b.Do(change, add, held.at(p)))
				}
				b.Advance(rowSize, dst, y, held)
			})
			b.Advance(rowSize, reaches)
		})
	})
}

// topK keeps the sizes of an agent's changes in dst, and replaces the largest by -1, one at a time.
func topK(b *builder) {
	b.Strips(rowSize, 2, func(parts []int) {
		dst, y, held := b.Arg("dst"), b.Arg("y"), b.Arg("held")
		b.Runs(b.Len("y"), "run", func(each func(func())) {
			// pass goes over the agent's rows, which are at an offset from the pointers.
			pass := func(body func(i int, at func(*reg) mem)) {
				offset := b.Number(0)
				each(func() {
					for i, p := range parts {
						body(i, func(r *reg) mem { return mem{base: r, index: offset, offset: p} })
					}
					b.Advance(rowSize, offset)
				})
			}
			pass(func(_ int, at func(*reg) mem) {
				b.Store(at(dst), b.Do(b.Abs(b.Do(at(y), sub, at(held))), minimum, b.Float(math.Inf(1))))
			})
			b.Repeat(b.Arg("keep"), func() {
				largest := b.Zeros(len(parts))
				pass(func(i int, at func(*reg) mem) { b.Update(largest[i], maximum, at(dst)) })
				pass(func(i int, at func(*reg) mem) {
					hit := b.Do(largest[i], equal, at(dst))
					b.Store(at(dst), b.Choose(hit, b.Float(-1), at(dst)))
					b.Update(largest[i], or, hit) // It is now NaN, and equals nothing else.
				})
			})
			pass(func(_ int, at func(*reg) mem) {
				change := b.Do(single(b, b.Do(at(y), sub, at(held))), and, b.Do(at(dst), less, b.Float(0)))
				b.Store(at(dst), b.Do(change, add, at(held)))
			})
			b.Step(b.Scaled(b.Arg("run"), rowSize), dst, y, held)
		})
	})
}

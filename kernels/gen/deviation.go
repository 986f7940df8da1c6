package main

var deviationKernels = []kernel{{"deviation", "largest *Row, sum *Row, t []IntRow, center []Row, unit *Row", deviation}}

func deviation(b *builder) {
	b.Strips(rowSize, 3, func(parts []int) {
		largest, sums := b.Zeros(len(parts)), b.Zeros(len(parts))
		t, unit := b.Arg("t"), b.Arg("unit")
		left := b.Len("t")
		b.Until(left, 1, func() {
			squares, center := b.Zeros(len(parts)), b.Arg("center")
			b.Repeat(b.Len("center"), func() {
				for i, p := range parts {
					miss := b.Do(b.Do(b.Ints(t.at(p/2)), mul, unit.at(p)), sub, center.at(p))
					b.MulAdd(squares[i], miss, miss)
				}
				b.Advance(intRowSize, t)
				b.Advance(rowSize, center)
				b.Advance(-1, left)
			})
			for i := range parts {
				b.Update(largest[i], maximum, squares[i])
				b.Update(sums[i], add, squares[i])
			}
		})
		storeAll(b, b.Arg("largest"), parts, largest)
		storeAll(b, b.Arg("sum"), parts, sums)
	})
}

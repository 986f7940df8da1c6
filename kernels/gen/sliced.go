package main

var sliceKernels = []kernel{
	{"sumQuads", "dst []IntRow, t []IntRow, sums []IntRow, levels []IntRow, plan []int32, dim int", sumQuads},
}

// A slice has quad nodes, and one load fetches quad coordinates of a node.
const (
	quad     = 4
	quadSize = quad * intRowSize
)

func sumQuads(b *builder) {
	b.Switch("dim", 2, 2*quad, func(dim int) {
		padded := (dim + quad - 1) &^ (quad - 1)
		interleave(b, b.Arg("levels"), b.Arg("t"), dim, padded, dim)
		followPlan(b, padded/quad)
		interleave(b, b.Arg("dst"), b.Arg("sums"), dim, dim, padded)
	})
}

// interleave transposes the squares of four rows by four lanes, which also undoes itself. Each group
// has so many rows in dst and in src, and a square that is short of rows repeats its last.
func interleave(b *builder, dst, src *reg, dim, dstRows, srcRows int) {
	b.While(b.Len("t"), dim, func() {
		for top := 0; top < dim; top += quad {
			for _, p := range b.Parts(intRowSize) {
				var rows []*reg
				for r := top; r < top+quad; r++ {
					if r < srcRows {
						rows = append(rows, b.Load(src.at(r*intRowSize+p)))
					} else {
						rows = append(rows, rows[len(rows)-1])
					}
				}
				for r := top; r < min(top+quad, dstRows); r += 2 {
					zip := [...]op{zipLow32, zipHigh32}[r%quad/2]
					upper, lower := b.Do(rows[0], zip, rows[1]), b.Do(rows[2], zip, rows[3])
					b.Store(dst.at(r*intRowSize+p), b.Do(upper, zipLow64, lower))
					if r+1 < dstRows {
						b.Store(dst.at((r+1)*intRowSize+p), b.Do(upper, zipHigh64, lower))
					}
				}
			}
		}
		b.Advance(dstRows*intRowSize, dst)
		b.Advance(srcRows*intRowSize, src)
	})
}

// followPlan sums so many quads of coordinates for each slice.
func followPlan(b *builder, quads int) {
	plan, left, levels, sums := b.Arg("plan"), b.Len("plan"), b.Arg("levels"), b.Arg("sums")
	b.Until(left, 1, func() {
		head, depth, totals := b.Copy(plan), b.Index(plan.at(0)), b.Zeros(quad*quads)
		b.scalar(b, minus, left, b.Scaled(b.Copy(depth), quad))
		b.Advance(-1-quad, left)
		b.Advance(4*(1+quad), plan)
		b.Repeat(depth, func() {
			for i := range quad {
				neighbor := b.Index(plan.at(4 * i))
				for q := range quads {
					b.addQuad(b, totals[i*quads+q], mem{base: levels, index: neighbor, offset: q * quadSize})
				}
			}
			b.Advance(4*quad, plan)
		})
		for i := range quad {
			node := b.Index(head.at(4 + 4*i))
			for q := range quads {
				b.storeQuad(b, mem{base: sums, index: node, offset: q * quadSize}, totals[i*quads+q])
			}
		}
	})
}

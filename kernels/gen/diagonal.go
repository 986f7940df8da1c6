package main

const diagonalParams = "next []IntRow, t []IntRow, s []IntRow, c []Row, terms []Terms, form int, offset *Row, stats *Stats"

var diagonalKernels = []kernel{
	{"advance", diagonalParams + ", route []int32, dim int", advance},
	{"advanceSummed", diagonalParams + ", sums []IntRow, run int", advanceSummed},
}

// The fields of kernels.Terms, by offset.
const (
	termDegree = 0
	termSalt   = termDegree + intRowSize
	termGain   = termSalt + intRowSize
	termLower  = termGain + rowSize
	termUpper  = termLower + intRowSize
	termL1     = termUpper + intRowSize
	termsSize  = termL1 + rowSize + intRowSize
)

// hashBase is the base of the polynomial over an agent's coordinates.
const hashBase = 0x9e3779b1

// iteration builds the dual update of one iteration and the x step of the next.
type iteration struct {
	*builder
	boxed, sparse        bool
	parts                []int
	activity, pull, hash []*reg // For each part.

	// own points into t, and next and s are held as their distances from it.
	own, next, s, c, terms, offset *reg
	constants                      map[mem]operand
}

// eachForm calls body for each form of kernels.Diagonal, and stores the stats.
func eachForm(b *builder, body func(*iteration)) {
	parts := b.Parts(intRowSize)
	n := len(parts)
	it := &iteration{builder: b, parts: parts, activity: b.Zeros(n), pull: b.Zeros(n), hash: b.Zeros(n)}
	b.Branch(b.Arg("form"), 1, func(boxed bool) {
		if it.boxed, it.sparse = boxed, false; !boxed {
			body(it)
			return
		}
		b.Branch(b.Arg("form"), 2, func(sparse bool) {
			it.sparse = sparse
			body(it)
		})
	})
	storeInts(b, statGap, parts, it.activity, true)
	storeInts(b, statDual, parts, it.pull, true)
	storeInts(b, statHash, parts, it.hash, false)
}

func (it *iteration) base() mem { return it.Bits(hashBase<<32 | hashBase) }

// begin points at the first agent. first is the offset of a coordinate in t.
func (it *iteration) begin(first *reg) {
	it.own, it.next, it.s, it.c = it.Arg("t"), it.Arg("next"), it.Arg("s"), it.Arg("c")
	it.scalar(it.builder, minus, it.next, it.own)
	it.scalar(it.builder, minus, it.s, it.own)
	it.Step(first, it.own, it.c, it.c)
	it.terms, it.offset = it.Arg("terms"), it.Arg("offset")
	it.constants = map[mem]operand{it.base(): it.Hoist(it.base())}
	for _, p := range it.Parts(rowSize) {
		it.constants[it.offset.at(p)] = it.Hoist(it.offset.at(p))
	}
}

// hoistTerms loads an agent's terms, if it has several rows that can share them.
func (it *iteration) hoistTerms() {
	fields := []int{termDegree, termGain, termGain + intRowSize}
	if it.boxed {
		fields = append(fields, termLower, termUpper)
	}
	for _, field := range fields {
		it.constants[it.terms.at(field)] = it.Hoist(it.terms.at(field))
	}
}

func (it *iteration) value(m mem) operand {
	if hoisted, ok := it.constants[m]; ok {
		return hoisted
	}
	return m
}

// row does one part of one row, given the sum of the neighbours, and returns its s.
// at is the offset in an int32 row plus the offset of the row.
func (it *iteration) row(at int, sum *reg) *reg {
	b, p := it.builder, at%intRowSize
	part := p / b.width()
	next, s := mem{base: it.own, index: it.next, offset: at}, mem{base: it.own, index: it.s, offset: at}

	level := b.Load(it.own.at(at))
	b.Update(it.activity[part], or, b.Do(level, xor, next))
	product := b.Do(b.Do(level, mul32, it.value(it.terms.at(termDegree+p))), sub32, sum)
	b.Update(it.activity[part], or, product)
	before := b.Load(s)
	pull := b.Do(b.Do(sum, add32, sum), sub32, before)
	after := b.Do(before, add32, product)
	b.Store(s, after)
	b.Update(it.pull[part], or, b.Unary(abs32, pull))

	point := func(upper int) *reg {
		q := 2*p + upper*b.width()
		x := b.Do(b.halfToFloats(b, pull, upper == 1), add, it.c.at(2*at+upper*b.width()))
		if it.sparse {
			x = shrink(b, x, it.terms.at(termL1+q))
		}
		return b.Do(b.Do(x, mul, it.value(it.terms.at(termGain+q))), add, it.value(it.offset.at(q)))
	}
	level = b.floorToInts(b, point(0), point(1))
	if it.boxed {
		level = b.Do(b.Do(level, max32, it.value(it.terms.at(termLower+p))), min32, it.value(it.terms.at(termUpper+p)))
	}
	b.Store(next, level)
	return after
}

// advance makes passes over the graph that each do a few coordinates, with their
// sums in registers. The sums wait on loads and the rest on arithmetic, so in one
// loop they hide each other.
func advance(b *builder) {
	eachForm(b, func(it *iteration) {
		first, left := b.Number(0), b.Arg("dim")
		for rows := min(4, b.vectors()*3/4/len(it.parts)-3); rows > 0; rows-- {
			b.While(left, rows, func() {
				for _, hash := range it.hash {
					for range rows {
						b.Update(hash, mul32, it.base())
					}
				}
				it.begin(first)
				it.pass(rows, moved(b, b.Arg("t"), first))
				b.Advance(rows*intRowSize, first)
			})
		}
	})
}

// pass follows the route, which has each node's degree and then the offsets of its
// neighbours, and ends with -1.
func (it *iteration) pass(rows int, t *reg) {
	b, parts := it.builder, it.Parts(rows*intRowSize)
	route := b.Arg("route")
	degree := b.Index(route.at(0))
	b.Until(degree, 0, func() {
		sums := b.Zeros(len(parts))
		for _, unroll := range []int{4, 2, 1} {
			add := func() {
				for e := range unroll {
					neighbor := b.Index(route.at(4 + 4*e))
					b.Step(t, neighbor)
					for i, p := range parts {
						b.Update(sums[i], add32, neighbor.at(p))
					}
				}
				b.Advance(4*unroll, route)
			}
			if unroll == 4 {
				b.While(degree, unroll, add)
			} else {
				b.Once(degree, unroll, add)
			}
		}
		if rows > 1 {
			it.hoistTerms()
		}
		for part, p := range it.parts {
			var own *reg
			for r := range rows {
				s := it.row(r*intRowSize+p, sums[r*len(it.parts)+part])
				if r > 0 {
					s = b.Do(b.Do(own, mul32, it.value(it.base())), add32, s)
				}
				own = s
			}
			b.Update(it.hash[part], add32, b.Do(own, mul32, it.terms.at(termSalt+p)))
		}
		b.Step(b.Scaled(b.Arg("dim"), intRowSize), it.own, it.c, it.c)
		b.Advance(termsSize, it.terms)
		b.Advance(4, route)
		b.loadIndex(b, degree, route.at(0))
	})
}

func advanceSummed(b *builder) {
	eachForm(b, func(it *iteration) {
		it.begin(b.Number(0))
		sums := b.Arg("sums")
		b.Runs(b.Len("t"), "run", func(each func(func())) {
			own := b.Zeros(len(it.parts))
			it.hoistTerms()
			each(func() {
				for part, p := range it.parts {
					b.Update(own[part], mul32, it.value(it.base()))
					b.Update(own[part], add32, it.row(p, b.Load(sums.at(p))))
				}
				b.Advance(intRowSize, it.own, sums)
				b.Advance(rowSize, it.c)
			})
			for part, p := range it.parts {
				b.Update(it.hash[part], add32, b.Do(own[part], mul32, it.terms.at(termSalt+p)))
			}
			b.Advance(termsSize, it.terms)
		})
	})
}

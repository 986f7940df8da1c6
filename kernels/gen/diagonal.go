package main

import "slices"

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
	stepping, boxed, sparse bool
	parts                   []int
	activity, pull, hash    []*reg // For each part.

	// own points into t, and next and s are held as their distances from it.
	own, next, s, c, terms, offset *reg
	constants                      map[mem]operand
}

// eachForm calls body for each of the four forms in package kernels, and stores the stats.
func eachForm(b *builder, body func(*iteration)) {
	parts := b.Parts(intRowSize)
	n := len(parts)
	it := &iteration{builder: b, parts: parts, activity: b.Zeros(n), pull: b.Zeros(n), hash: b.Zeros(n)}
	b.Branch(b.Arg("form"), 2, func(high bool) {
		b.Branch(b.Arg("form"), map[bool]int{false: 1, true: 3}[high], func(odd bool) {
			it.stepping, it.boxed, it.sparse = high || odd, high, high && odd
			body(it)
		})
	})
	storeWords(b, statGap, parts, it.activity)
	storeWords(b, statDual, parts, it.pull)
	storeWords(b, statHash, parts, it.hash)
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
		if it.stepping {
			it.constants[it.offset.at(p)] = it.Hoist(it.offset.at(p))
		}
	}
}

func (it *iteration) value(m mem) operand {
	if hoisted, ok := it.constants[m]; ok {
		return hoisted
	}
	return m
}

// piece is one vector of one row.
type piece struct {
	at    int // Its offset in t, from own.
	terms int // The offset of its agent's Terms.
	sum   *reg
}

func (it *iteration) nextOf(x piece) mem { return mem{base: it.own, index: it.next, offset: x.at} }

// update does the dual update of a piece. It leaves the pull in place of the sum, and
// returns s.
func (it *iteration) update(x piece) *reg {
	b, p := it.builder, x.at%intRowSize
	part, s := p/b.width(), mem{base: it.own, index: it.s, offset: x.at}
	level := b.Load(it.own.at(x.at))
	product := b.Do(b.Do(level, mul32, it.value(it.terms.at(x.terms+termDegree+p))), sub32, x.sum)
	if it.stepping {
		b.orEither(b, it.activity[part], product, b.Do(level, xor, it.nextOf(x)))
	} else {
		b.Update(it.activity[part], or, product)
	}
	b.Update(x.sum, add32, x.sum)
	before := b.Load(s)
	b.Update(x.sum, sub32, before)
	after := b.Do(product, add32, before)
	b.Store(s, after)
	b.Update(it.pull[part], or, b.Unary(abs32, x.sum))
	return after
}

// step does the x steps and the rounding of updated pieces, or else stores their pulls.
func (it *iteration) step(pieces []piece) {
	b := it.builder
	if !it.stepping {
		for _, x := range pieces {
			b.Store(it.nextOf(x), x.sum)
		}
		return
	}
	for some := range slices.Chunk(pieces, max(2, b.width()/16)) {
		points := make([]*reg, 2*len(some))
		b.Interleave(len(points), func(i int) { points[i] = b.halfToFloats(b, some[i/2].sum, i%2 == 1) })
		b.Interleave(len(points), func(i int) {
			x, upper := some[i/2], i%2*b.width()
			b.Update(points[i], add, it.c.at(2*x.at+upper))
		})
		for i := 0; it.sparse && i < len(points); i++ {
			x := some[i/2]
			points[i] = shrink(b, points[i], it.terms.at(x.terms+termL1+2*(x.at%intRowSize)+i%2*b.width()))
		}
		b.Interleave(len(points), func(i int) {
			q := 2*(some[i/2].at%intRowSize) + i%2*b.width()
			b.Update(points[i], mul, it.value(it.terms.at(some[i/2].terms+termGain+q)))
			b.Update(points[i], add, it.value(it.offset.at(q)))
		})
		b.Interleave(len(some), func(i int) {
			x, level := some[i], b.floorToInts(b, points[2*i], points[2*i+1])
			if p := x.terms + x.at%intRowSize; it.boxed {
				level = b.Do(b.Do(level, max32, it.value(it.terms.at(termLower+p))), min32, it.value(it.terms.at(termUpper+p)))
			}
			b.Store(it.nextOf(x), level)
		})
	}
}

// tile does some consecutive rows of each of some agents, given the sums of their
// neighbours. With more than one agent, the rows must be all that each has. hash
// is given each piece of s.
func (it *iteration) tile(agents, rows int, sums []*reg, hash func(agent, part int, s *reg, row int)) {
	var pieces []piece
	shared := []int{termDegree}
	if it.stepping {
		shared = append(shared, termGain, termGain+intRowSize)
	}
	if it.boxed {
		shared = append(shared, termLower, termUpper)
	}
	for agent := range agents {
		for _, field := range shared {
			m := it.terms.at(agent*termsSize + field)
			if it.constants[m] = m; rows > 1 {
				it.constants[m] = it.Hoist(m)
			}
		}
	}
	for i, at := range it.Parts(agents * rows * intRowSize) {
		row := at / intRowSize
		pieces = append(pieces, piece{at, row / rows * termsSize, sums[i]})
		hash(row/rows, i%len(it.parts), it.update(pieces[i]), row%rows)
	}
	it.step(pieces)
}

// hashRows returns a hash function for tile, for agents that end with the tile.
func (it *iteration) hashRows(rows int) func(agent, part int, s *reg, row int) {
	own := make([]*reg, len(it.parts))
	return func(agent, part int, s *reg, row int) {
		if row > 0 {
			s = it.Do(it.Do(own[part], mul32, it.value(it.base())), add32, s)
		}
		if own[part] = s; row == rows-1 {
			it.Update(it.hash[part], add32, it.Do(s, mul32, it.terms.at(agent*termsSize+termSalt+it.parts[part])))
		}
	}
}

// tileRows returns the most rows whose sums fit the registers.
func (it *iteration) tileRows() int {
	switch {
	case it.width() < intRowSize:
		return 2
	case it.stepping:
		return 4
	}
	return 8
}

// advance makes passes over the graph that each do a few coordinates, with their sums
// in registers. The sums wait on loads and the rest on arithmetic, so in one loop they
// hide each other.
func advance(b *builder) {
	eachForm(b, func(it *iteration) {
		left, most := b.Arg("dim"), it.tileRows()
		for rows := most; rows > 0; rows-- {
			b.While(left, rows, func() {
				for _, hash := range it.hash {
					for range rows {
						b.Update(hash, mul32, it.base())
					}
				}
				first := b.Arg("dim")
				b.scalar(b, minus, first, left)
				it.begin(b.Scaled(first, intRowSize))
				t, route, nodes := moved(b, b.Arg("t"), first), b.Arg("route"), b.Len("terms")
				if agents := most / rows; agents > 1 {
					b.Branch(b.Arg("dim"), rows+1, func(hasOthers bool) {
						if !hasOthers {
							b.While(nodes, agents, func() { it.visit(agents, rows, t, route) })
						}
					})
				}
				b.While(nodes, 1, func() { it.visit(1, rows, t, route) })
			})
		}
	})
}

// visit does a tile. The route has each node's degree, and then the offsets of its
// neighbours.
func (it *iteration) visit(agents, rows int, t, route *reg) {
	b, parts := it.builder, it.Parts(rows*intRowSize)
	var all []*reg
	for range agents {
		sums, degree := b.Zeros(len(parts)), b.Index(route.at(0))
		add := func(count int) func() {
			return func() {
				for e := 0; e < count; e += 2 {
					for _, neighbor := range b.loadIndexes(b, route.at(4+4*e), min(count, 2)) {
						b.Step(t, neighbor)
						for i, p := range parts {
							b.Update(sums[i], add32, neighbor.at(p))
						}
					}
				}
				b.Advance(4*count, route)
			}
		}
		b.While(degree, 4, add(4))
		b.Once(degree, 2, add(2))
		b.Once(degree, 1, add(1))
		b.Advance(4, route)
		all = append(all, sums...)
	}
	it.tile(agents, rows, all, it.hashRows(rows))
	if agents > 1 {
		b.Advance(agents*rows*intRowSize, it.own)
		b.Advance(agents*rows*rowSize, it.c)
	} else {
		b.Step(b.Scaled(b.Arg("dim"), intRowSize), it.own, it.c, it.c)
	}
	b.Advance(agents*termsSize, it.terms)
}

func advanceSummed(b *builder) {
	eachForm(b, func(it *iteration) {
		it.begin(b.Number(0))
		sums, left, most := b.Arg("sums"), b.Len("terms"), it.tileRows()
		tile := func(agents, rows int, hash func(int, int, *reg, int)) {
			var loaded []*reg
			for _, p := range b.Parts(agents * rows * intRowSize) {
				loaded = append(loaded, b.Load(sums.at(p)))
			}
			it.tile(agents, rows, loaded, hash)
			b.Advance(agents*rows*intRowSize, it.own, sums)
			b.Advance(agents*rows*rowSize, it.c)
		}
		b.Branch(b.Arg("run"), 2, func(several bool) {
			if !several {
				b.While(left, most, func() {
					tile(most, 1, it.hashRows(1))
					b.Advance(most*termsSize, it.terms)
				})
			}
		})
		b.While(left, 1, func() {
			own, run := b.Zeros(len(it.parts)), b.Arg("run")
			for rows := most; rows > 0; rows-- {
				b.While(run, rows, func() {
					tile(1, rows, func(_, part int, s *reg, _ int) {
						b.Update(own[part], mul32, it.value(it.base()))
						b.Update(own[part], add32, s)
					})
				})
			}
			for part, p := range it.parts {
				b.Update(it.hash[part], add32, b.Do(own[part], mul32, it.terms.at(termSalt+p)))
			}
			b.Advance(termsSize, it.terms)
		})
	})
}

package kernels

import "math"

// hashBase is the base of the polynomial over an agent's coordinates.
const hashBase int32 = 0x9e3779b1 - 1<<32

// advancing is the state of one pass. Its loops are small and take all that they can
// from one pointer, so that the compiler keeps them in registers.
type advancing struct {
	sum, own             IntRow
	activity, size, hash IntRow
	offset               Row
}

// update does the dual update of a row, and leaves the pull in place of the sum.
func (a *advancing) update(t, s *IntRow, terms *Terms) {
	_, _, _, _ = a.sum[0], t[0], s[0], terms.Degree[0]
	for l := range Lanes {
		sum, before := a.sum[l], s[l]
		product, pull := terms.Degree[l]*t[l]-sum, 2*sum-before
		a.activity[l] |= product
		a.size[l] |= abs32(pull)
		a.own[l] = a.own[l]*hashBase + before + product
		s[l], a.sum[l] = before+product, pull
	}
}

// step does the x step and the rounding of a row.
func (a *advancing) step(next, t *IntRow, c *Row, terms *Terms, form int) {
	_, _, _, _, _ = a.sum[0], next[0], t[0], c[0], terms.Gain[0]
	switch form {
	case plainForm:
		for l := range Lanes {
			a.activity[l] |= t[l] ^ next[l]
			next[l] = floor32(float64((float64(a.sum[l])+c[l])*terms.Gain[l]) + a.offset[l])
		}
	case boxedForm:
		for l := range Lanes {
			a.activity[l] |= t[l] ^ next[l]
			level := floor32(float64((float64(a.sum[l])+c[l])*terms.Gain[l]) + a.offset[l])
			next[l] = min(max(level, terms.Lower[l]), terms.Upper[l])
		}
	default:
		for l := range Lanes {
			a.activity[l] |= t[l] ^ next[l]
			level := floor32(float64(shrink(float64(a.sum[l])+c[l], terms.L1[l])*terms.Gain[l]) + a.offset[l])
			next[l] = min(max(level, terms.Lower[l]), terms.Upper[l])
		}
	}
}

// floor32 rounds down without math.Floor, whose fallback for old CPUs is a call that
// makes the compiler spill every register.
//
// Adding 1.5·2**52 rounds to the nearest whole number, and leaves it in the low bits.
func floor32(x float64) int32 {
	shifted := x + 0x1.8p52
	var above int32
	if shifted-0x1.8p52 > x {
		above = 1
	}
	return int32(math.Float64bits(shifted)) - above
}

// run does the pass, with sums from the route unless that is nil.
func (a *advancing) run(next, t, s []IntRow, c []Row, all []Terms, form int, offset *Row, stats *Stats, route []int32, sums []IntRow) {
	if form != pullForm {
		a.offset = *offset
	}
	dim := len(t) / len(all)
	for node := range all {
		terms := &all[node]
		var neighbors []int32
		if route != nil {
			neighbors, route = route[1:1+route[0]], route[1+route[0]:]
		}
		for m := range dim {
			i := node*dim + m
			if sums != nil {
				a.sum = sums[i]
			} else {
				sumRows(&a.sum, t[m:], neighbors)
			}
			if a.update(&t[i], &s[i], terms); form == pullForm {
				next[i] = a.sum
			} else {
				a.step(&next[i], &t[i], &c[i], terms, form)
			}
		}
		for l := range Lanes {
			a.hash[l] += a.own[l] * terms.Salt[l]
		}
		a.own = IntRow{}
	}
	unsigned(&stats.Gap, &a.activity)
	unsigned(&stats.Dual, &a.size)
	unsigned(&stats.Hash, &a.hash)
}

// sumRows adds up the rows at some offsets, with eight lanes in registers at a time.
func sumRows(sum *IntRow, t []IntRow, offsets []int32) {
	var a, b, c, d, e, f, g, h int32
	for _, at := range offsets {
		r := &t[uint32(at)/intRowSize]
		a, b, c, d, e, f, g, h = a+r[0], b+r[1], c+r[2], d+r[3], e+r[4], f+r[5], g+r[6], h+r[7]
	}
	sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7] = a, b, c, d, e, f, g, h
	a, b, c, d, e, f, g, h = 0, 0, 0, 0, 0, 0, 0, 0
	for _, at := range offsets {
		r := &t[uint32(at)/intRowSize]
		a, b, c, d, e, f, g, h = a+r[8], b+r[9], c+r[10], d+r[11], e+r[12], f+r[13], g+r[14], h+r[15]
	}
	sum[8], sum[9], sum[10], sum[11], sum[12], sum[13], sum[14], sum[15] = a, b, c, d, e, f, g, h
}

func advanceGo(next, t, s []IntRow, c []Row, terms []Terms, form int, offset *Row, stats *Stats, route []int32, _ int) {
	new(advancing).run(next, t, s, c, terms, form, offset, stats, route, nil)
}

func advanceSummedGo(next, t, s []IntRow, c []Row, terms []Terms, form int, offset *Row, stats *Stats, sums []IntRow, _ int) {
	new(advancing).run(next, t, s, c, terms, form, offset, stats, nil, sums)
}

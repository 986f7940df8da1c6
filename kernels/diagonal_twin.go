package kernels

import (
	"math"
	"unsafe"
)

// hashBase is the base of the polynomial over an agent's coordinates.
const hashBase int32 = 0x9e3779b1 - 1<<32

// advancing is the state of one pass. Its loops are small and take all that they can
// from one pointer, so that the compiler keeps them in registers.
type advancing struct {
	sum, own             IntRow
	activity, size, hash IntRow
	offset               Row
}

// update does the dual update of a row. pulls may be sums.
func (a *advancing) update(pulls, sums, t, s *IntRow, terms *Terms) {
	_, _, _, _, _, _ = a.own[0], pulls[0], sums[0], t[0], s[0], terms.Degree[0]
	for l := range Lanes {
		sum, before := sums[l], s[l]
		product, pull := terms.Degree[l]*t[l]-sum, 2*sum-before
		a.activity[l] |= product
		a.size[l] |= abs32(pull)
		a.own[l] = a.own[l]*hashBase + before + product
		s[l], pulls[l] = before+product, pull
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

// Adding fixedPoint to a number that fits an int32 leaves it in the low bits of the sum, rounded
// to fractionBits binary places and with its sign bit flipped.
const (
	fixedPoint   = 0x1.8p32
	fractionBits = 20
)

// floor32 rounds down without math.Floor, whose fallback for old CPUs is a call that
// makes the compiler spill every register.
func floor32(x float64) int32 {
	fixed := math.Float64bits(x + fixedPoint)
	if fixed&(1<<fractionBits-1) == 0 && x+fixedPoint-fixedPoint > x {
		fixed--
	}
	return int32(fixed>>fractionBits) ^ math.MinInt32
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
			sum := &a.sum
			if sums != nil {
				sum = &sums[i]
			} else {
				sumRows(sum, &t[m], neighbors)
			}
			if form == pullForm {
				a.update(&next[i], sum, &t[i], &s[i], terms)
			} else {
				a.update(&a.sum, sum, &t[i], &s[i], terms)
				a.step(&next[i], &t[i], &c[i], terms, form)
			}
		}
		a.endAgent(&terms.Salt)
	}
	unsigned(&stats.Gap, &a.activity)
	unsigned(&stats.Dual, &a.size)
	unsigned(&stats.Hash, &a.hash)
}

// endAgent folds an agent's polynomial into the hash. Inlined, it would spill run's registers.
//
//go:noinline
func (a *advancing) endAgent(salt *IntRow) {
	_, _ = a.own[0], salt[0]
	for l := range Lanes {
		a.hash[l] += a.own[l] * salt[l]
	}
	a.own = IntRow{}
}

// sumRows adds up the rows at some offsets from t, which a Route has checked. It keeps eight lanes
// in registers at a time.
func sumRows(sum, t *IntRow, offsets []int32) {
	var a, b, c, d, e, f, g, h int32
	for _, at := range offsets {
		r := (*IntRow)(unsafe.Add(unsafe.Pointer(t), at))
		a, b, c, d, e, f, g, h = a+r[0], b+r[1], c+r[2], d+r[3], e+r[4], f+r[5], g+r[6], h+r[7]
	}
	sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7] = a, b, c, d, e, f, g, h
	a, b, c, d, e, f, g, h = 0, 0, 0, 0, 0, 0, 0, 0
	for _, at := range offsets {
		r := (*IntRow)(unsafe.Add(unsafe.Pointer(t), at))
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

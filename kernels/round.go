package kernels

import "math"

// Round does the following, and sets stats.Moved and stats.Size. Each row of
// offsets serves an equal run of rows. For narrow levels, limit must fit an
// int32.
//
//	t[i] = clamp(floor(y[i] + offset), -limit, limit)
func (k *Set) Round(t *Levels, y, offsets []Row, limit *Row, stats *Stats) {
	require(t.matches(t) && len(y) == t.Len())
	run := runLength(len(y), len(offsets))
	if t.Narrow != nil {
		k.roundNarrow(t.Narrow, y, offsets, run, limit, stats)
	} else {
		k.roundWide(t.Wide, y, offsets, run, limit, stats)
	}
}

// Track copies y to t, and sets stats.Moved and stats.Size.
func (k *Set) Track(t, y []Row, stats *Stats) {
	require(len(t) == len(y) && len(t) > 0)
	k.roundWide(t, y, nil, len(t), nil, stats)
}

func measure(size, x float64) float64 { return larger(size, smaller(math.Abs(x), math.Inf(1))) }

func saturate(x, limit float64) float64 { return larger(smaller(x, limit), -limit) }

func roundNarrowGo(t []IntRow, y, offsets []Row, run int, limit *Row, stats *Stats) {
	var moved IntRow
	var size Row
	for i := range t {
		levels, offset := &t[i], &offsets[i/run]
		for l, x := range &y[i] {
			x = math.Floor(x + offset[l])
			size[l] = measure(size[l], x)
			level := int32(saturate(x, limit[l]))
			moved[l] |= level ^ levels[l]
			levels[l] = level
		}
	}
	unsigned(&stats.Moved, &moved)
	stats.Size = size
}

func roundWideGo(t, y, offsets []Row, run int, limit *Row, stats *Stats) {
	var moved, size Row
	for i := range t {
		levels, next := &t[i], y[i]
		if len(offsets) > 0 {
			for l, offset := range &offsets[i/run] {
				next[l] = math.Floor(next[l] + offset)
			}
		}
		for l, x := range &next {
			size[l] = measure(size[l], x)
			if len(offsets) > 0 {
				x = saturate(x, limit[l])
			}
			moved[l] = larger(moved[l], math.Abs(x-levels[l]))
			levels[l] = x
		}
	}
	stats.Moved, stats.Size = moved, size
}

// Bits sets total to the length of the Elias gamma codes of the changes from
// previous to t, and copies t to previous.
//
//	total += 1 + 2*bitLength(|t[i] - previous[i]|)
//
// Deprecated: The solver now uses Count.
func (k *Set) Bits(total *Row, t *Levels, previous []Row) {
	require(t.matches(t) && len(previous) == t.Len())
	if t.Narrow != nil {
		k.bitsNarrow(total, t.Narrow, previous)
	} else {
		k.bitsWide(total, t.Wide, previous)
	}
	// The kernels sum exponent fields, which are bit lengths plus 1022.
	bias := float64(float64(len(previous)) * (2*1022 - 1))
	for l, sum := range total {
		total[l] = sum + sum - bias
	}
}

func bitsNarrowGo(total *Row, t []IntRow, previous []Row) { bitsGo(total, t, previous) }
func bitsWideGo(total *Row, t, previous []Row)            { bitsGo(total, t, previous) }

func bitsGo[R ~[Lanes]T, T int32 | float64](total *Row, t []R, previous []Row) {
	var sums [Lanes]uint64
	for i := range t {
		levels, before := &t[i], &previous[i]
		for l := range before {
			level := float64((*levels)[l])
			sums[l] += math.Float64bits(larger(math.Abs(level-before[l]), 0.5)) >> 52
			before[l] = level
		}
	}
	for l, sum := range &sums {
		total[l] = float64(sum)
	}
}

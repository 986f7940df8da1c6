package kernels

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/internal/private"
)

// Tally is what [Set.Count] adds up.
type Tally struct {
	Lengths Row // The bit lengths of the sizes of the changes.
	Changed Row // The runs of rows in which anything changed.
}

// Count adds the changes from previous to t to a tally, and copies t to previous. If previous is
// empty the changes are from zero. If run is 0, as it then must be, Changed is not counted.
func (k *Set) Count(_ private.Key, totals *Tally, t, previous *Levels, run int) {
	require(t.matches(previous) || t.matches(t) && previous.Len() == 0 && run == 0)
	require(run == 0 || run == 1 || run > 1 && t.Len()%run == 0)
	if t.Narrow != nil {
		k.tallyNarrow(totals, t.Narrow, previous.Narrow, run)
	} else {
		k.tallyWide(totals, t.Wide, previous.Wide, run)
	}
}

func tallyNarrowGo(totals *Tally, t, previous []IntRow, run int) {
	tallyGo(totals, t, previous, run)
}

func tallyWideGo(totals *Tally, t, previous []Row, run int) { tallyGo(totals, t, previous, run) }

func tallyGo[R ~[Lanes]T, T int32 | float64](totals *Tally, t, previous []R, run int) {
	var lengths, changed [Lanes]int
	var moved [Lanes]bool
	for i := range t {
		var before R
		if len(previous) > 0 {
			before, previous[i] = previous[i], t[i]
		}
		for l := range Lanes {
			change := t[i][l] - before[l]
			lengths[l] += bits.Len64(uint64(math.Abs(float64(change))))
			moved[l] = moved[l] || change != 0
		}
		if run == 0 || (i+1)%run != 0 {
			continue
		}
		for l := range moved {
			if moved[l] {
				changed[l]++
			}
		}
		clear(moved[:])
	}
	for l := range Lanes {
		totals.Lengths[l] += float64(lengths[l])
		totals.Changed[l] += float64(changed[l])
	}
}

// Saturate clamps narrow levels to ±limit, and sets stats.Size to their size before that.
func (k *Set) Saturate(_ private.Key, t []IntRow, limit *IntRow, stats *Stats) {
	require(len(t) > 0)
	k.saturateNarrow(t, limit, stats)
}

func saturateNarrowGo(t []IntRow, limit *IntRow, stats *Stats) {
	var size IntRow
	for i := range t {
		for l, level := range &t[i] {
			size[l] = max(size[l], abs32(level))
			t[i][l] = min(max(level, -limit[l]), limit[l])
		}
	}
	unsigned(&stats.Size, &size)
}

package tune

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/internal/study"
)

const (
	confidence = 0.95

	// More problems than these would take time and add little certainty.
	maxHeld     = 100_000
	maxSearched = 5000

	minSearched = 20
)

// divide reads the problems, and sets some aside for the check.
func (t *tuner) divide() error {
	items, total, err := t.shuffle()
	if err != nil {
		return err
	}
	if total == 0 {
		return errors.New("there are no problems to tune on")
	}
	if len(items) < total {
		t.warn("%d of the %d problems are used, chosen at random: a search holds at most %d, within the memory limit of %s",
			len(items), total, maxHeld, size.Describe(t.MaxMemory))
	}
	checked, needed := len(items)/2, fewestToShow(t.Coverage)
	t.tooFew = len(items)-minSearched < needed
	if t.tooFew {
		t.warn("there are too few problems to show that a setting meets the target on %s of others like them: that takes at least %d, and there are %d",
			percent(t.Coverage), needed+minSearched, len(items))
	} else {
		checked = max(checked, needed, len(items)-maxSearched)
	}
	t.searched, t.checked = items[:len(items)-checked], items[len(items)-checked:]
	return nil
}

// shuffle returns the problems in a random order that is always the same, so that a trend in a
// file does not set the searched ones apart from the checked. If they cannot all be held, it
// returns the first in that order.
func (t *tuner) shuffle() (items []study.Item, total int, err error) {
	place := func(it study.Item) uint64 { return random.Key(0, uint64(it.Index)) }
	last := uint64(math.MaxUint64) // No later place will be kept.
	var held int64
	trim := func() {
		slices.SortFunc(items, func(a, b study.Item) int { return cmp.Compare(place(a), place(b)) })
		for len(items) > maxHeld || len(items) > 1 && held > t.MaxMemory {
			dropped := items[len(items)-1]
			held, last = held-dropped.Held(), place(dropped)
			items = slices.Delete(items, len(items)-1, len(items))
		}
	}
	for item, err := range t.source.Items {
		if err := cmp.Or(err, t.ctx.Err()); err != nil {
			return nil, 0, err
		}
		total++
		if place(item) > last {
			continue
		}
		items, held = append(items, item), held+item.Held()
		if len(items) > 2*maxHeld || held-held/8 > t.MaxMemory {
			trim()
		}
	}
	trim()
	return items, total, nil
}

// fewestToShow returns the fewest problems whose lower confidence limit reaches a coverage, which
// it does only if none is a miss.
func fewestToShow(coverage float64) int {
	return sort.Search(1<<30, func(n int) bool { return study.LowerLimit(n, n, confidence) >= coverage })
}

// missesToShow returns the most misses in n problems with which the lower confidence limit reaches
// a coverage, or 0 if it never does.
func missesToShow(n int, coverage float64) int {
	return max(sort.Search(n, func(misses int) bool { return study.LowerLimit(n-misses, n, confidence) < coverage })-1, 0)
}

// missesWithin returns the most misses in n problems with which their share reaches a coverage.
func missesWithin(n int, coverage float64) int {
	return sort.Search(n, func(misses int) bool { return float64(n-misses)/float64(n) < coverage }) - 1
}

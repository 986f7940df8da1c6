package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/drawing"
)

// plottable reports whether a log scale can show x.
func plottable(x float64) bool { return x > 1e-300 && x < 1e300 }

// extent is the range of some positive numbers. The zero value is empty.
type extent struct{ least, most float64 }

// add widens the range to hold x, if a log scale can show it.
func (e *extent) add(x float64) {
	switch {
	case !plottable(x):
	case e.empty():
		*e = extent{x, x}
	default:
		*e = extent{min(e.least, x), max(e.most, x)}
	}
}

func (e *extent) empty() bool { return e.most == 0 }

// axis is a log scale, or a linear scale of whole numbers from zero.
type axis struct {
	extent
	log   bool
	label string
}

// logAxis returns a log scale that ends at round numbers, a little outside e.
func logAxis(e extent, label string) axis {
	decade := func(x float64) float64 { return math.Pow10(int(math.Floor(math.Log10(x)))) }
	least, most := e.least/1.02, e.most*1.02
	low, high := decade(least), decade(most)
	if high > 1e4*low {
		return axis{extent{low, 10 * high}, true, label}
	}
	return axis{extent{low * max(math.Floor(least/low), 1), high * math.Ceil(most/high)}, true, label}
}

// share returns how far along the axis x lies. What lies outside it is put at its ends.
func (a *axis) share(x float64) float64 {
	x = min(max(x, a.least), a.most)
	if a.log {
		return (math.Log(x) - math.Log(a.least)) / (math.Log(a.most) - math.Log(a.least))
	}
	return x / a.most
}

// tick is a mark on an axis. A minor one has no label.
type tick struct {
	value float64
	label drawing.Text
}

func (t *tick) major() bool { return t.label.String != "" }

// maxLabels is the most labels that an axis gets, however long it is.
const maxLabels = 11

// ticks returns the finest ticks whose labels do not collide on an axis of this length. The
// function room gives the length that a label needs.
func (a *axis) ticks(length float64, room func(drawing.Text) float64) []tick {
	for coarseness := 0; ; coarseness++ {
		var ticks []tick
		if a.log {
			ticks = a.logTicks(coarseness)
		} else {
			ticks = a.linearTicks(roundStep(coarseness))
		}
		labels, free, collide := 0, math.Inf(-1), false
		for _, t := range ticks {
			if t.major() {
				at, half := length*a.share(t.value), room(t.label)/2
				collide = collide || at-half < free
				free = at + half
				labels++
			}
		}
		if labels <= maxLabels && !collide {
			return ticks
		}
	}
}

// roundStep returns term i of 1, 2, 5, 10, 20 and so on.
func roundStep(i int) float64 { return [...]float64{1, 2, 5}[i%3] * math.Pow10(i/3) }

// linearTicks returns the multiples of step, but no more than it takes to show that there are
// too many.
func (a *axis) linearTicks(step float64) []tick {
	var ticks []tick
	for at := 0.0; at <= a.most && len(ticks) <= maxLabels; at += step {
		ticks = append(ticks, tick{at, drawing.Text{String: fmt.Sprintf("%.0f", at)}})
	}
	return ticks
}

// logTicks labels every digit of a decade, or 1, 2 and 5, or only some powers of ten, as the
// coarseness grows.
func (a *axis) logTicks(coarseness int) []tick {
	low, high := math.Log10(a.least), math.Log10(a.most)
	digits := []int{1}
	switch {
	case coarseness == 0 && high-low < 0.8:
		digits = []int{1, 2, 3, 4, 5, 6, 7, 8, 9}
	case coarseness <= 1 && high-low < 2:
		digits = []int{1, 2, 5}
	}
	every := int(roundStep(max(coarseness-2, 0)))

	var ticks []tick
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		for digit := 1; digit < 10; digit++ {
			t := tick{value: float64(digit) * math.Pow10(power)}
			if slices.Contains(digits, digit) && power%every == 0 {
				t.label = powerLabel(digit, power)
			}
			inside := t.value >= a.least*(1-1e-9) && t.value <= a.most*(1+1e-9)
			legible := high-low < 8 || digit == 1 && high-low < 50
			if inside && (t.major() || legible) {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

// powerLabel writes digit × 10^power in the one notation of every log scale.
func powerLabel(digit, power int) drawing.Text {
	label := drawing.Text{String: "10", Exponent: strings.Replace(strconv.Itoa(power), "-", "−", 1)}
	if digit > 1 {
		label.String = fmt.Sprintf("%d×10", digit)
	}
	return label
}

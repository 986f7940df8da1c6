package chart

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/qbatch/qbatch/internal/drawing"
)

// Trial is what a setting costs, and the error that it gives.
type Trial struct {
	Cost, Error float64
	Label       string // Trials with the same label share a marker and an entry in the legend.
}

// Tradeoff is a search for the cheapest setting whose error meets a target.
type Tradeoff struct {
	Trials []Trial
	Choice *Trial  // Drawn as a star, unless it is nil.
	Target float64 // Drawn as a line, if it is above zero.

	CostName, ErrorName string // For the axes; "cost" and "error" by default.
}

// WriteTradeoff draws cost against error, on log scales. Trials whose error is more than a
// thousand times from the target's and the choice's would squeeze the rest together, so the
// legend only counts them. Options.AgainstBits and Options.MaxError have no effect.
func WriteTradeoff(w io.Writer, t Tradeoff, opts Options) error {
	f, err := t.draw(opts)
	if err != nil {
		return err
	}
	return opts.encode(w, &f.Drawing)
}

func (t *Tradeoff) draw(opts Options) (*figure, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	var errs, costs extent
	errs.add(t.Target)
	chosen := t.Choice != nil && plottable(t.Choice.Cost) && t.Choice.Error < 1e300
	if chosen {
		errs.add(t.Choice.Error)
		costs.add(t.Choice.Cost)
	}
	shown := t.near(errs)
	var labels []string
	counts := map[string]int{}
	for _, trial := range shown {
		errs.add(trial.Error)
		costs.add(trial.Cost)
		if counts[trial.Label]++; counts[trial.Label] == 1 {
			labels = append(labels, trial.Label)
		}
	}
	if errs.empty() || costs.empty() {
		return nil, errors.New("there is nothing to plot: no setting has a cost and an error above zero")
	}

	var key legend
	for i, label := range labels {
		_, mark := seriesStyle(i)
		key.series = append(key.series, entry{marker: mark, text: cmp.Or(label, "settings tried")})
	}
	targetPen, choiceMark := drawing.Pen{Color: black, Width: 0.9, Dashes: dashes[1]}, marker{star, 5, white, black}
	if plottable(t.Target) {
		key.series = append(key.series, entry{pen: targetPen, text: fmt.Sprintf("target, %g", t.Target)})
	}
	if chosen {
		key.notes = append(key.notes, entry{marker: choiceMark, text: cmp.Or(t.Choice.Label, "the choice")})
	}
	if hidden := len(t.Trials) - len(shown); hidden > 0 {
		key.notes = append(key.notes, entry{text: fmt.Sprintf("Off the scale: %d of the %d settings.", hidden, len(t.Trials))})
	}

	x, y := logAxis(errs, cmp.Or(t.ErrorName, "error")), logAxis(costs, cmp.Or(t.CostName, "cost"))
	f, err := newFigure("", x, y, key, opts)
	if err != nil {
		return nil, err
	}
	if plottable(t.Target) {
		f.Line(targetPen, f.at(t.Target, y.least), f.at(t.Target, y.most))
	}
	// The largest series go underneath, where they cannot bury a small one.
	slices.SortStableFunc(shown, func(a, b Trial) int { return cmp.Compare(counts[b.Label], counts[a.Label]) })
	for _, trial := range shown {
		key.series[slices.Index(labels, trial.Label)].marker.draw(&f.Drawing, f.at(trial.Error, trial.Cost))
	}
	if chosen {
		choiceMark.draw(&f.Drawing, f.at(t.Choice.Error, t.Choice.Cost))
	}
	return f, nil
}

// near returns the trials that log scales can show, and whose errors are near a range. If none
// is near, distance does not count.
func (t *Tradeoff) near(errs extent) []Trial {
	const reach = 1000
	var all, near []Trial
	for _, trial := range t.Trials {
		if !plottable(trial.Cost) || !plottable(trial.Error) {
			continue
		}
		all = append(all, trial)
		if trial.Error >= errs.least/reach && trial.Error <= errs.most*reach {
			near = append(near, trial)
		}
	}
	if near == nil {
		return all
	}
	return near
}

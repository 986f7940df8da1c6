package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
)

// tuner is the state of one call.
type tuner struct {
	Options
	ctx    context.Context
	source study.Source
	target float64

	searched, checked []study.Item
	tooFew            bool

	settings int // That have been tried.
	result   Result

	// err ends the call. From then on every run fails at once, so searches soon end too.
	err error
}

func (t *tuner) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(t.result.Warnings, text) {
		t.result.Warnings = append(t.result.Warnings, text)
	}
}

// percent writes a share, without rounding it up to 100%.
func percent(share float64) string {
	return strconv.FormatFloat(math.Floor(float64(share*1e4)+1e-6)/100, 'f', -1, 64) + "%"
}

// run returns a run for each item. If maxRounds is not 0, longer runs are cut short.
func (t *tuner) run(s sweep.Setting, items []study.Item, maxRounds int) []study.Run {
	runs := make([]study.Run, 0, len(items))
	if t.err == nil && len(items) > 0 {
		opts := study.Options{Options: t.Options.Options, Seed: t.Seed, MaxRounds: maxRounds, OwnDraws: true}
		for part, err := range study.Parts(t.ctx, t.source.With(items), []study.Variant{s.Variant(private.Key{})}, opts) {
			if err != nil {
				t.err = err
				break
			}
			runs = append(runs, part.Runs...)
			t.result.Runs += len(part.Runs)
			if t.Progress != nil {
				t.Progress(t.settings, t.result.Runs)
			}
		}
	}
	for _, item := range items[len(runs):] {
		runs = append(runs, study.Run{Item: item, Status: packed.Invalid, Err: t.err, Worst: math.Inf(1)})
	}
	return runs
}

// choose makes a search for each given setting, and returns the one that did best.
func (t *tuner) choose(given []sweep.Setting) (best *search, err error) {
	var refusals []error
	for i, setting := range given {
		searches, err := t.plan(i, setting)
		if err != nil && len(given) > 1 {
			err = fmt.Errorf("with %v, %w", setting, err)
		}
		if err != nil {
			refusals = append(refusals, err)
		}
		var own *search // The best for this setting.
		for _, s := range searches {
			if s.spare && own.best.meets {
				break
			}
			rival := math.Inf(1)
			if best != nil && best.best.meets {
				rival = best.best.cost
			}
			s.run(rival)
			if best == nil || s.best.beats(best.best) {
				best = s
			}
			if own == nil || s.best.beats(own.best) {
				own = s
			}
		}
		if own != nil && packed.Finite(own.best.covered) {
			t.result.Finalists = append(t.result.Finalists, own.trial(own.best))
		}
	}
	switch {
	case t.err != nil:
		return nil, t.err
	case best == nil:
		return nil, refusals[0]
	case math.IsInf(best.best.covered, 1):
		return nil, errors.New("no setting that was tried gave answers: its runs diverged, or their levels overflowed")
	}
	for _, err := range refusals {
		t.warn("%v", err)
	}
	return best, nil
}

// check runs a search's choice on the problems that it has not seen, and fills in the result.
func (t *tuner) check(s *search) {
	r := &t.result
	r.Setting = s.setting(s.best.point)
	r.Searched, r.Checked = len(t.searched), len(t.checked)
	runs := t.run(r.Setting, slices.Concat(t.searched, t.checked), 0)
	r.Bits, r.Messages, r.Iterations = Bits.mean(runs), Messages.mean(runs), Iterations.mean(runs)

	checked := runs[r.Searched:]
	met := t.countMet(checked)
	r.Share, r.ShareLower = float64(met)/float64(max(r.Checked, 1)), study.LowerLimit(met, r.Checked, confidence)
	overall := float64(t.countMet(runs)) / float64(len(runs))
	r.Met = !t.tooFew && min(r.Share, overall) >= t.Coverage
	r.Distance = t.covered(runs[:r.Searched])
	t.warnOfRuns(s, runs)
	switch {
	case !r.Met && !s.best.meets && r.Distance > t.target:
		t.warn("no setting that was tried meets %v on %s of the problems; the nearest meets %.3g", t.target, percent(t.Coverage), r.Distance)
	case t.tooFew:
	case !r.Met:
		t.warn("the choice meets the target on only %s of the problems that checked it, and %s of all", percent(r.Share), percent(overall))
	case r.ShareLower < t.Coverage:
		t.warn("%d checked problems leave it open whether the choice holds on %s of others; more problems would settle that", r.Checked, percent(t.Coverage))
	}
	if r.Met && s.onLevel && *r.Setting.Delta > 3*t.target {
		t.warn("delta %v is far above the target, and meets it only because these optima lie near its multiples; it will fail on problems whose optima do not", *r.Setting.Delta)
	}
	if r.Met {
		s.traceLine()
		r.Savings = s.savings(t.Minimize.mean(checked))
	}
}

// covered returns the distance that the coverage's share of the measured runs is within.
func (t *tuner) covered(runs []study.Run) float64 {
	var distances []float64
	for i := range runs {
		if packed.Finite(runs[i].Worst) {
			distances = append(distances, runs[i].Worst)
		}
	}
	if distances == nil {
		return 0 // The call has failed.
	}
	slices.Sort(distances)
	return distances[len(distances)-1-missesWithin(len(distances), t.Coverage)]
}

func (t *tuner) countMet(runs []study.Run) (met int) {
	for i := range runs {
		if runs[i].Worst <= t.target {
			met++
		}
	}
	return met
}

// warnOfRuns tells of the choice's runs that did not end well.
func (t *tuner) warnOfRuns(s *search, runs []study.Run) {
	// count returns how many runs are so, and the first of them in the source.
	count := func(so func(*study.Run) bool) (n int, first *study.Run) {
		for i := range runs {
			if r := &runs[i]; so(r) {
				n++
				if first == nil || r.Item.Index < first.Item.Index {
					first = r
				}
			}
		}
		return n, first
	}
	if n, r := count(func(r *study.Run) bool { return r.Err != nil }); n > 0 {
		t.result.Failed = n
		t.warn("%d of %d problems failed, and count as misses; the first is %s: %v", n, len(runs), r.Item.Name(), r.Err)
	}
	if n, r := count(func(r *study.Run) bool { return r.Err == nil && !r.Measured }); n > 0 {
		t.warn("%d of %d problems have no optimum, and count as misses; the first is %s: %s", n, len(runs), r.Item.Name(), r.Reason)
	}
	if n, _ := count(func(r *study.Run) bool { return r.Clamped }); n > 0 {
		t.warn("%d of the choice's %d runs ended clamped", n, len(runs))
	}
	if n, _ := count(func(r *study.Run) bool { return r.Status == packed.MaxIter }); n > 0 && s.settles {
		t.warn("%d of the choice's %d runs did not converge, but stopped at max_iter", n, len(runs))
	}
	var draws study.Draws
	for i := range runs {
		draws.Add(&runs[i])
	}
	if draws.Same() {
		t.warn("all the runs have one seed, and so the same random draws; the choice may fail with others")
	}
}

// mean returns the mean cost of the runs that have an answer, or 0 if none has.
func (c Cost) mean(runs []study.Run) float64 {
	var sum, count float64
	for i := range runs {
		if r := &runs[i]; r.Err == nil {
			sum += [...]float64{Bits: float64(r.Bits), Messages: float64(r.Messages), Iterations: float64(r.Iterations)}[c]
			count++
		}
	}
	return sum / max(count, 1)
}

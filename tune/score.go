package tune

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
)

// score is how a setting did on a search's sample.
type score struct {
	point
	cost  float64
	meets bool

	// All but the misses that the search allows are within distance, and the share of the
	// coverage is within covered.
	distance, covered float64

	longest   int  // The rounds of the longest run.
	abandoned bool // Some runs were cut short for good, so the cost is too low.
	stopped   bool // Most of the misses ran out of rounds.
	tooFine   bool // Most of the misses were clamped, or overflowed.
}

// worst is beaten by any score.
var worst = score{cost: math.Inf(1), distance: math.Inf(1), covered: math.Inf(1)}

// beats reports whether a is cheaper than b, or if b misses the target whether a is nearer.
func (a score) beats(b score) bool {
	switch {
	case a.meets != b.meets:
		return a.meets
	case a.meets:
		return a.cost < b.cost
	}
	return a.distance < b.distance
}

// clearlyBeats is like beats, but wants a gain that is worth a move.
func (a score) clearlyBeats(b score) bool {
	const margin = 1.005
	a.cost, a.distance = a.cost*margin, a.distance*margin
	return a.beats(b)
}

// evaluate returns the score of a point, and keeps the best.
func (s *search) evaluate(p point) score {
	key := s.setting(p).String() // Neighbouring points can have the same rounds.
	result, known := s.known[key]
	if !known {
		result = s.measure(s.setting(p))
		if s.tooFew && s.onLevel && p.delta() > s.target {
			// Among many coarse values, some have a level near each of a few optima by luck.
			result.distance, result.meets = max(result.distance, p.delta()), false
		}
		s.known[key] = result
	}
	result.point = p
	if result.beats(s.best) || math.IsInf(s.best.distance, 1) && result.covered < s.best.covered {
		s.best = result
	}
	if !known {
		s.record(result)
	}
	return result
}

func (s *search) trial(of score) Trial {
	return Trial{s.setting(of.point), s.index, len(s.sample), of.cost, of.covered}
}

// record adds a trial to the result, in place of one of the same setting on fewer problems.
func (s *search) record(of score) {
	if of.abandoned || !packed.Finite(of.covered) {
		return
	}
	trial := s.trial(of)
	trials, key := &s.result.Trials, trial.Setting.String()
	if i, found := s.recorded[key]; found {
		(*trials)[i] = trial
		return
	}
	s.recorded[key] = len(*trials)
	*trials = append(*trials, trial)
}

// measure runs a setting on the sample. Runs get a few rounds at first, and those that need more
// are run again with more, unless the setting has proved hopeless by then.
func (s *search) measure(setting sweep.Setting) score {
	const fewest, growth = 150, 4
	s.settings++
	limit := max(2*s.best.longest, fewest)
	if s.varies(rounds) {
		limit = 0 // It is the search that chooses them.
	}
	runs := s.tuner.run(setting, s.sample, limit)
	for {
		result := s.summarize(runs)
		var cut []study.Item
		for i := range runs {
			if runs[i].Cut {
				cut = append(cut, runs[i].Item)
			}
		}
		if len(cut) == 0 {
			return result
		}
		tooSlow := !result.meets && !s.best.meets && s.patience > 0 && limit >= s.patience
		if tooSlow || result.cost > s.budget(2) {
			result.meets, result.abandoned = false, true
			return result
		}
		limit = min(limit, math.MaxInt/growth) * growth
		again := s.tuner.run(setting, cut, limit)
		for i := range runs {
			if runs[i].Cut {
				runs[i], again = again[0], again[1:]
			}
		}
	}
}

// budget returns the cost beyond which a setting is of no interest, given how many times the best
// so far it may be.
func (s *search) budget(times float64) float64 {
	if s.best.meets {
		return times * s.best.cost
	}
	return s.ceiling
}

func (s *search) summarize(runs []study.Run) score {
	result := score{cost: s.Minimize.mean(runs)}
	distances := make([]float64, len(runs))
	var misses, stopped, tooFine int
	for i := range runs {
		r := &runs[i]
		distances[i], result.longest = r.Worst, max(result.longest, r.Iterations)
		if r.Worst <= s.target {
			continue
		}
		misses++
		if r.Clamped || r.Status == packed.Overflow {
			tooFine++
		} else if r.Status == packed.MaxIter {
			stopped++
		}
	}
	slices.Sort(distances)
	n := len(runs)
	result.distance = distances[n-1-s.misses*n/len(s.usable)]
	result.covered = distances[n-1-missesWithin(n, s.Coverage)]
	result.meets = result.distance <= s.target
	result.stopped, result.tooFine = 2*stopped > misses, 2*tooFine > misses
	return result
}

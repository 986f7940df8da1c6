package tune

import (
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/sweep"
)

// savings tries silent, censor and refine on the choice, whose checked runs have a cost. Each
// gets its best values on some searched problems, and is then measured on the checked ones.
func (s *search) savings(cost float64) (savings []Saving) {
	chosen, longest := s.setting(s.best.point), s.best.longest
	s.begin(stage{problems: 128}, 0)
	s.misses = missesWithin(len(s.usable), s.Coverage)
	s.best.longest = longest
	s.ceiling = 2 * s.measure(chosen).cost

	for _, key := range [...]string{"silent", "censor", "refine"} {
		var best score
		var found *sweep.Setting
		for _, setting := range s.additions(key, chosen) {
			// The solver refuses what does not apply, which makes the distance infinite.
			tried := s.measure(setting)
			if !tried.abandoned && !math.IsInf(tried.distance, 1) && (found == nil || tried.beats(best)) {
				best, found = tried, &setting
			}
		}
		if found != nil && cost > 0 {
			runs := s.tuner.run(*found, s.checked, 0)
			savings = append(savings, Saving{key, *found, 1 - s.Minimize.mean(runs)/cost, float64(s.countMet(runs)) / float64(len(runs))})
		}
	}
	return savings
}

// additions returns the ways to add a key to the choice. There are none if it was given.
func (s *search) additions(key string, chosen sweep.Setting) (settings []sweep.Setting) {
	unit := s.target
	if chosen.Delta != nil && *chosen.Delta > 0 {
		unit = *chosen.Delta
	}
	switch {
	case key == "silent" && chosen.Silent == nil && chosen.Censor == nil && s.Minimize != Iterations:
		chosen.Silent = new(true)
		settings = append(settings, chosen)
	case key == "censor" && chosen.Censor == nil && s.Minimize != Iterations:
		for decades := range 5 {
			for _, decay := range [...]float64{0.5, 0.7, 0.85, 0.93, 0.98} {
				chosen.Censor = &batch.Censor{Threshold: preferred(nearest(places(3*unit)) + decades*decade), Decay: decay}
				settings = append(settings, chosen)
			}
		}
	case key == "refine" && chosen.Refine == nil && s.varies(fineness):
		// Dividing by a power of 4 is exact, so the last stage has the choice's Delta.
		chosen.Refine = &batch.Refine{To: unit}
		for stages := range 6 {
			chosen.Delta = new(unit * float64(int(4)<<(2*stages)))
			settings = append(settings, chosen)
		}
	}
	return settings
}

package tune

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/study"
)

// search looks for the best point of one space.
type search struct {
	*tuner
	space
	index  int          // Of its given setting.
	usable []study.Item // The searched problems that can be measured.
	misses int          // The most of those on which a setting may miss the target.
	spare  bool         // It is run only if no earlier search for its given setting met the target.

	// Until a setting has met the target, none may cost more than ceiling, nor take more rounds
	// than patience unless that is 0.
	ceiling  float64
	patience int

	stage
	sample   []study.Item
	best     score            // On the sample.
	known    map[string]score // On the sample.
	recorded map[string]int   // Indexes of the result's trials.
}

// stage is a part of a search. Each has more problems than the last, and looks more closely.
type stage struct {
	problems   int
	steps      []int // Of the outer coordinates.
	moves      int   // The most with each step.
	resolution int   // Of the inner coordinate.
}

var stages = [...]stage{
	{64, []int{10, 5}, 20, 3},
	{256, []int{6, 3, 1}, 8, 2},
	{maxSearched, []int{2}, 2, 1},
}

// run sets s.best. rival is the cost of the best setting of earlier searches.
func (s *search) run(rival float64) {
	s.recorded, s.ceiling = map[string]int{}, 20*rival

	// The problems that cannot be measured use up some of the misses. If they use up more than
	// all, the target cannot be met, and the rest of the problems decide what is nearest.
	lost := len(s.searched) - len(s.usable)
	plain := missesWithin(len(s.searched), s.Coverage) - lost
	s.misses = max(missesToShow(len(s.searched), s.Coverage)-lost, 0)
	if plain < 0 {
		plain = missesWithin(len(s.usable), s.Coverage)
		s.misses = plain
	}
	s.runStages(rival)
	if !s.best.meets && s.misses < plain && s.best.covered <= s.target {
		s.misses = plain // There is no room for a margin.
		s.runStages(rival)
	}
	if s.best.meets && s.inner != none && s.best.cost < rival {
		s.widenMargin()
	}
}

func (s *search) runStages(rival float64) {
	const firstPatience, promising = 600, 1.5
	s.begin(stages[0], firstPatience)
	centre := s.scan(s.start, 12)
	if !s.best.meets {
		s.begin(stages[0], 0)
		centre = s.scan(centre.point, 2)
	}
	s.descend(centre)
	for i, next := range stages[1:] {
		if s.best.meets && s.best.cost > promising*rival || !s.best.meets && s.best.covered > promising*s.target {
			return
		}
		from := s.best.point
		s.begin(next, 0)
		centre = s.line(from)
		if i == 0 && s.inner == fineness && centre.meets {
			// The error is not proportional to Delta where many optima share a value, such as a
			// bound, that a level can hit.
			centre = s.line(s.lookBelow(centre, decade, 1).point)
		}
		s.descend(centre)
	}
}

func (s *search) begin(next stage, patience int) {
	s.stage, s.patience = next, patience
	s.sample = s.usable[:min(next.problems, len(s.usable))]
	longest := s.best.longest
	s.best, s.known = worst, map[string]score{}
	s.best.point, s.best.longest = s.start, longest
}

// scan tries each outer coordinate in steps of half a decade, until the best value has some worse
// ones on either side: three, or reach of them while none meets the target.
func (s *search) scan(from point, reach int) score {
	const step, furthest = decade / 2, 15 * decade
	best := s.line(from)
	for _, c := range s.outer {
		ends := [2]int{from[c], from[c]}
		for open := true; open; {
			open = false
			for side, direction := range [...]int{-1, 1} {
				if best.meets {
					reach = 3
				}
				if direction*(ends[side]-best.point[c]) >= reach*step || direction*(ends[side]-from[c]) >= furthest {
					continue
				}
				open = true
				ends[side] += direction * step
				if tried := s.line(best.moved(c, ends[side]-best.point[c])); tried.clearlyBeats(best) {
					best = tried
				}
			}
		}
	}
	return best
}

// descend is a pattern search: it moves to a better neighbour while there is one, and then
// shortens its step.
func (s *search) descend(centre score) {
	for _, step := range s.steps {
		tried := map[point]bool{s.outerPart(centre.point): true}
		for range s.moves {
			from := centre.point
			for _, p := range s.neighbours(from, step) {
				if tried[s.outerPart(p)] {
					continue
				}
				tried[s.outerPart(p)] = true
				if next := s.line(p); next.clearlyBeats(centre) {
					centre = next
					break
				}
			}
			if centre.point == from {
				break
			}
		}
	}
}

func (s *search) outerPart(p point) point {
	if s.inner != none {
		p[s.inner] = 0
	}
	return p
}

// neighbours returns the points a step away in the outer coordinates. They include diagonals, as
// the edge of the settings that meet a target tends to run along one.
func (s *search) neighbours(p point, step int) []point {
	points := []point{p}
	for _, c := range s.outer {
		for _, q := range slices.Clone(points) {
			points = append(points, q.moved(c, -step), q.moved(c, step))
		}
	}
	return points[1:]
}

// widenMargin spends a little more, if that lowers the error. The cheapest of many settings that
// met the target is likely to have been lucky, and the more so on few problems: the allowance
// is 3.5% on a thousand.
func (s *search) widenMargin() {
	allowance := 1 + min(1.1/math.Sqrt(float64(len(s.sample))), 0.12)
	cheapest, safest := s.best, s.best
	for step := 1; step <= decade/4; step++ {
		next := s.evaluate(cheapest.moved(s.inner, step))
		if next.cost > allowance*cheapest.cost {
			break
		}
		if next.meets && next.distance <= cheapest.distance {
			safest = next
		}
	}
	s.best = safest
}

// traceLine adds trials far to either side of the choice, which show what other targets would cost.
func (s *search) traceLine() {
	if s.inner == none {
		return
	}
	sample := s.sample
	s.sample = sample[:min(128, len(sample))]
	for step := -decade; step <= decade; step += decade / 5 {
		p := s.best.moved(s.inner, step)
		if _, tried := s.recorded[s.setting(p).String()]; tried || p[rounds] > s.maxRounds {
			continue
		}
		result := s.measure(s.setting(p))
		result.point = p
		s.record(result)
	}
	s.sample = sample
}

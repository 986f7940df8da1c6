package tune

import "math"

// line varies the inner coordinate of a point, and returns the cheapest score that meets the
// target, or else the nearest. The cost is interpolated to where the target is just met, so that
// lines can be compared more finely than their points are spaced.
func (s *search) line(p point) score {
	const maxTries = 14
	best := s.evaluate(p)
	if s.inner == none {
		return best
	}
	var low, high *score // The answer lies above low, and not above high.
	last, least := best, s.resolution
	for range maxTries {
		now := last
		if now.meets || now.tooFine && s.inner == fineness {
			high = &now
		} else {
			low = &now
		}
		at, more := s.next(low, high, least)
		if !more {
			break
		}
		last, least = s.evaluate(p.moved(s.inner, at-p[s.inner])), 2*least
		if last.beats(best) {
			best = last
		}
		if s.stalled(now, last) {
			break
		}
	}
	if low != nil && high != nil && high.meets && !low.abandoned {
		part := (s.target - high.distance) / (low.distance - high.distance)
		best.cost = min(best.cost, high.cost+float64(part*(low.cost-high.cost)))
	}
	if s.inner == rounds && best.meets && best.cost < s.budget(1.5) {
		// The error can swing as it falls, and dip under the target well before it stays there.
		best = s.lookBelow(best, decade/2, min(s.resolution, 2))
	}
	return best
}

// lookBelow returns the best of a score and the points up to span below it on its line. Most of
// them miss the target, which a few problems are enough to show.
func (s *search) lookBelow(best score, span, stride int) score {
	few, from := s.sample[:min(32, len(s.sample))], best.point
	for step := s.resolution + 1; step <= span; step += stride {
		p := from.moved(s.inner, -step)
		met := s.countMet(s.tuner.run(s.setting(p), few, 4*best.longest))
		if float64(met) < float64(len(few))*(s.Coverage-0.05) {
			continue
		}
		if tried := s.evaluate(p); tried.beats(best) {
			best = tried
		}
	}
	return best
}

// The longest jump along a line, and the shortest from which a lack of progress shows.
const (
	longJump = decade
	fairJump = 3 * decade / 4
)

// next returns the inner coordinate to try, unless the line is done. It goes at least least
// beyond low or high, if only one is known.
func (s *search) next(low, high *score, least int) (at int, more bool) {
	// jump returns the distance to the target, if the error is proportional to Delta or falls
	// with the fourth power of the rounds.
	jump := func(from *score) int {
		distance := math.Abs(places(from.distance / s.target))
		if s.inner == rounds {
			distance /= 2
		}
		return min(max(int(math.Ceil(distance)), least), longJump)
	}
	switch {
	case low == nil && s.inner == rounds:
		return max(high.point[rounds]-jump(high), 0), high.point[rounds] > 0
	case low == nil:
		return high.point[fineness] - jump(high), true
	case high != nil:
		return s.between(low, high)
	case low.abandoned || low.cost > s.budget(1.1):
		return 0, false
	case s.inner == fineness:
		return low.point[fineness] + jump(low), true
	}
	most := s.maxRounds
	if s.patience > 0 && !s.best.meets {
		most = min(most, roundsPlace(s.patience))
	}
	affordable := 2 * places(s.budget(1.1)/low.cost)
	at = min(low.point[rounds]+min(jump(low), int(affordable)+1), most)
	return at, low.stopped && at > low.point[rounds]
}

// between returns a coordinate between two others, unless they are close enough.
func (s *search) between(low, high *score) (at int, more bool) {
	from, gap := low.point[s.inner], high.point[s.inner]-low.point[s.inner]
	part := 0.5
	if high.meets && !math.IsInf(low.distance, 1) {
		// Keeping off the ends makes the gap shrink even where the error is far from linear.
		part = places(low.distance/s.target) / max(places(low.distance/high.distance), 1e-9)
		part = min(max(part, 0.2), 0.8)
	}
	return from + min(max(nearest(float64(part*float64(gap))), 1), gap-1), gap > s.resolution
}

// stalled reports whether a long jump along a line has gained nothing.
func (s *search) stalled(from, to score) bool {
	jump := to.point[s.inner] - from.point[s.inner]
	if jump <= -fairJump {
		return from.meets && to.meets && to.cost >= from.cost && s.inner == fineness
	}
	return jump >= fairJump && to.stopped && to.distance > 0.97*from.distance
}

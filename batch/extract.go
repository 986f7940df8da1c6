package batch

import (
	"math"
	"slices"
)

// extract is a compact copy of the terms that separate by coordinate. An Agent spans
// four cache lines, so for small problems each pass over the agents costs about as much
// as ten iterations. With an extract there is only one.
type extract struct {
	per   int           // Terms for each agent: 1, or dim. 0 if there is no extract.
	cells []extractCell // [agent][coordinate]
	terms []extractTerm // [agent][per]
}

type extractCell struct{ target, q float64 }

type extractTerm struct {
	p, targeted float64 // The second is 1 if there is a Target.
	kinks               // Not scaled.
}

// maxExtract is the most cells of an extract that is made before it is needed.
const maxExtract = 1 << 14

func (e *extract) resize(agents, dim, per int) {
	e.per = per
	e.cells = slices.Grow(e.cells[:0], agents*dim)[:agents*dim]
	e.terms = slices.Grow(e.terms[:0], agents*per)[:agents*per]
}

// fill makes the extract of valid agents.
func (e *extract) fill(agents []Agent, dim, per int) {
	e.resize(len(agents), dim, per)
	for i := range agents {
		a := &agents[i]
		for m := range dim {
			e.cells[i*dim+m] = extractCell{entry(a.Target, m, 0), entry(a.Q, m, 0)}
		}
		for m := range per {
			e.terms[i*per+m] = extractTerm{
				entry(a.P, m, 0), float64(min(len(a.Target), 1)),
				kinks{entry(a.L1, m, 0), entry(a.Lower, m, -infinity), entry(a.Upper, m, infinity)},
			}
		}
	}
}

// tryFill checks the agents and makes their extract in one pass. It handles the usual
// sort, whose P, L1 and bounds are single numbers. For any other, or for a fault, it
// returns false and leaves the work to the checker.
func (e *extract) tryFill(agents []Agent, dim int) (present terms, ok bool) {
	e.resize(len(agents), dim, 1)
	cells, all := e.cells, e.terms[:len(agents)]
	lower, upper := -infinity, infinity
	var probe float64 // Turns NaN if a number is not finite.
	for i := range agents {
		a, t := &agents[i], &all[i]
		if len(a.PMatrix)|len(a.A)|len(a.Y)|int(a.Loss) != 0 || math.Float64bits(a.Huber) != 0 || a.Custom != nil {
			return 0, false
		}
		own := cells[:dim]
		cells = cells[dim:]
		*t = extractTerm{kinks: kinks{0, math.Inf(-1), math.Inf(1)}}
		if target := a.Target; len(target) == dim {
			present, t.targeted = present|hasTarget, 1
			for m, v := range target {
				own[m], probe = extractCell{target: v}, probe+(v-v)
			}
		} else if len(target) > 0 {
			return 0, false
		} else {
			for m := range own {
				own[m].target, own[m].q = 0, 0
			}
		}
		if q := a.Q; len(q) == dim {
			present |= hasQ
			for m, v := range q {
				own[m].q, probe = v, probe+(v-v)
			}
		} else if len(q) > 0 {
			return 0, false
		}
		if lengths := len(a.P) | len(a.Lower) | len(a.Upper) | len(a.L1); lengths == 0 {
			continue
		} else if lengths > 1 {
			return 0, false
		}
		if len(a.P) > 0 {
			present, t.p = present|hasP, a.P[0]
		}
		if len(a.L1) > 0 {
			present, t.l1 = present|hasL1, a.L1[0]
		}
		if len(a.Lower) > 0 {
			if present, t.lower = present|hasBox, a.Lower[0]; t.lower > lower {
				lower = t.lower
			}
		}
		if len(a.Upper) > 0 {
			if present, t.upper = present|hasBox, a.Upper[0]; t.upper < upper {
				upper = t.upper
			}
		}
		if probe += (t.p - t.p) + (t.l1 - t.l1); t.p < 0 || t.l1 < 0 || !(t.lower <= t.upper) {
			return 0, false
		}
	}
	return present, probe == 0 && lower <= upper && lower < infinity && upper > -infinity
}

// value returns the sum of the terms at x, boxes aside, as twice their quadratic part
// and the rest.
func (e *extract) value(present terms, x []float64) (squares, rest float64) {
	dim, cells := len(x), e.cells
	var p, l1 float64
	for m, v := range x {
		terms := e.terms[min(m, e.per-1):]
		if m < e.per && present.has(hasP|hasL1) {
			p, l1 = 0, 0
			for j := 0; j < len(terms); j += e.per {
				p, l1 = p+terms[j].p, l1+terms[j].l1
			}
		}
		var misses, q float64
		if present.has(hasTarget) {
			for i, j, per := m, 0, e.per; i < len(cells); i, j = i+dim, j+per {
				if miss := v - cells[i].target; terms[j].targeted != 0 {
					misses += float64(miss * miss)
				}
			}
		}
		if present.has(hasQ) {
			for i := m; i < len(cells); i += dim {
				q += cells[i].q
			}
		}
		squares += misses + float64(p*v*v)
		rest += float64(q*v) + float64(l1*math.Abs(v))
	}
	return squares, rest
}

// extracted returns a job's extract, which is valid until the next call if the job has
// none of its own.
func (w *worker) extracted(j *job) *extract {
	if j.extract.per > 0 {
		return &j.extract
	}
	w.extract.fill(j.Agents, j.Dim, j.shape.perAgent())
	return &w.extract
}

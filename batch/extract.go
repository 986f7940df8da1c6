package batch

import (
	"math"
	"slices"
)

// extract is a compact copy of the terms that separate by coordinate. An Agent spans
// four cache lines, so for small problems each pass over the agents costs about as much
// as ten iterations. With an extract there is only one.
type extract struct {
	per    int     // Curves for each agent: 1, or dim. 0 if there is no extract.
	cells  []cell  // [agent][coordinate]
	curves []curve // [agent][per]
	even   bool    // The curves are all the same.
	spans  []span  // For each of per coordinates in turn.
}

type cell struct{ target, q float64 }

type curve struct{ p, targeted float64 } // The second is 1 if there is a Target.

// span is consecutive agents that have the same kinks in a coordinate.
type span struct {
	m, first, count int32
	kinks           // Not scaled.
}

// maxExtract is the most cells of an extract that is made before it is needed.
const maxExtract = 1 << 14

func (e *extract) resize(agents, dim, per int) {
	e.per, e.even, e.spans = per, false, e.spans[:0]
	e.cells = slices.Grow(e.cells[:0], agents*dim)[:agents*dim]
	e.curves = slices.Grow(e.curves[:0], agents*per)[:agents*per]
}

// begin starts a span, which runs to the last agent unless another cuts it short.
func (e *extract) begin(m, first, agents int, k kinks) {
	if first > 0 {
		e.spans[len(e.spans)-1].count -= int32(agents - first)
	}
	e.spans = append(e.spans, span{int32(m), int32(first), int32(agents - first), k})
}

// fill makes the extract of valid agents.
func (e *extract) fill(agents []Agent, dim, per int) {
	e.resize(len(agents), dim, per)
	for i := range agents {
		a := &agents[i]
		for m := range dim {
			e.cells[i*dim+m] = cell{entry(a.Target, m, 0), entry(a.Q, m, 0)}
		}
		for m := range per {
			e.curves[i*per+m] = curve{entry(a.P, m, 0), float64(min(len(a.Target), 1))}
		}
	}
	for m := range per {
		for i := range agents {
			if k := agents[i].kinks(m); i == 0 || k != e.spans[len(e.spans)-1].kinks {
				e.begin(m, i, len(agents), k)
			}
		}
	}
}

// tryFill checks the agents and makes their extract in one pass. It handles the usual
// sort, whose P, L1 and bounds are single numbers. For any other, or for a fault, it
// returns false and leaves the work to the checker.
func (e *extract) tryFill(agents []Agent, dim int) (present terms, ok bool) {
	e.resize(len(agents), dim, 1)
	cells, curves := e.cells, e.curves[:len(agents)]
	last, kinked := kinks{l1: math.NaN()}, 1 // Of the agent before.
	var probe float64                        // Turns NaN if a number is not finite.
	for i := range agents {
		a, c := &agents[i], curve{}
		if len(a.PMatrix)|len(a.A)|len(a.Y)|int(a.Loss) != 0 || math.Float64bits(a.Huber) != 0 || a.Custom != nil {
			return 0, false
		}
		own := cells[:dim]
		cells = cells[dim:]
		if target := a.Target; len(target) == dim {
			present, c.targeted = present|hasTarget, 1
			for m, v := range target {
				own[m], probe = cell{target: v}, probe+(v-v)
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
		if len(a.P) > 0 {
			if present, c.p = present|hasP, a.P[0]; len(a.P) > 1 || !(c.p >= 0 && c.p <= math.MaxFloat64) {
				return 0, false
			}
		}
		curves[i] = c
		lengths := len(a.Lower) | len(a.Upper) | len(a.L1)
		if lengths|kinked == 0 {
			continue
		} else if kinked = lengths; lengths > 1 {
			return 0, false
		}
		k := kinks{0, math.Inf(-1), math.Inf(1)}
		if len(a.L1) > 0 {
			present, k.l1 = present|hasL1, a.L1[0]
		}
		if len(a.Lower) > 0 {
			present, k.lower = present|hasBox, a.Lower[0]
		}
		if len(a.Upper) > 0 {
			present, k.upper = present|hasBox, a.Upper[0]
		}
		if k != last {
			e.begin(0, i, len(agents), k)
			last = k
		}
	}
	e.even = !slices.ContainsFunc(curves, func(c curve) bool { return c != curves[0] })
	return present, probe == 0 && validKinks(e.spans)
}

// validKinks reports whether the spans have valid weights, and a point in all their boxes.
func validKinks(spans []span) bool {
	lower, upper := -math.MaxFloat64, math.MaxFloat64
	for i := range spans {
		k := &spans[i].kinks
		if !(k.l1 >= 0 && k.l1 <= math.MaxFloat64 && k.lower <= k.upper) {
			return false
		}
		if k.lower > lower {
			lower = k.lower
		}
		if k.upper < upper {
			upper = k.upper
		}
	}
	return lower <= upper
}

// value returns the sum of the terms at x, boxes aside, as twice their quadratic part
// and the rest.
func (e *extract) value(present terms, x []float64) (squares, rest float64) {
	dim, cells, spans := len(x), e.cells, e.spans
	var p, l1 float64
	for m, v := range x {
		curves := e.curves[min(m, e.per-1):]
		if m < e.per {
			p, l1 = 0, 0
			for j := 0; present.has(hasP) && j < len(curves); j += e.per {
				p += curves[j].p
			}
			for ; len(spans) > 0 && int(spans[0].m) == m; spans = spans[1:] {
				l1 += float64(spans[0].l1 * float64(spans[0].count))
			}
		}
		var misses, q float64
		if present.has(hasTarget) {
			for i, j, per := m, 0, e.per; i < len(cells); i, j = i+dim, j+per {
				if miss := v - cells[i].target; curves[j].targeted != 0 {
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

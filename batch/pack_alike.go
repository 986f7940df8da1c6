package batch

import "github.com/qbatch/qbatch/internal/packed"

// fillRoom copies a problem that has no start into the room after a store's last set, and reports
// whether it has that set's layout. It serves agents that have only vectors. An Agent spans five
// cache lines, so for those a second pass over the agents would cost as much as ten iterations.
func fillRoom(to *packed.Store, p *Problem) bool {
	layout, kind, run := to.Room()
	if layout == nil || layout.Agents != len(p.Agents) {
		return false
	}
	var terms [len(vectorTerms)]slots
	dim, size := max(p.Dim, 1), 0
	for at := range terms {
		place := &layout.Places[at]
		if !place.Present {
			continue
		}
		length := 1
		if place.Entry != 0 {
			length = layout.Dim
		}
		if p.Dim == 0 {
			dim = max(dim, length)
		}
		terms[at] = slots{run[place.Offset:], length, place.Agent}
		size += max(place.Agent*layout.Agents, 1)
	}
	if dim != layout.Dim || size != layout.Size || kind.Custom != nil || kind.Loss != packed.Squared || p.Dim < 0 {
		return false
	}
	for i := range p.Agents {
		a := &p.Agents[i]
		fits := a.plain() &&
			terms[packed.AtTarget].put(i, a.Target) && terms[packed.AtP].put(i, a.P) && terms[packed.AtQ].put(i, a.Q) &&
			terms[packed.AtLower].put(i, a.Lower) && terms[packed.AtUpper].put(i, a.Upper) && terms[packed.AtL1].put(i, a.L1)
		if !fits {
			return false
		}
	}
	return true
}

// slots is the places of one term's vectors. An absent term has a length of 0.
type slots struct {
	data           []float64
	length, stride int
}

// put stores agent i's vector, and reports whether it fits. Without a stride, all must be equal.
// It is small enough to be inlined.
func (s *slots) put(i int, v []float64) bool {
	if s.stride == 0 && i > 0 && len(v) > 0 {
		return len(v) == s.length && v[0] == s.data[0]
	}
	for m, x := range v[:min(len(v), s.length)] {
		s.data[i*s.stride+m] = x
	}
	return len(v) == s.length
}

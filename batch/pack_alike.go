package batch

import "github.com/qbatch/qbatch/internal/packed"

// fillRoom copies a problem that has no start into the room after a store's last set, and reports
// whether it has that set's layout. It serves agents that have only vectors, whose problems can take
// less time to solve than to measure and lay out.
func fillRoom(to *packed.Store, p *Problem) bool {
	layout, kind, run := to.Room()
	if layout == nil || layout.Agents != len(p.Agents) || kind.Custom != nil || kind.Loss != packed.Squared {
		return false
	}
	first := &p.Agents[0]
	dim, size := max(p.Dim, 1), 0
	for at, v := range first.vectors() {
		place, length := &layout.Places[at], 0
		if place.Present {
			length = 1 + place.Entry*(layout.Dim-1)
			size += max(place.Agent*layout.Agents, 1)
		}
		if len(v) != length {
			return false
		}
		if p.Dim == 0 {
			dim = max(dim, length)
		}
	}
	if dim != layout.Dim || size != layout.Size || p.Dim < 0 {
		return false
	}
	for i := range p.Agents {
		if a := &p.Agents[i]; !a.plain() || !a.sameLengths(first) {
			return false
		}
	}
	for at := range vectorTerms {
		if place := &layout.Places[at]; place.Present {
			if place.Agent == 0 && !sameNumber(p.Agents, at) {
				return false
			}
			fillVectors(run[place.Offset:], place.Agent, p.Agents, at)
		}
	}
	return true
}

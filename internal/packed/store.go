package packed

import (
	"slices"
	"unsafe"

	"github.com/qbatch/qbatch/csr"
)

// Store collects the sets of one task, and keeps their memory for the next. Its zero value
// is ready.
type Store struct {
	// Limit is the most bytes that one problem may take when packed; 0 for no limit.
	Limit int64

	// Source tells its caller where the last problem came from, and Kinds is room for that
	// caller's next kinds. Any other problem clears Source.
	Source Source
	Kinds  []Kind

	sets   []*Set
	owned  []*Set // Made by the store. The first used of them are among sets.
	used   int
	floats []float64
	last   Layout // Of the last set, or the zero Layout if that cannot grow.
}

// Source identifies a slice of agents, and the dimension that they were given.
type Source struct {
	First       unsafe.Pointer
	Agents, Dim int
}

// Layout says where a problem's arrays lie in one run of numbers.
type Layout struct {
	Agents, Dim int
	Size        int // Of the run.
	Places      [places]Place
}

// Place is where one Array starts in a Layout, and its strides.
type Place struct {
	Present              bool
	Offset, Agent, Entry int
}

// The indexes of Layout.Places.
const (
	AtTarget = iota
	AtP
	AtQ
	AtLower
	AtUpper
	AtL1
	AtPMatrix
	AtA
	AtY
	AtHuber
	AtUnitA
	AtUnitB
	AtUnitMin
	AtUnitMax
	AtLoad
	AtX0
	AtAlpha0
	places
)

// arrays returns the arrays in the order of Layout.Places.
func (s *Set) arrays() [places]*Array {
	return [...]*Array{
		&s.Target, &s.P, &s.Q, &s.Lower, &s.Upper, &s.L1, &s.PMatrix, &s.A, &s.Y,
		&s.Huber, &s.UnitA, &s.UnitB, &s.UnitMin, &s.UnitMax, &s.Load, &s.X0, &s.Alpha0,
	}
}

// Add gives an array count numbers at the end of the run.
func (l *Layout) Add(index, count, agent, entry int) {
	l.Places[index] = Place{true, l.Size, agent, entry}
	l.Size += count
}

// Reset forgets the sets, whose memory is then used again.
func (s *Store) Reset() {
	const keep = 1 << 20
	for _, set := range s.owned[:s.used] {
		clear(set.Graphs)
		clear(set.Kinds)
		*set = Set{Settings: set.Settings[:0], Graphs: set.Graphs[:0], Kinds: set.Kinds[:0]}
	}
	clear(s.sets)
	clear(s.Kinds[:cap(s.Kinds)])
	s.sets, s.used, s.floats = s.sets[:0], 0, s.floats[:0]
	s.last.Agents, s.Source = 0, Source{}
	if cap(s.floats) > keep {
		s.floats = nil
	}
}

// Sets returns the sets, in order.
func (s *Store) Sets() []*Set { return s.sets }

// Add appends a set that the caller has made.
func (s *Store) Add(set *Set) {
	s.sets = append(s.sets, set)
	s.last.Agents, s.Source = 0, Source{}
}

// Refuse appends a problem that is invalid.
func (s *Store) Refuse(err error) {
	set := s.begin()
	set.Errs = []error{err}
	set.extend(&Settings{}, nil)
}

// begin appends an empty set.
func (s *Store) begin() *Set {
	if s.used == len(s.owned) {
		s.owned = append(s.owned, new(Set))
	}
	set := s.owned[s.used]
	s.used++
	s.Add(set)
	return set
}

// Append appends a problem, and returns its run of numbers for the caller to fill. It joins
// the last set if that has the same layout and kinds.
func (s *Store) Append(layout *Layout, kinds []Kind, settings *Settings, graph *csr.Graph, optimum []float64) []float64 {
	if s.floats == nil || layout.Size > cap(s.floats)-len(s.floats) {
		s.floats = make([]float64, 0, max(layout.Size, 2*cap(s.floats), 1024))
		s.last.Agents = 0
	}
	run := s.floats[len(s.floats):cap(s.floats)]
	s.floats = s.floats[:len(s.floats)+layout.Size]
	if *layout != s.last || optimum != nil || !s.sets[len(s.sets)-1].admits(kinds) {
		set := s.begin()
		set.Agents, set.Dim, set.Optimum = layout.Agents, layout.Dim, optimum
		set.Kinds = append(set.Kinds, kinds...)
		for i, array := range set.arrays() {
			if place := &layout.Places[i]; place.Present {
				*array = Array{run[place.Offset:], layout.Size, place.Agent, place.Entry}
			}
		}
		s.last = *layout
	}
	s.sets[len(s.sets)-1].extend(settings, graph)
	return run[:layout.Size]
}

// Room returns the layout and the one kind of agent of the last set, and the run that its next
// problem would have. The layout is nil if the set has several kinds, or cannot grow.
func (s *Store) Room() (*Layout, *Kind, []float64) {
	if s.last.Agents == 0 || s.last.Size > cap(s.floats)-len(s.floats) {
		return nil, nil, nil
	}
	set := s.sets[len(s.sets)-1]
	if len(set.Kinds) > 1 || set.Optimum != nil {
		return nil, nil, nil
	}
	return &s.last, &set.Kinds[0], s.floats[len(s.floats):][:s.last.Size]
}

// Extend appends the problem whose numbers the caller has put in the Room.
func (s *Store) Extend(settings *Settings, graph *csr.Graph) {
	s.floats = s.floats[:len(s.floats)+s.last.Size]
	s.sets[len(s.sets)-1].extend(settings, graph)
}

// Repeat appends a problem that has the data of the one that Append gave last, and shares it.
func (s *Store) Repeat(settings *Settings, graph *csr.Graph) {
	set := s.sets[len(s.sets)-1]
	if set.Count > 1 && !set.SharesObjectives() {
		earlier, source := set, s.Source
		set = s.begin()
		s.Source = source
		set.Agents, set.Dim = earlier.Agents, earlier.Dim
		set.Kinds = append(set.Kinds, earlier.Kinds...)
		to := set.arrays()
		for i, array := range earlier.arrays() {
			if array.Data != nil {
				*to[i] = *array
				to[i].Data = array.Data[(earlier.Count-1)*array.Problem:]
			}
		}
	}
	for _, array := range set.arrays() {
		array.Problem = 0
	}
	s.last.Agents = 0
	set.extend(settings, graph)
}

// admits reports whether a problem with these kinds of agent can join the set.
func (s *Set) admits(kinds []Kind) bool {
	return s.Optimum == nil && slices.EqualFunc(s.Kinds, kinds, func(a, b Kind) bool { return a.Alike(&b) })
}

// extend counts one more problem.
func (s *Set) extend(settings *Settings, graph *csr.Graph) {
	s.Settings = appendShared(s.Settings, s.Count, settings)
	s.Graphs = appendShared(s.Graphs, s.Count, &graph)
	s.Count++
}

// appendShared appends to a list of count values, which has one element while they are all equal.
func appendShared[T comparable](list []T, count int, value *T) []T {
	if len(list) == 1 && list[0] == *value {
		return list
	}
	for len(list) < count {
		list = append(list, list[0])
	}
	return append(list, *value)
}

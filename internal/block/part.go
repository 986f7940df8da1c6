package block

import "github.com/qbatch/qbatch/internal/packed"

// A Part is one stage of an iteration. It sees its Block and its own fields, in which it keeps
// some state for every lane.
type Part interface {
	// Load prepares a lane for its new job. An error ends that job.
	Load(l *Lane) error

	// Step does the stage for all the lanes.
	Step()
}

// A Starter is a first Part that sets a lane's T, S, U and C itself, in Load.
type Starter interface {
	Part
	Starts()
}

// A Settler is a Part that has a say in whether a run has converged. It is asked only once the
// levels agree and have stopped moving.
type Settler interface {
	Part
	Settled(l *Lane) bool
}

// A Repeater is a Part with state of its own, which must repeat too if a run is to be in a cycle.
type Repeater interface {
	Part

	// Mark remembers a lane's state, and Repeats reports whether the lane is back at it.
	Mark(l *Lane)
	Repeats(l *Lane) bool
}

// A Reporter is a Part that adds to the result of a run that has an answer.
type Reporter interface {
	Part
	Report(l *Lane, r *packed.Result)
}

// An Explainer is a Part that may know why a lane's numbers left their range. Explain returns
// nil if it does not.
type Explainer interface {
	Part
	Explain(l *Lane) error
}

// Passive gives a Part a Load and a Step that do nothing.
type Passive struct{}

// Load does nothing.
func (Passive) Load(*Lane) error { return nil }

// Step does nothing.
func (Passive) Step() {}

// Kind describes a sort of Part.
type Kind struct {
	New   func(*Block) Part
	Bytes func(*Size) float64 // What New and the part allocate; nil for next to nothing.
	Traits
}

// Traits is what a Kind means for the whole block.
type Traits uint8

// The traits.
const (
	NeedsWide  Traits = 1 << iota // It cannot work on narrow levels.
	Endless                       // Runs go on to MaxIter.
	Random                        // A repeated state is not a cycle.
	Sequential                    // Agents wait for each other, so they cannot lie across the lanes.
	HoldsY                        // Y is part of the state, and so of X0 and of a snapshot.
)

// Has reports whether t has any of the others.
func (t Traits) Has(others Traits) bool { return t&others != 0 }

// Plan is the parts of an iteration for a shape, in order, and the traits of them all.
type Plan struct {
	Shape
	Kinds  []*Kind
	Traits Traits
	Effort int // About how many rows' worth of the cheapest work an iteration takes.
}

// Bytes returns the memory of a block that follows the plan.
func (p *Plan) Bytes(s *Size) float64 {
	// T, S, U, C and Y, and for each problem its snapshots and its state.
	bytes := float64(5*s.Cells()) + s.PerSlot(float64(72*float64(s.Dim)))
	for _, kind := range p.Kinds {
		if kind.Bytes != nil {
			bytes += kind.Bytes(s)
		}
	}
	return bytes
}

// settles reports whether runs can end before MaxIter.
func (p *Plan) settles() bool { return !p.Traits.Has(Endless) }

// cycles reports whether a repeated state would repeat for ever.
func (p *Plan) cycles() bool { return !p.Traits.Has(Endless|Random) && p.Form != Unquantized }

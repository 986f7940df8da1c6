package block

import (
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Shape is what the problems in a block have in common. It decides the block's parts.
type Shape struct {
	Agents, Dim int
	Method      packed.Method
	Quantizer   packed.Quantizer
	Keep        int          // For TopK.
	Terms       packed.Terms // Without those that make no difference to a block.
	Varied      bool         // P, L1 or a bound differs by coordinate.
	LossRows    uint8        // The bit length of the most rows under a loss other than Squared.
	Form        Form
	Limited     bool // Levels are clamped.
	FixedWords  bool // They travel in words of WordBits.
	Silent      bool // An agent sends only if that changes its levels.
	Censored    bool // It also holds small changes back.
	Sleeps      bool // Agents can sleep.
	Lossy       bool // Links can fail, or have an end asleep.
	Across      bool // The lanes hold the agents of a single problem.
}

// Form is how levels are held.
type Form uint8

// The forms.
const (
	Narrow      Form = iota // As int32.
	Wide                    // As whole float64s.
	Unquantized             // As any float64.
)

// Groups returns the number of groups: agents, or sets of Lanes agents if they lie across the lanes.
func (s *Shape) Groups() int {
	if s.Across {
		return (s.Agents + kernels.Lanes - 1) / kernels.Lanes
	}
	return s.Agents
}

// Slots returns the length of an array that is indexed by group·Lanes + lane.
func (s *Shape) Slots() int {
	if s.Across {
		return s.Agents
	}
	return s.Agents * kernels.Lanes
}

// PerAgent returns the rows that a group needs for P, L1 or a bound.
func (s *Shape) PerAgent() int {
	if s.Varied {
		return s.Dim
	}
	return 1
}

// Size is what the memory of a block depends on.
type Size struct {
	Shape
	Edges    int // Of the graph whose links the block follows.
	LossRows int // Over all the groups, under a loss other than Squared.
	MaxIter  int
}

// RowBytes is the size of a kernels.Row.
const RowBytes = 8 * kernels.Lanes

// Cells returns the bytes in a row for each coordinate of each group. Memory is counted in
// floating point because a small problem can ask for a great deal.
func (s *Size) Cells() float64 { return float64(s.PerGroup(RowBytes) * float64(s.Dim)) }

// PerGroup returns so many bytes for each group.
func (s *Size) PerGroup(bytes float64) float64 { return float64(bytes * float64(s.Groups())) }

// PerSlot returns so many bytes for each agent of each problem.
func (s *Size) PerSlot(bytes float64) float64 { return float64(bytes * float64(s.Slots())) }

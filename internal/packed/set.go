// Package packed holds problems in the one form that the solver and the analysis read: flat
// arrays with strides, in which a value that agents or problems share is stored once.
//
// Lines, arrays, families and batch.Problem all become a [Set], and a [Checker] makes every
// check on it.
package packed

import (
	"math"

	"github.com/qbatch/qbatch/csr"
)

// Array holds one term for all the agents of all the problems in a Set. Entry m of agent i in
// problem k is
//
//	Data[k*Problem + i*Agent + m*Entry]
//
// so a stride of 0 shares a value. Data is nil if no agent has the term. Arrays may overlap or
// interleave, and nothing writes to them.
type Array struct {
	Data                  []float64
	Problem, Agent, Entry int
}

// Set is problems that have the same sizes and the same kinds of term.
type Set struct {
	Count, Agents, Dim int

	// Each of these has one element for all the problems, or one for each.
	Settings []Settings
	Graphs   []*csr.Graph

	// Errs is nil, or has an element for each problem: why its source refused it, or nil.
	// The data of such a problem must exist, but may hold anything.
	Errs []error

	// Kinds has one element for all the agents, or one for each.
	Kinds []Kind

	// Vectors of Dim entries, whose Entry is 1, or 0 for copies of one number. An agent
	// whose Kind lacks the term has zeros in it, or infinities in Lower and Upper.
	Target, P, Q, Lower, Upper, L1 Array
	X0, Alpha0                     Array

	// Each agent has Dim rows of PMatrix and Kind.Rows of A. Rows are Dim numbers long
	// and lie end to end, and so do the entries of Y. Their Entry is not used.
	PMatrix, A, Y Array

	// One number for each agent. A Huber of 0 stands for 1.
	Huber                                Array
	UnitA, UnitB, UnitMin, UnitMax, Load Array

	// Optimum is the caller's word for the minimiser of every problem in the set, or nil.
	Optimum []float64

	// NoWarnings spares the search for warnings, for a caller that would not show them.
	NoWarnings bool
}

// Kind says which terms an agent has.
type Kind struct {
	Terms  Terms
	Single Terms // Those that were given as one number. Only messages use it.
	Loss   Loss

	// The agent has Rows rows of A and Y. If agents differ in that, those arrays have no
	// Agent stride, and FirstRow counts the rows of the agents before.
	Rows, FirstRow int

	Custom Objective
}

// Objective is a convex function that is given by its proximal operator, as batch.Objective.
type Objective interface {
	Prox(x, v []float64, gamma float64) error
	Value(x []float64) float64
}

// Terms is a set of the terms that an objective can have.
type Terms uint16

// The terms. The three losses follow from the rows and the loss of a Kind.
const (
	HasTarget Terms = 1 << iota
	HasP
	HasQ
	HasLower
	HasUpper
	HasL1
	HasPMatrix
	HasUnit
	HasLoad
	HasCustom
	HasSquared
	HasHuber
	HasLogistic

	HasBox   = HasLower | HasUpper
	HasKinks = HasBox | HasL1
	HasDense = HasPMatrix | HasSquared // Quadratics that couple coordinates.
	HasLoss  = HasHuber | HasLogistic
)

// Has reports whether t has any of the others.
func (t Terms) Has(others Terms) bool { return t&others != 0 }

// All returns the agent's terms, with its loss and its custom objective.
func (k *Kind) All() Terms {
	terms := k.Terms
	if k.Custom != nil {
		terms |= HasCustom
	}
	if k.Rows > 0 && LossNames.Has(k.Loss) {
		terms |= HasSquared << k.Loss
	}
	return terms
}

// Alike reports whether two kinds are the same. Custom objectives never are, as comparing them
// could panic.
func (k *Kind) Alike(other *Kind) bool {
	return k.Custom == nil && other.Custom == nil && k.Terms == other.Terms && k.Single == other.Single &&
		k.Loss == other.Loss && k.Rows == other.Rows && k.FirstRow == other.FirstRow
}

// Terms returns the terms that any agent has.
func (s *Set) Terms() (terms Terms) {
	for i := range s.Kinds {
		terms |= s.Kinds[i].All()
	}
	return terms
}

// Kind returns the kind of agent i.
func (s *Set) Kind(i int) *Kind { return &s.Kinds[min(i, len(s.Kinds)-1)] }

// Varied reports whether P, L1 or a bound can differ by coordinate.
func (s *Set) Varied() bool {
	return s.Dim > 1 && s.P.Entry|s.L1.Entry|s.Lower.Entry|s.Upper.Entry != 0
}

// SharesObjectives reports whether the problems differ only in their graphs, settings and starts.
func (s *Set) SharesObjectives() bool {
	arrays := s.arrays()
	for _, a := range arrays[:AtX0] {
		if a.Problem != 0 {
			return false
		}
	}
	return true
}

// Rows returns the number of rows of A that the agents of a problem have together.
func (s *Set) Rows() int {
	if len(s.Kinds) == 1 {
		return s.Agents * s.Kinds[0].Rows
	}
	rows := 0
	for i := range s.Kinds {
		rows += s.Kinds[i].Rows
	}
	return rows
}

// Problem returns problem k.
func (s *Set) Problem(k int) Problem {
	return Problem{
		Set:      s,
		Index:    k,
		Settings: &s.Settings[min(k, len(s.Settings)-1)],
		Graph:    s.Graphs[min(k, len(s.Graphs)-1)],
	}
}

// The values of absent terms.
var (
	zero          = []float64{0}
	minusInfinity = []float64{math.Inf(-1)}
	plusInfinity  = []float64{math.Inf(1)}
	noStrides     Array
)

// of returns the part of a that belongs to problem k.
func (a *Array) of(k int, absent []float64) Vectors {
	if a.Data == nil {
		return Vectors{absent, &noStrides}
	}
	return Vectors{a.Data[k*a.Problem:], a}
}

// at returns entry m of agent i in problem k.
func (a *Array) at(k, i, m int, absent float64) float64 {
	if a.Data == nil {
		return absent
	}
	return a.Data[k*a.Problem+i*a.Agent+m*a.Entry]
}

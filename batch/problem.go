package batch

import "github.com/qbatch/qbatch/csr"

// Problem asks agents on a graph to agree on the x that minimises the sum of
// their objectives. Only Graph and Agents are required. Problems may share their
// graphs and slices.
type Problem struct {
	Graph  *csr.Graph
	Agents []Agent // One for each node.

	// Dim is the length of x. If it is 0 it is the length of the agents' vectors,
	// or 1 if they have none.
	Dim int

	Delta   float64 // The resolution of what agents send; 0 for unquantized.
	Rho     float64 // The penalty of the ADMM; 0 for 1.
	MaxIter int     // 0 for 10000.
	Tol     float64 // The relative tolerance of runs with no exact end; 0 for 1e-9.

	// X0 and Alpha0 are the starting point and dual variable, with a row for each
	// agent; nil for zeros. Each column of Alpha0 must sum to zero.
	X0, Alpha0 [][]float64

	Method Method
	Step   float64 // For methods that take one; 0 for 1 over the largest curvature.

	Quantizer Quantizer
	MaxLevel  int64 // The largest |level| that can be sent; 0 for no limit.
	Refine    Refine

	LinkLoss float64 // The chance that a link is down in a round.
	Seed     uint64  // For Dither, LinkLoss and Sleep.

	// AutoRho takes the place of Rho with a penalty that suits the curvatures and the
	// graph. Result.Rho has it.
	AutoRho bool

	Mix float64 // The weight of the neighbours in Lead, Choco and Tracking; 0 for 1.

	HeaderBits int // Added to the cost of every message.
	WordBits   int // The bits for each level, which is clamped to fit; 0 for the gamma code.
	Keep       int // The coordinates that TopK sends.

	Silent bool // An agent with nothing new sends nothing.
	Censor Censor

	LinkBurst float64 // The mean length of an outage, in rounds; 0 for independent rounds.
	Sleep     float64 // The chance that an agent sleeps through a round.

	// Optimum is the minimiser of the sum, if the caller knows it. Analyses and sweeps
	// then measure from it, which lets them judge a custom Objective.
	Optimum []float64
}

// Censor makes an agent hold back a change in round k unless some coordinate has moved by
// Threshold·Decayᵏ. The zero value holds back nothing.
type Censor struct {
	Threshold float64
	Decay     float64 // Above 0 and below 1.
}

// Refine makes a run go on with a finer Delta each time that it converges or
// cycles. The zero value does not refine.
type Refine struct {
	To     float64 // The run ends at the first Delta that is no larger.
	Factor int     // What Delta is divided by at each stage; 0 for 4.
}

// Agent is an objective: the sum of the terms that are set. The zero Agent is a
// relay with no objective. In Target, P, Q, L1, Lower and Upper, a single number
// stands for a vector of copies.
type Agent struct {
	Target       []float64 // ½|x - Target|²
	P            []float64 // ½ Σ P[j]·x[j]², with P ≥ 0
	Q            []float64 // Q·x
	Lower, Upper []float64 // A box. Infinities mean no bound.
	L1           []float64 // Σ L1[j]·|x[j]|, with L1 ≥ 0

	// PMatrix adds ½ xᵀ·PMatrix·x. It must be symmetric and positive semidefinite.
	PMatrix [][]float64

	// A and Y add the Loss of each row; by default ½|Ax - Y|².
	A     [][]float64
	Y     []float64
	Loss  Loss
	Huber float64 // The threshold of the Huber loss; 0 for 1.

	// Custom is an objective of the caller's own. It must be the only term.
	Custom Objective

	// Unit is a generator, and Load a local demand. With them x is the price at which
	// the units meet the loads, and no agent may have any other term.
	Unit *Unit
	Load float64

	// Name is the agent's node in a graph that has names. It is for reading and writing
	// problems: in a Problem, agent i is always at node i.
	Name string
}

// Unit is a generator whose output p costs A·p² + B·p, with A ≥ 0, and lies from Min to Max.
type Unit struct{ A, B, Min, Max float64 }

// Objective is a convex function f that is given by its proximal operator.
//
// An error or a panic in a method makes that problem Invalid, and affects no
// other. The methods must not keep their arguments, and must be safe for
// concurrent use if problems share the Objective.
type Objective interface {
	// Prox sets x to the minimiser of f(x) + gamma/2·|x - v|², where gamma > 0.
	Prox(x, v []float64, gamma float64) error

	// Value returns f(x), leaving out any constraint: a rounded answer may lie
	// just outside one.
	Value(x []float64) float64
}

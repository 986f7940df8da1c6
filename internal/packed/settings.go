package packed

import "github.com/qbatch/qbatch/internal/enum"

// Settings is how a problem is run. The fields are those of batch.Problem, with the defaults
// of Rho, MaxIter and Tol filled in.
type Settings struct {
	Delta, Rho float64
	AutoRho    bool
	MaxIter    int
	Tol        float64

	Method    Method
	Step, Mix float64

	Quantizer    Quantizer
	MaxLevel     int64
	RefineTo     float64
	RefineFactor int

	HeaderBits, WordBits, Keep   int
	Silent                       bool
	CensorThreshold, CensorDecay float64

	LinkLoss, LinkBurst, Sleep float64
	Seed                       uint64
}

// Limit returns the largest size of a level that can be sent, or 0 if there is no limit.
func (s *Settings) Limit() int64 {
	if s.WordBits == 0 || s.Delta == 0 {
		return s.MaxLevel
	}
	word := int64(1)<<(min(s.WordBits, 52)-1) - 1
	if s.MaxLevel > 0 {
		return min(s.MaxLevel, word)
	}
	return word
}

// Random reports whether a run makes draws from its Seed.
func (s *Settings) Random() bool { return s.LinkLoss > 0 || s.Sleep > 0 || s.Quantizer == Dither }

// FailChance returns the chance that a link which is up fails, if outages come in bursts.
func (s *Settings) FailChance() float64 { return s.LinkLoss / (s.LinkBurst * (1 - s.LinkLoss)) }

// Method is a way for the agents to reach agreement, as batch.Method.
type Method int

// The methods.
const (
	ADMM Method = iota
	Linearized
	DualAveraging
	Subgradient
	Incremental
	Lead
	Choco
	Tracking
)

// MethodNames has the names that lines use.
var MethodNames = enum.Names[Method]{"admm", "linearized", "dual_averaging", "subgradient", "incremental", "lead", "choco", "tracking"}

func (m Method) String() string { return MethodNames.String(m) }

// TakesStep reports whether m uses Step, and not Rho.
func (m Method) TakesStep() bool { return m >= DualAveraging && m <= Tracking }

// TakesMix reports whether m uses Mix. Such a method has one l1 term and one box for all the agents.
func (m Method) TakesMix() bool { return m >= Lead && m <= Tracking }

// Quantizer is a way to turn a number into a message, as batch.Quantizer.
type Quantizer int

// The quantizers.
const (
	Round Quantizer = iota
	Floor
	Dither
	Scaled
	TopK
)

// QuantizerNames has the names that lines use.
var QuantizerNames = enum.Names[Quantizer]{"round", "floor", "dither", "scaled", "top_k"}

func (q Quantizer) String() string { return QuantizerNames.String(q) }

// Compresses reports whether q sends changes in real numbers, and so has no lattice.
func (q Quantizer) Compresses() bool { return q == Scaled || q == TopK }

// Loss is the cost of one row of A, as batch.Loss.
type Loss int

// The losses.
const (
	Squared Loss = iota
	Huber
	Logistic
)

// LossNames has the names that lines use.
var LossNames = enum.Names[Loss]{"squared", "huber", "logistic"}

func (l Loss) String() string { return LossNames.String(l) }

package batch

import (
	"github.com/qbatch/qbatch/internal/enum"
	"github.com/qbatch/qbatch/internal/packed"
)

// Method is a way for the agents to reach agreement.
type Method int

// The methods. All but the first two take a Step, do not depend on Rho, and run
// MaxIter rounds.
const (
	ADMM          Method = iota // QC-ADMM with an exact x step.
	Linearized                  // ADMM with one gradient step in place of an inner solve.
	DualAveraging               // Quantized dual averaging.
	Subgradient                 // The quantized distributed subgradient method.
	Incremental                 // One estimate visits the agents in order.
	Lead                        // LEAD, of Liu, Li, Wang, Tang and Yan.
	Choco                       // Choco gradient descent, of Koloskova, Stich and Jaggi.
	Tracking                    // Gradient tracking, with compressed messages.
)

var methodNames = enum.Names[Method](packed.MethodNames)

// TakesStep reports whether m is one of the methods that use Problem.Step.
func (m Method) TakesStep() bool { return packed.Method(m).TakesStep() }

func (m Method) String() string { return methodNames.String(m) }

// MarshalText returns the name that lines use.
func (m Method) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText sets m from its name.
func (m *Method) UnmarshalText(text []byte) error { return methodNames.Parse(m, text) }

// Quantizer is a way to turn a number into a level.
type Quantizer int

// The quantizers.
const (
	Round  Quantizer = iota // To the nearest level, with halves going up.
	Floor                   // To the level below.
	Dither                  // Up or down at random, without bias. It runs MaxIter rounds.
	Scaled                  // The change, on 2^WordBits points that span its largest entry. It needs Delta 0.
	TopK                    // The Keep largest entries of the change, as float32. It needs Delta 0.
)

var quantizerNames = enum.Names[Quantizer](packed.QuantizerNames)

func (q Quantizer) String() string { return quantizerNames.String(q) }

// MarshalText returns the name that lines use.
func (q Quantizer) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText sets q from its name.
func (q *Quantizer) UnmarshalText(text []byte) error { return quantizerNames.Parse(q, text) }

// Loss is the cost of one row a of an agent's A, with its entry y of Y.
type Loss int

// The losses, with r = a·x - y.
const (
	Squared  Loss = iota // r²/2.
	Huber                // r²/2 up to the threshold, and straight beyond it.
	Logistic             // log(1 + exp(∓a·x)), for the labels 1, and 0 or -1.
)

var lossNames = enum.Names[Loss](packed.LossNames)

func (l Loss) String() string { return lossNames.String(l) }

// MarshalText returns the name that lines use.
func (l Loss) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText sets l from its name.
func (l *Loss) UnmarshalText(text []byte) error { return lossNames.Parse(l, text) }

// Status says how a problem ended.
type Status int

// The statuses. Invalid and Overflow come with an error, and no answer.
const (
	Invalid   Status = iota // The problem was refused, or its own Prox failed.
	Converged               // The agents agree, and nothing changes any more.
	Cycle                   // The state repeats exactly.
	MaxIter                 // The iterations ran out.
	Overflow                // The numbers left the range that can be held.
)

var statusNames = enum.Names[Status](packed.StatusNames)

func (s Status) String() string { return statusNames.String(s) }

// MarshalText returns the name that lines use.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText sets s from its name.
func (s *Status) UnmarshalText(text []byte) error { return statusNames.Parse(s, text) }

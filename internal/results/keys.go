package results

import (
	"math"

	"github.com/qbatch/qbatch/internal/packed"
)

// key is a column's place in the order of a line's keys.
type key int

const (
	keyID key = iota
	keyFile
	keyLine
	keyStatus
	keyIterations
	keyPeriod
	keyX
	keyObjective
	keySpread
	keyDelta
	keyRho
	keyClamped
	keyOutputs
	keyImbalance
	keyOptimum
	keyOptimumReason
	keyDistance
	keyWorstDistance
	keyBits
	keyMessages
	keyBound
	keyPublishedBound
	keyRate
	keyPublishedIterations
	keyX0
	keyAlpha0
	keyTraceMaxError
	keyTraceRMSError
	keyTraceBits
	keyWarning
	keyError
	keyMeta
	keyCount
)

// kind is the sort of value that a column holds.
type kind int

const (
	number kind = iota
	vector
	matrix
	integer
	boolean
	text
	copied // JSON from the input.
)

// presence says when a column is written though no result has a value for it.
type presence int

const (
	never presence = iota
	always
	withAnalysis
)

var keys = [keyCount]struct {
	name     string
	kind     kind
	presence presence
}{
	keyID:                  {"id", copied, never},
	keyFile:                {"file", text, never},
	keyLine:                {"line", integer, always},
	keyStatus:              {"status", text, always},
	keyIterations:          {"iterations", integer, always},
	keyPeriod:              {"period", integer, always},
	keyX:                   {"x", vector, always},
	keyObjective:           {"objective", number, always},
	keySpread:              {"spread", number, always},
	keyDelta:               {"delta", number, never},
	keyRho:                 {"rho", number, never},
	keyClamped:             {"clamped", boolean, never},
	keyOutputs:             {"outputs", vector, never},
	keyImbalance:           {"imbalance", number, never},
	keyOptimum:             {"optimum", vector, withAnalysis},
	keyOptimumReason:       {"optimum_reason", text, withAnalysis},
	keyDistance:            {"distance", number, withAnalysis},
	keyWorstDistance:       {"worst_distance", number, withAnalysis},
	keyBits:                {"bits", integer, withAnalysis},
	keyMessages:            {"messages", integer, withAnalysis},
	keyBound:               {"bound", number, withAnalysis},
	keyPublishedBound:      {"published_bound", number, withAnalysis},
	keyRate:                {"rate", number, withAnalysis},
	keyPublishedIterations: {"published_iterations", number, withAnalysis},
	keyX0:                  {"x0", matrix, never},
	keyAlpha0:              {"alpha0", matrix, never},
	keyTraceMaxError:       {"trace_max_error", vector, never},
	keyTraceRMSError:       {"trace_rms_error", vector, never},
	keyTraceBits:           {"trace_bits", vector, never},
	keyWarning:             {"warning", text, always},
	keyError:               {"error", text, always},
	keyMeta:                {"meta", copied, never},
}

// blank returns the element that stands for no value.
func (k kind) blank() []byte { return blanks[k] }

var (
	nan    = little.AppendUint64(nil, math.Float64bits(math.NaN()))
	zeros  = make([]byte, 8)
	blanks = [...][]byte{number: nan, vector: nan, matrix: nan, integer: zeros, boolean: zeros[:1], text: zeros[:4], copied: zeros[:4]}
)

// Add gives a value to the keys that the result's line would have.
func (p *part) Add(label *Label, settings *packed.Settings, r *packed.Result) {
	if label.ID != nil {
		p.copy(keyID, label.ID)
	}
	if label.Meta != nil {
		p.copy(keyMeta, label.Meta)
	}
	if label.File != "" {
		p.text(keyFile, label.File)
	}
	p.integer(keyLine, int64(label.Line))
	p.text(keyStatus, packed.StatusNames[r.Status])
	if r.Err != nil {
		p.text(keyError, r.Err.Error())
	} else {
		p.addAnswer(settings, r)
	}
	p.rows++
}

func (p *part) addAnswer(settings *packed.Settings, r *packed.Result) {
	p.integer(keyIterations, int64(r.Iterations))
	p.numbers(keyX, r.X, len(r.X))
	p.number(keyObjective, r.Objective)
	if r.Status == packed.Cycle {
		p.integer(keyPeriod, int64(r.Period))
	}
	if r.Status == packed.MaxIter {
		p.number(keySpread, r.Spread)
	}
	if settings.RefineTo > 0 {
		p.number(keyDelta, r.Delta)
	}
	if settings.AutoRho && !settings.Method.TakesStep() {
		p.number(keyRho, r.Rho)
	}
	if settings.Limit() > 0 {
		p.boolean(keyClamped, r.Clamped)
	}
	if r.Warning != "" {
		p.text(keyWarning, r.Warning)
	}
	if r.More != nil {
		p.addMore(r)
	}
}

func (p *part) addMore(r *packed.Result) {
	more := r.More
	if len(more.Outputs) > 0 {
		p.numbers(keyOutputs, more.Outputs, len(more.Outputs))
		p.number(keyImbalance, more.Imbalance)
	}
	if more.Analysis != nil {
		p.addAnalysis(more.Analysis, r.Status == packed.Converged && r.Delta > 0)
	}
	if len(more.X0) > 0 {
		p.numbers(keyX0, more.X0, len(r.X))
	}
	if len(more.Alpha0) > 0 {
		p.numbers(keyAlpha0, more.Alpha0, len(r.X))
	}
	if len(more.Trace) > 0 {
		p.addTrace(keyTraceMaxError, more.Trace, func(t packed.TracePoint) float64 { return t.MaxError })
		p.addTrace(keyTraceRMSError, more.Trace, func(t packed.TracePoint) float64 { return t.RMSError })
		p.addTrace(keyTraceBits, more.Trace, func(t packed.TracePoint) float64 { return float64(t.Bits) })
	}
}

func (p *part) addAnalysis(a *packed.Analysis, bounded bool) {
	if a.Optimum != nil {
		p.numbers(keyOptimum, a.Optimum, len(a.Optimum))
	} else {
		p.text(keyOptimumReason, a.Reason)
	}
	p.number(keyDistance, a.Distance)
	p.number(keyWorstDistance, a.WorstDistance)
	p.integer(keyBits, a.Bits)
	p.integer(keyMessages, a.Messages)
	if bounded {
		p.number(keyBound, a.Bound)
		p.number(keyPublishedBound, a.PublishedBound)
		p.number(keyRate, a.Rate)
		p.number(keyPublishedIterations, a.PublishedIterations)
	}
}

func (p *part) addTrace(k key, trace []packed.TracePoint, field func(packed.TracePoint) float64) {
	p.scratch = p.scratch[:0]
	for _, point := range trace {
		p.scratch = append(p.scratch, field(point))
	}
	p.numbers(k, p.scratch, len(trace))
}

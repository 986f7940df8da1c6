package output

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
)

// The first release wrote fewer keys, and some values that have since been corrected: the
// bits under link loss, the analysis, the wording of errors, which lines are invalid, and
// when a run off the lattice has converged. Its files can still be finished, so a line that
// it could have written is compared by its answer and not by its bytes.

// Answer is where a result says that its run ended.
type Answer struct {
	File       string
	Line       int
	Status     string
	Iterations int
	X          []float64
}

// Replay reports whether the problem at an answer's file and line passes through that
// answer, and whether the first release could have stopped there.
type Replay func(Answer) bool

// releasedRun judges lines that the first release may have written.
type releasedRun struct {
	sameSettings bool // A checkpoint says so.
	replay       Replay
}

// releasedResult has every key that the first release wrote.
type releasedResult struct {
	Answer
	ID, Meta, Error                      json.RawMessage
	Period, Objective, Spread            json.RawMessage
	Delta, Clamped, State, Trace         json.RawMessage
	Optimum, Distance, Bits, Bound, Rate json.RawMessage

	OptimumReason       json.RawMessage `json:"optimum_reason"`
	PublishedBound      json.RawMessage `json:"published_bound"`
	PublishedIterations json.RawMessage `json:"published_iterations"`
}

// asked says which of the flags that add keys the result shows.
func (r *releasedResult) asked() [3]bool {
	return [...]bool{r.Optimum != nil, r.State != nil, r.Trace != nil}
}

// sameResult reports whether oldLine is what the first release gave for newLine's problem.
func (run *releasedRun) sameResult(oldLine, newLine []byte) bool {
	var old, now releasedResult
	strict := json.NewDecoder(bytes.NewReader(oldLine))
	strict.DisallowUnknownFields()
	if strict.Decode(&old) != nil || json.Unmarshal(newLine, &now) != nil || old.File != now.File || old.Line != now.Line {
		return false
	}
	if old.Status == "invalid" {
		// Reading may have stopped before the id.
		return old.ID == nil || bytes.Equal(old.ID, now.ID)
	}
	switch {
	case !bytes.Equal(old.ID, now.ID) || !bytes.Equal(old.Meta, now.Meta):
		return false
	case old.Error != nil || now.Error != nil:
		return old.Status == now.Status
	case old.asked() != now.asked():
		return false
	case old.Status == now.Status && old.Iterations == now.Iterations && near(old.X, now.X, 1e-12):
		return true
	case run.sameSettings && near(old.X, now.X, 1e-3):
		return true
	case old.Status == "converged" && old.Iterations > now.Iterations+now.Iterations/10+2:
		return false // The first release did not stop much later, unless it had a smaller tol.
	}
	return run.replay != nil && run.replay(old.Answer)
}

// Matches reports whether x is the answer's, to within rounding error.
func (a Answer) Matches(x []float64) bool { return near(a.X, x, 1e-12) }

// near reports whether a and b differ by at most a share of a's largest coordinate.
func near(a, b []float64, share float64) bool {
	largest := 0.0
	for _, x := range a {
		largest = max(largest, math.Abs(x))
	}
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= share*largest })
}

// identity returns the start of a result line, which says whose it is.
func identity(line []byte) []byte {
	start, _, _ := bytes.Cut(line, []byte(`,"status":`))
	return start
}

// sameProblem reports whether a line that was cut short is about a whole line's problem.
func sameProblem(cut, whole []byte) bool { return bytes.HasPrefix(cut, identity(whole)) }

package batch_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/kernels"
)

func solve(t *testing.T, opts batch.Options, problems ...batch.Problem) []batch.Result {
	t.Helper()
	results, err := batch.Solve(t.Context(), problems, opts)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// trials returns n, or fewer under -short, which is for emulators and the race detector.
func trials(n int) int {
	if testing.Short() {
		return max(n/8, 1)
	}
	return n
}

func near(a, b, slack float64) bool { return math.Abs(a-b) <= slack+1e-9*math.Abs(b) }

// disagreement says how a result differs from the plain solver's.
func disagreement(p batch.Problem, got, want batch.Result) string {
	// Unquantized runs and very fine lattices feel the last bit of the arithmetic.
	slack, exact := 1e-9, p.Delta > 1e-6
	if !exact {
		slack = 1e-5
	}
	settled := func(r batch.Result) bool { return r.Status == batch.Converged || r.Status == batch.Cycle }
	switch {
	case got.Status != want.Status && (exact || !settled(got) || !settled(want)):
		return "status"
	case floats.Distance(got.X, want.X, 2) > slack:
		return "x"
	case !near(got.Objective, want.Objective, 1e3*slack) || !near(got.Spread, want.Spread, slack):
		return "objective or spread"
	case !near(got.Delta, want.Delta, 0) || got.Clamped != want.Clamped && got.Status != batch.Cycle:
		return "delta or clamped"
	case p.Delta == 0 && (got.Iterations < want.Iterations-1 || got.Iterations > 2*want.Iterations):
		// The plain solver stops at the first small step, and the real one may then go on.
		return "iterations"
	case exact && got.Period != want.Period:
		return "period"
	case exact && got.Status != batch.Cycle && (got.Iterations != want.Iterations || got.Analysis.Bits != want.Analysis.Bits):
		return "iterations or bits"
	}
	return ""
}

func TestMatchesReference(t *testing.T) {
	for _, v := range sample.Variants {
		t.Run(v.Name, func(t *testing.T) {
			t.Parallel()
			// The plain solver is slow.
			problems := slices.DeleteFunc(v.Problems(1, trials(48), 1), func(p batch.Problem) bool { return len(p.Agents) > 8 })
			compared := 0
			for i, got := range solve(t, batch.Options{Analyze: true}, problems...) {
				want, cycled := reference(problems[i])
				if got.Err != nil {
					t.Fatalf("problem %d: %v", i, got.Err)
				}
				if cycled {
					continue
				}
				compared++
				if what := disagreement(problems[i], got, want); what != "" {
					t.Errorf("problem %d differs in %s:\n got %+v, %d bits\nwant %+v, %d bits", i, what, got, got.Analysis.Bits, want, want.Analysis.Bits)
				}
			}
			if compared < len(problems)/2 {
				t.Errorf("compared only %d of %d", compared, len(problems))
			}
		})
	}
}

// exactly prints every bit of a result that must not depend on how it was solved.
func exactly(r batch.Result) string {
	if r.Err != nil {
		return r.Err.Error()
	}
	state, bits := r.State, r.Analysis.Bits
	r.State, r.Analysis = nil, nil
	return fmt.Sprintf("%+v %v %d", r, state, bits)
}

func TestSameAnswersEverywhere(t *testing.T) {
	for _, v := range sample.Variants {
		t.Run(v.Name, func(t *testing.T) {
			t.Parallel()
			problems := v.Problems(2, trials(8), 36)
			for i := range problems {
				problems[i].MaxIter = min(problems[i].MaxIter, 200)
			}
			// Some lanes have their own graphs, and others share one.
			for i := 1; i < 36; i++ {
				problems[i].Graph = problems[0].Graph
			}
			opts := batch.Options{Analyze: true, State: !problems[0].Method.TakesStep(), Workers: 1}
			var want []string
			for _, p := range problems {
				want = append(want, exactly(solve(t, opts, p)[0]))
			}
			source := sample.New(3)
			for _, opts.Backend = range kernels.Available() {
				for _, opts.Workers = range []int{1, 2} {
					order, shuffled := make([]int, len(problems)), make([]batch.Problem, len(problems))
					for i := range order {
						j := source.Intn(i + 1)
						order[i], order[j] = order[j], i
					}
					for i, from := range order {
						shuffled[i] = problems[from]
					}
					for i, r := range solve(t, opts, shuffled...) {
						if got := exactly(r); got != want[order[i]] {
							t.Fatalf("%v, %d workers, problem %d:\nin a batch %.300s\n     alone %.300s", opts.Backend, opts.Workers, order[i], got, want[order[i]])
						}
					}
				}
			}
			if again := v.Problems(2, 1, 1); !reflect.DeepEqual(again[0].Agents, problems[0].Agents) || !reflect.DeepEqual(again[0].Alpha0, problems[0].Alpha0) {
				t.Error("solving changed the caller's data")
			}
		})
	}
}

func TestStateContinuesTheRun(t *testing.T) {
	for _, v := range sample.Variants {
		if !slices.Contains([]string{"plain", "unquantized", "wide levels", "start", "floor", "max_level", "logistic"}, v.Name) {
			continue
		}
		for i, p := range v.Problems(4, trials(40), 1) {
			opts := batch.Options{State: true}
			p.MaxIter = 9
			whole := solve(t, opts, p)[0]
			p.MaxIter = 4
			half := solve(t, opts, p)[0]
			if whole.Status != batch.MaxIter {
				continue
			}
			p.X0, p.Alpha0, p.MaxIter = half.State.X0, half.State.Alpha0, 5
			rest := solve(t, opts, p)[0]
			// Only a warm inner solver, or an Alpha0 off the lattice, can move the last bit.
			slack := 0.0
			if v.Name == "start" || p.Delta < 1e-6 && p.Agents[0].L1 != nil || p.Delta < 1e-6 && p.Agents[0].Lower != nil {
				slack = 1e-6
			}
			for a := range p.Agents {
				if rest.Err != nil || !floats.EqualApprox(rest.State.X0[a], whole.State.X0[a], slack) ||
					!floats.EqualApprox(rest.State.Alpha0[a], whole.State.Alpha0[a], slack) {
					t.Fatalf("%s %d: continued to %v (%v), want %v", v.Name, i, rest.State, rest.Err, whole.State)
				}
			}
		}
	}
}

func TestBoundHolds(t *testing.T) {
	bounded := 0
	for _, v := range sample.Variants {
		for i, r := range solve(t, batch.Options{Analyze: true}, v.Problems(5, trials(40), 4)...) {
			if r.Err != nil || r.Analysis.Optimum == nil {
				t.Fatalf("%s %d: %v %+v", v.Name, i, r.Err, r.Analysis)
			}
			if a := r.Analysis; !math.IsNaN(a.Bound) {
				if bounded++; a.Distance > a.Bound*(1+1e-9) {
					t.Errorf("%s %d: distance %v is beyond the bound %v", v.Name, i, a.Distance, a.Bound)
				}
			} else if r.Status == batch.Converged && r.Delta > 0 && !r.Clamped {
				t.Errorf("%s %d: has no bound", v.Name, i)
			} else if r.Status == batch.Converged && r.Delta == 0 && a.Distance > 1e-5 {
				t.Errorf("%s %d: unquantized, it ends %v from the optimum", v.Name, i, a.Distance)
			}
		}
	}
	if bounded < trials(1200) {
		t.Errorf("only %d problems had a bound", bounded)
	}
}

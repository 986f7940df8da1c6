package block_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// script is a part that gives two agents the levels and the dual variable that a test wants.
type script struct {
	b *block.Block

	// state returns them for an iteration. The second agent's dual variable is minus the first's.
	state   func(l *block.Lane, age int) (first, second, dual float64)
	hash    func(dual float64) float64 // nil for the dual variable itself.
	load    func(l *block.Lane) error
	settled func(age int) bool
	period  int // Of the part's own state; 0 if it has none.
	marked  [kernels.Lanes]int
}

func (s *script) Load(l *block.Lane) error {
	if s.load == nil {
		return nil
	}
	return s.load(l)
}

func (s *script) Step() {
	b := s.b
	*b.Stats = kernels.Stats{}
	for l := range b.Running {
		first, second, dual := s.state(l, b.Age(l))
		lane := l.First
		for i, level := range []float64{first, second} {
			row, at := l.Slot(i)
			b.Stats.Moved[lane] = max(b.Stats.Moved[lane], math.Abs(level-b.T.At(row, at)))
			b.Stats.Size[lane] = max(b.Stats.Size[lane], math.Abs(level))
			b.T.Set(row, at, level)
			b.S.Set(row, at, dual*float64(1-2*i))
		}
		b.Stats.Gap[lane], b.Stats.Dual[lane], b.Stats.Hash[lane] = math.Abs(first-second), math.Abs(dual), dual
		if s.hash != nil {
			b.Stats.Hash[lane] = s.hash(dual)
		}
	}
}

func (s *script) Settled(l *block.Lane) bool { return s.settled == nil || s.settled(s.b.Age(l)) }
func (s *script) Mark(l *block.Lane)         { s.marked[l.First] = s.b.Age(l) }

func (s *script) Repeats(l *block.Lane) bool {
	return s.period == 0 || (s.b.Age(l)-s.marked[l.First])%s.period == 0
}

// driver returns a block of a plan's shape, in which the script is the only part.
func (s *script) driver(t *testing.T, plan *block.Plan, traits block.Traits) *block.Driver {
	kind := &block.Kind{New: func(b *block.Block) block.Part {
		s.b = b
		return s
	}}
	return block.NewDriver(&block.Plan{Shape: plan.Shape, Kinds: []*block.Kind{kind}, Traits: traits}, blocktest.Options(t))
}

func pair(maxIter int) batch.Problem {
	return batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{{Target: []float64{0}}, {}}, Delta: 0.1, Rho: 2, MaxIter: maxIter}
}

func job(t *testing.T, p batch.Problem) *blocktest.Job {
	return blocktest.Jobs(t, blocktest.Options(t), p)[0]
}

// approach has the agents meet at level 3 in iteration 3, and stay there.
func approach(_ *block.Lane, age int) (first, second, dual float64) {
	return float64(min(age, 3)), 3, float64(min(age, 2))
}

// oscillate has a period of 3 from iteration 5 on, in which the first agent's mean level is 2.
func oscillate(_ *block.Lane, age int) (first, second, dual float64) {
	if age < 5 {
		return 50, 60, float64(100 + age)
	}
	return []float64{1, 1, 4}[age%3], 0, float64(age % 3)
}

func drift(_ *block.Lane, age int) (first, second, dual float64) { return 1, 4, float64(age) }

func TestEndings(t *testing.T) {
	for _, c := range []struct {
		name       string
		script     script
		traits     block.Traits
		status     packed.Status
		x, spread  float64
		iterations int // 0 for any number below the limit of 200.
		period     int
	}{
		{name: "agreement that holds for a round", script: script{state: approach}, status: packed.Converged, x: 0.3, iterations: 4},
		{
			name: "a part holds back convergence", script: script{state: approach, settled: func(age int) bool { return age >= 9 }},
			traits: block.Random, status: packed.Converged, x: 0.3, iterations: 9,
		},
		{name: "endless", script: script{state: approach}, traits: block.Endless, status: packed.MaxIter, x: 0.3, iterations: 200},
		{name: "no agreement", script: script{state: drift}, status: packed.MaxIter, x: 0.25, spread: 0.3, iterations: 200},
		{
			name: "equal hashes of different states", script: script{state: drift, hash: func(dual float64) float64 { return math.Mod(dual, 2) }},
			status: packed.MaxIter, x: 0.25, spread: 0.3, iterations: 200,
		},
		{name: "cycle", script: script{state: oscillate}, status: packed.Cycle, x: 0.2, period: 3},
		{name: "cycle with a part's own state", script: script{state: oscillate, period: 2}, status: packed.Cycle, x: 0.2, period: 6},
		{name: "random repeats", script: script{state: oscillate}, traits: block.Random, status: packed.MaxIter, x: 0.2, spread: 0.4, iterations: 200},
	} {
		for _, alone := range []bool{false, true} {
			j := job(t, pair(200))
			blocktest.Run(c.script.driver(t, j.Plan(alone), c.traits), j)
			r := j.Result
			onTime := r.Iterations == c.iterations || c.iterations == 0 && r.Iterations < 200
			if !j.Ended || r.Status != c.status || !slices.Equal(r.X, []float64{c.x}) || r.Spread != c.spread || r.Period != c.period || !onTime {
				t.Errorf("%s, alone %v: got %+v", c.name, alone, r)
			}
		}
	}
}

func TestLanesComeAndGoByThemselves(t *testing.T) {
	errLoad, errStep := errors.New("in Load"), errors.New("in Step")
	var problems []batch.Problem
	for k := range 50 {
		problems = append(problems, pair(1+k*7%50))
	}
	var s script
	s.load = func(l *block.Lane) error { return map[int]error{10: errLoad}[l.MaxIter] }
	s.state = func(l *block.Lane, age int) (first, second, dual float64) {
		if l.MaxIter == 20 && age == 5 {
			s.b.Fail(l, errStep)
		}
		return float64(age), -float64(age), float64(age)
	}
	jobs := blocktest.Jobs(t, blocktest.Options(t), problems...)
	blocktest.Run(s.driver(t, jobs[0].Plan(false), 0), jobs...)
	for _, j := range jobs {
		r, want := j.Result, map[int]error{10: errLoad, 20: errStep}[j.MaxIter]
		if !j.Ended || !errors.Is(r.Err, want) || want == nil && (r.Iterations != j.MaxIter || r.Spread != float64(j.MaxIter)/5) {
			t.Errorf("max_iter %d: got %+v", j.MaxIter, r)
		}
	}
}

func TestLevelsThatOutgrowTheirForm(t *testing.T) {
	s := script{state: func(_ *block.Lane, age int) (first, second, dual float64) {
		return math.Exp2(float64(age)), 0, float64(age)
	}}
	j := job(t, pair(100))
	blocktest.Run(s.driver(t, j.Plan(false), 0), j)
	if j.Ended || !j.Widened {
		t.Fatalf("narrow levels: ended %v, and came back %v", j.Ended, j.Widened)
	}
	blocktest.Run(s.driver(t, j.WidePlan(false), 0), j)
	if r := j.Result; r.Status != packed.Overflow || !strings.HasPrefix(r.Err.Error(), "delta: ") {
		t.Errorf("wide levels: got %+v", r)
	}
}

func TestRefinementGoesOnFromTheSameState(t *testing.T) {
	for _, c := range []struct {
		maxIter, iterations int
		status              packed.Status
		delta               float64
		starts              [][2]float64 // The first agent's level and dual variable at each stage.
	}{
		{100, 12, packed.Converged, 0.001, [][2]float64{{0, 0}, {30, 20}, {30, 20}}},
		{8, 8, packed.MaxIter, 0.01, [][2]float64{{0, 0}, {30, 20}}},
		{6, 6, packed.MaxIter, 0.01, [][2]float64{{0, 0}, {30, 20}}},
	} {
		p := pair(c.maxIter)
		p.Refine = batch.Refine{To: 0.002, Factor: 10}
		var starts [][2]float64
		s := script{state: approach}
		s.load = func(*block.Lane) error {
			starts = append(starts, [2]float64{s.b.T.At(0, 0), s.b.S.At(0, 0)})
			return nil
		}
		j := job(t, p)
		blocktest.Run(s.driver(t, j.Plan(false), 0), j)
		r := j.Result
		if r.Status != c.status || r.Iterations != c.iterations || r.Delta != c.delta || !slices.Equal(starts, c.starts) {
			t.Errorf("max_iter %d: got %+v, from the starts %v", c.maxIter, r, starts)
		}
		if given := j.Given(); given.Delta != 0.1 {
			t.Errorf("the first delta became %v", given.Delta)
		}
	}
}

func TestStartIsRestored(t *testing.T) {
	for _, c := range []struct {
		name  string
		alpha float64
		want  [4]float64 // The first agent's T, S, U and C.
	}{
		{"on the lattice", 3, [4]float64{4, 3, 4 - 2 - 3, 0}},
		{"off the lattice", 0.25, [4]float64{4, 0, 4 - 2, -0.25}},
	} {
		for _, alone := range []bool{false, true} {
			p := pair(1)
			p.Delta, p.X0, p.Alpha0 = 0.5, [][]float64{{2.1}, {-1}}, [][]float64{{c.alpha}, {-c.alpha}}
			var got [4]float64
			var s script
			s.state = func(*block.Lane, int) (first, second, dual float64) {
				got = [4]float64{s.b.T.At(0, 0), s.b.S.At(0, 0), s.b.U.At(0, 0), s.b.C[0][0]}
				return 4, -2, got[1]
			}
			j := job(t, p)
			blocktest.Run(s.driver(t, j.Plan(alone), 0), j)
			state := &packed.More{X0: []float64{2, -1}, Alpha0: []float64{c.alpha, -c.alpha}}
			if got != c.want || !reflect.DeepEqual(j.Result.More, state) {
				t.Errorf("%s, alone %v: started from %v, and ended at %+v", c.name, alone, got, j.Result.More)
			}
		}
	}
}

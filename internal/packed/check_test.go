package packed_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
)

// newSet returns a set with default settings and no arrays.
func newSet(count, agents, dim int, kind packed.Kind) *packed.Set {
	s := &packed.Set{
		Count: count, Agents: agents, Dim: dim,
		Settings: make([]packed.Settings, 1), Graphs: []*csr.Graph{csr.Path(agents)}, Kinds: []packed.Kind{kind},
	}
	batch.PackSettings(&s.Settings[0], &batch.Problem{})
	return s
}

func newChecker(t *testing.T) *packed.Checker {
	return &packed.Checker{Kernels: blocktest.Options(t).Kernels}
}

// check returns the message of each problem, or "".
func check(c *packed.Checker, s *packed.Set) []string {
	c.Begin(s)
	messages := make([]string, s.Count)
	for k := range messages {
		p := s.Problem(k)
		if err := c.Check(&p); err != nil {
			messages[k] = err.Error()
		}
	}
	return messages
}

// A NaN at any place in the memory of any array must fail just the problems that read it.
func TestNaNFailsOnlyItsOwnProblems(t *testing.T) {
	const count, agents, dim, rows = 3, 4, 3, 2
	checker := newChecker(t)
	for _, term := range []struct {
		name  string
		array func(*packed.Set) *packed.Array
		run   int // The numbers of an agent.
	}{
		{"target", func(s *packed.Set) *packed.Array { return &s.Target }, dim},
		{"P", func(s *packed.Set) *packed.Array { return &s.P }, dim},
		{"q", func(s *packed.Set) *packed.Array { return &s.Q }, 1},
		{"lower", func(s *packed.Set) *packed.Array { return &s.Lower }, dim},
		{"upper", func(s *packed.Set) *packed.Array { return &s.Upper }, 1},
		{"l1", func(s *packed.Set) *packed.Array { return &s.L1 }, dim},
		{"A", func(s *packed.Set) *packed.Array { return &s.A }, rows * dim},
		{"y", func(s *packed.Set) *packed.Array { return &s.Y }, rows},
		{"huber", func(s *packed.Set) *packed.Array { return &s.Huber }, 1},
		{"x0", func(s *packed.Set) *packed.Array { return &s.X0 }, dim},
	} {
		run := term.run
		for _, strides := range [][2]int{{agents * run, run}, {agents*run + 5, run}, {agents * (run + 2), run + 2}, {0, run}, {run, 0}, {0, 0}} {
			for at := range count * agents * (run + 2) {
				s := newSet(count, agents, dim, packed.Kind{Terms: packed.HasTarget | packed.HasP | packed.HasQ | packed.HasKinks, Rows: rows, Loss: packed.Huber})
				for _, a := range []*packed.Array{&s.Target, &s.P, &s.Q, &s.Lower, &s.Upper, &s.L1, &s.A, &s.Y} {
					a.Data = make([]float64, rows*dim)
				}
				data := make([]float64, count*agents*(run+2))
				data[at] = math.NaN()
				*term.array(s) = packed.Array{Data: data, Problem: strides[0], Agent: strides[1], Entry: min(run-1, 1)}
				for k, message := range check(checker, s) {
					reads := false
					for i := range agents {
						first := k*strides[0] + i*strides[1]
						reads = reads || first <= at && at < first+run
					}
					explained := strings.Contains(message, term.name) && strings.Contains(message, "NaN")
					if reads != (message != "") || reads && !explained {
						t.Fatalf("%s with strides %v and a NaN at %d: problem %d has %q", term.name, strides, at, k, message)
					}
				}
			}
		}
	}
}

func TestVerdictsAreNotCarriedOver(t *testing.T) {
	checker := newChecker(t)
	s := newSet(4, 2, 1, packed.Kind{Terms: packed.HasBox})
	s.Lower = packed.Array{Data: []float64{0, 2, 0, 0}, Problem: 1}
	s.Upper = packed.Array{Data: []float64{1}}
	s.Settings = slices.Repeat(s.Settings, 4)
	s.Settings[3].Delta = -1
	got := check(checker, s)
	if got[0] != "" || !strings.HasPrefix(got[1], "agents[0].lower: is 2") || got[2] != "" || !strings.HasPrefix(got[3], "delta: ") {
		t.Errorf("got %q", got)
	}
	s.Lower = packed.Array{Data: []float64{2}}
	if got := check(checker, s); slices.Contains(got, "") {
		t.Errorf("with an empty box for all: %q", got)
	}
}

// A value that is spoiled after the first check shows whether it is looked at again.
func TestSharedValuesAreCheckedOnce(t *testing.T) {
	for stride, again := range map[int]bool{0: false, 1: true} {
		s := newSet(2, 2, 1, packed.Kind{Terms: packed.HasPMatrix})
		s.PMatrix = packed.Array{Data: []float64{1, 1}, Problem: stride}
		checker := newChecker(t)
		checker.Begin(s)
		first, second := s.Problem(0), s.Problem(1)
		if err := checker.Check(&first); err != nil {
			t.Fatal(err)
		}
		copy(s.PMatrix.Data, []float64{-1, -1})
		if err := checker.Check(&second); (err != nil) != again {
			t.Errorf("stride %d: the second check gave %v", stride, err)
		}
	}
}

func matrixSet(dim int, data []float64) *packed.Set {
	s := newSet(2, 2, dim, packed.Kind{Terms: packed.HasPMatrix})
	s.PMatrix.Data = data
	return s
}

func TestRoundedMatricesAreMendedInACopy(t *testing.T) {
	r, checker := rand.New(rand.NewPCG(5, 6)), newChecker(t)
	written := func(format byte, digits int) func(float64) float64 {
		return func(x float64) float64 {
			x, _ = strconv.ParseFloat(strconv.FormatFloat(x, format, digits, 64), 64)
			return x
		}
	}
	roundings := []func(float64) float64{written('g', 6), written('f', 6), func(x float64) float64 { return float64(float32(x)) }}
	for trial := range 150 {
		// A Gram matrix of too few rows is singular, so rounding makes it indefinite.
		dim := 2 + r.IntN(12)
		columns := blocktest.Matrix(r, dim, 1+r.IntN(dim-1))
		var given []float64
		for n := range dim * dim {
			given = append(given, roundings[trial%3](floats.Dot(columns[n/dim], columns[n%dim])))
		}
		original := slices.Clone(given)
		s := matrixSet(dim, given)
		if got := check(checker, s); got[0] != "" || got[1] != "" {
			t.Fatalf("trial %d: %q", trial, got)
		}
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(dim, s.PMatrix.Data), false)
		size := slices.Max(original)
		least, change := eigen.Values(nil)[0], floats.Distance(s.PMatrix.Data, original, math.Inf(1))
		if least < -2e-10*size || change > 1e-4*size || !slices.Equal(given, original) {
			t.Fatalf("trial %d: the least eigenvalue is %g after a change of %g, or the caller's numbers changed", trial, least, change)
		}
	}
}

func TestMatricesThatRoundingDoesNotExplain(t *testing.T) {
	for want, data := range map[string][]float64{
		"agents[0].P: not symmetric":             {2, 1, 1.01, 2},
		"it has the eigenvalue -0.001,":          {1, 1.001, 1.001, 1},
		"agents[0].P: not positive semidefinite": {0, 0, 0, -1e-9},
		"agents[0].P[1][0]: must not be +Inf":    {1, 0, math.Inf(1), 1},
	} {
		for _, got := range check(newChecker(t), matrixSet(2, data)) {
			if !strings.Contains(got, want) {
				t.Errorf("%v: got %q, want %q", data, got, want)
			}
		}
	}
}

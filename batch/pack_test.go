package batch

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/packed"
)

func TestVectorsAreInLayoutOrder(t *testing.T) {
	a := Agent{
		Target: []float64{packed.AtTarget}, P: []float64{packed.AtP}, Q: []float64{packed.AtQ},
		Lower: []float64{packed.AtLower}, Upper: []float64{packed.AtUpper}, L1: []float64{packed.AtL1},
	}
	for at, v := range a.vectors() {
		if !slices.Equal(v, []float64{float64(at)}) {
			t.Errorf("%s: got %v at place %d", vectorTerms[at].name, v, at)
		}
	}
}

// A problem that is laid out like the one before it takes a shorter way into the store.
func TestNeighborsDoNotChangeAProblem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var lengths [len(vectorTerms)]int
	problems := make([]Problem, 3000)
	for k := range problems {
		if rng.IntN(4) == 0 {
			lengths[rng.IntN(len(lengths))] = []int{0, 1, 3}[rng.IntN(3)]
		}
		agents := make([]Agent, 4)
		for i := range agents {
			for at, n := range lengths {
				v := slices.Repeat([]float64{[...]float64{packed.AtP: 1, packed.AtLower: -9, packed.AtUpper: 9, packed.AtL1: 0}[at]}, n)
				if n > 0 && rng.IntN(8) == 0 {
					v[rng.IntN(n)] += rng.Float64()
				}
				agents[i].vectors()[at] = v
			}
		}
		switch odd := &agents[rng.IntN(len(agents))]; rng.IntN(20) {
		case 0:
			odd.Q = []float64{1, 2}
		case 1:
			odd.Target = nil
		case 2:
			odd.A, odd.Y = [][]float64{{1, 2, 3}}, []float64{4}
		}
		problems[k] = Problem{Graph: csr.Ring(4), Agents: agents, Dim: 3 * (rng.IntN(10) / 9), Delta: 0.01, MaxIter: 20}
	}
	together, err := Solve(t.Context(), problems, Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	for k := range problems {
		alone, err := Solve(t.Context(), problems[k:k+1], Options{})
		if err != nil || !reflect.DeepEqual(alone[0], together[k]) {
			t.Fatalf("problem %d: got %+v among others, and %+v, %v alone", k, together[k], alone, err)
		}
	}
}

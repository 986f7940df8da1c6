package packed_test

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
)

func plainObjective(a *batch.Agent, x []float64) (sum float64) {
	for m, v := range x {
		miss := v - entry(a.Target, m, v)
		sum += miss*miss/2 + entry(a.P, m, 0)*v*v/2 + entry(a.Q, m, 0)*v + entry(a.L1, m, 0)*math.Abs(v)
	}
	for m, row := range a.PMatrix {
		sum += x[m] * floats.Dot(row, x) / 2
	}
	for n, row := range a.A {
		prediction := floats.Dot(row, x)
		miss, threshold := math.Abs(prediction-a.Y[n]), cmp.Or(a.Huber, 1)
		switch {
		case a.Loss == batch.Logistic:
			sum += math.Log1p(math.Exp(prediction)) - a.Y[n]*prediction
		case a.Loss == batch.Huber && miss > threshold:
			sum += threshold*miss - threshold*threshold/2
		default:
			sum += miss * miss / 2
		}
	}
	return sum
}

func objective(agents []batch.Agent, x ...float64) (float64, error) {
	p := pack(new(packed.Store), batch.Problem{Agents: agents, Dim: len(x)})[0]
	return p.Objective(p.Set.Terms(), x)
}

func TestObjectiveMatchesAPlainSum(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for form := range uint64(500) {
		x := blocktest.Vector(r, 1+r.IntN(4))
		agents := randomAgents(r, form, 1+r.IntN(4), len(x))
		var want float64
		for i := range agents {
			want += plainObjective(&agents[i], x)
		}
		if got, err := objective(agents, x...); err != nil || !(math.Abs(got-want) < 1e-11) {
			t.Fatalf("form %d: got %v, %v; want %v", form, got, err, want)
		}
	}
}

func TestObjectiveValues(t *testing.T) {
	for _, c := range []struct {
		name    string
		agents  []batch.Agent
		x, want float64
	}{
		{"far from zero", []batch.Agent{{Target: []float64{1e12 + 1}}, {A: [][]float64{{1}}, Y: []float64{1e12 - 2}}}, 1e12, 2.5},
		{"a unit within its limits", []batch.Agent{{Unit: &batch.Unit{A: 1, B: 2, Max: 5}}, {Load: 1}}, 6, 4 - 6},
		{"a linear unit that runs", []batch.Agent{{Unit: &batch.Unit{B: 2, Min: 1, Max: 5}}}, 3, 5},
		{"a linear unit that idles", []batch.Agent{{Unit: &batch.Unit{B: 2, Min: 1, Max: 5}}}, 0, -2},
	} {
		if got, err := objective(c.agents, c.x); err != nil || got != c.want {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, err, c.want)
		}
	}
}

type valueFunc func(x []float64) float64

func (f valueFunc) Value(x []float64) float64          { return f(x) }
func (valueFunc) Prox(_, _ []float64, _ float64) error { return nil }

func TestCustomObjectiveThatFails(t *testing.T) {
	for want, value := range map[string]valueFunc{
		"agents[1]: custom objective: panic: ":                        func(x []float64) float64 { return x[5] },
		"agents[1]: custom objective: its value at the answer is NaN": func([]float64) float64 { return math.NaN() },
	} {
		_, err := objective([]batch.Agent{{}, {Custom: value}}, 1)
		if _, custom := errors.AsType[*packed.CustomError](err); !custom || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

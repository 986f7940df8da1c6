package packed_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
)

// everyAgent returns an edit of a problem that makes one change to all its agents.
func everyAgent(edit func(*batch.Agent)) func(*batch.Problem) {
	return func(p *batch.Problem) {
		for i := range p.Agents {
			edit(&p.Agents[i])
		}
	}
}

// edits are small changes to a problem. Some make it invalid.
var edits = map[string]func(*batch.Problem){
	"nothing":             func(*batch.Problem) {},
	"one other bound":     func(p *batch.Problem) { p.Agents[1].Upper = []float64{7} },
	"one long bound":      func(p *batch.Problem) { p.Agents[1].Upper = []float64{7, 8} },
	"a relay":             func(p *batch.Problem) { p.Agents[1] = batch.Agent{} },
	"a start":             func(p *batch.Problem) { p.X0 = [][]float64{{1, 2}, {3, 4}} },
	"a wrong optimum":     func(p *batch.Problem) { p.Optimum = []float64{1} },
	"its dimension":       func(p *batch.Problem) { p.Dim = 2 },
	"a wrong dimension":   func(p *batch.Problem) { p.Dim = 3 },
	"a bad dimension":     func(p *batch.Problem) { p.Dim = -1 },
	"one agent":           func(p *batch.Problem) { p.Agents, p.Graph = p.Agents[:1], csr.Path(1) },
	"another bound":       everyAgent(func(a *batch.Agent) { a.Upper = []float64{6} }),
	"no bound":            everyAgent(func(a *batch.Agent) { a.Upper = nil }),
	"the other bound":     everyAgent(func(a *batch.Agent) { a.Lower, a.Upper = a.Upper, nil }),
	"single targets":      everyAgent(func(a *batch.Agent) { a.Target = a.Target[:1] }),
	"longer targets":      everyAgent(func(a *batch.Agent) { a.Target = append(a.Target, 5) }),
	"a NaN":               everyAgent(func(a *batch.Agent) { a.Target[1] = math.NaN() }),
	"rows":                everyAgent(func(a *batch.Agent) { a.A, a.Y = [][]float64{{1, 2}}, []float64{3} }),
	"a matrix":            everyAgent(func(a *batch.Agent) { a.PMatrix = [][]float64{{1, 0}, {0, 1}} }),
	"a loss without rows": everyAgent(func(a *batch.Agent) { a.Loss = batch.Huber }),
	"an unknown loss":     everyAgent(func(a *batch.Agent) { a.Loss = 9 }),
	"a threshold":         everyAgent(func(a *batch.Agent) { a.Huber = 2 }),
	"a load":              everyAgent(func(a *batch.Agent) { a.Load = 1 }),
}

// A problem that is much like the one before it takes a quicker way into the store.
func TestAProblemTakesNothingFromTheOneBefore(t *testing.T) {
	edited := func(name string) batch.Problem {
		p := batch.Problem{Graph: csr.Path(2), Agents: blocktest.Agents(2, func(i int) batch.Agent {
			return batch.Agent{Target: []float64{float64(i), float64(len(name))}, Upper: []float64{9}}
		})}
		edits[name](&p)
		return p
	}
	type reading struct {
		message string
		kinds   []packed.Kind
		numbers []float64
	}
	readLast := func(problems ...batch.Problem) (r reading) {
		p := pack(new(packed.Store), problems...)[len(problems)-1]
		r.message = check(newChecker(t), p.Set)[p.Index]
		for i := 0; r.message == "" && i < p.Agents(); i++ {
			r.kinds = append(r.kinds, *p.Kind(i))
			for m := range p.Dim() {
				r.numbers = append(r.numbers, p.Target().At(i, m), p.Lower().At(i, m), p.Upper().At(i, m), p.X0().At(i, m))
			}
		}
		return r
	}
	for first := range edits {
		for second := range edits {
			if got, want := readLast(edited(first), edited(second)), readLast(edited(second)); !reflect.DeepEqual(got, want) {
				t.Errorf("%s after %s: got %+v, want %+v", second, first, got, want)
			}
		}
	}
}

package results

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/packed"
)

func TestLines(t *testing.T) {
	var out strings.Builder
	part := NewLines(&out).NewPart()
	part.Add(&Label{File: "a", Line: 1, ID: []byte("7"), Meta: []byte("[]")}, nil, &packed.Result{Err: errors.New(`"no"`)})
	part.Add(&Label{Line: 2}, &packed.Settings{AutoRho: true, Delta: 0.5, WordBits: 4}, &packed.Result{
		Status: packed.Cycle, Iterations: 9, Period: 2, X: []float64{1.5}, Objective: 3, Rho: 8, Clamped: true, Warning: "mind",
		More: &packed.More{
			Outputs: []float64{4, 0}, Imbalance: -0.25, X0: []float64{1, 2},
			Analysis: &packed.Analysis{Reason: "none", Distance: math.NaN(), WorstDistance: math.NaN(), Bits: 60, Messages: 18},
		},
	})
	if err := part.Write(); err != nil {
		t.Fatal(err)
	}
	const want = `{"id":7,"file":"a","line":1,"status":"invalid","error":"\"no\"","meta":[]}` + "\n" +
		`{"line":2,"status":"cycle","iterations":9,"period":2,"x":[1.5],"objective":3,"rho":8,"clamped":true,"warning":"mind",` +
		`"outputs":[4,0],"imbalance":-0.25,"optimum":null,"optimum_reason":"none","distance":null,"worst_distance":null,` +
		`"bits":60,"messages":18,"state":{"x0":[[1],[2]]}}` + "\n"
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", out.String(), want)
	}
}

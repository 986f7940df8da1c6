package flat_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/flat"
	"github.com/qbatch/qbatch/csr"
)

// Four sensors on a ring agree on their mean, three times. One reading is missing.
func ExampleSolve() {
	ring, err := csr.New(4, [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}})
	if err != nil {
		log.Fatal(err)
	}
	readings := []float64{
		20.1, 21.7, 19.4, 20.8,
		18.2, 18.9, math.NaN(), 18.4,
		22.5, 23.1, 22.8, 23.6,
	}
	problems := flat.Problems{
		Graphs:   []*csr.Graph{ring},
		Target:   flat.Of(readings, 3, 4),
		Settings: batch.Problem{Delta: 0.01, Rho: 0.5},
	}
	var results flat.Results
	if err := flat.Solve(context.Background(), &problems, &results, batch.Options{}); err != nil {
		log.Fatal(err)
	}
	for k, x := range results.X {
		fmt.Printf("%v %.1f %v\n", results.Status[k], x, results.Err[k])
	}
	// Output:
	// converged 20.5 <nil>
	// invalid NaN agents[2].target: must not be NaN
	// converged 23.0 <nil>
}

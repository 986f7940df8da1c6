package sweep_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/sweep"
)

func ExampleFamily() {
	grid := sweep.Grid{Delta: []float64{0.01, 0.1, 1}}
	rows, err := sweep.Family(context.Background(), family.Family{Kind: family.Box}, 1000, grid, sweep.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range rows {
		fmt.Printf("%v: 95%% within %.2g, with %.0f bits\n", r.Setting, r.P95Worst, r.Bits)
	}
	if best, met := sweep.Best(rows, 0.5); met {
		fmt.Println("choose", rows[best].Setting)
	}
	// Output:
	// delta=0.01: 95% within 0.032, with 48858 bits
	// delta=0.1: 95% within 0.31, with 27461 bits
	// delta=1: 95% within 3, with 12619 bits
	// choose delta=0.1
}

func TestThePapersFirstExperiment(t *testing.T) {
	count := 10000
	if testing.Short() {
		count = 1000
	}
	rows, err := sweep.Family(t.Context(), family.Family{Kind: family.Box}, count, sweep.Grid{}, sweep.Options{})
	if r := rows[0]; err != nil || math.Abs(r.Mean-1) > 0.12 || r.PublishedBound < 17 || r.PublishedBound > 18 || r.Converged < 0.99 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func named(problems ...batch.Problem) func(func(string, batch.Problem) bool) {
	return func(yield func(string, batch.Problem) bool) {
		for i := 0; i < len(problems) && yield(fmt.Sprint("number ", i), problems[i]); {
			i++
		}
	}
}

func TestRowsSumUpTheRuns(t *testing.T) {
	const count = 21 // The median and the 95th percentile are then runs.
	f, grid := family.Family{Kind: family.Box, Agents: 8, Seed: 5}, sweep.Grid{Edges: []int{8, 20}, Delta: []float64{0, 2}, MaxIter: []int{60}}
	opts := sweep.Options{Options: batch.Options{Trace: true}, Seed: f.Seed}
	rows, err := sweep.Family(t.Context(), f, count, grid, opts)
	if err != nil || len(rows) != 4 {
		t.Fatal(rows, err)
	}
	problems := make([]batch.Problem, count)
	for _, row := range rows {
		for i := range problems {
			f.Edges = *row.Setting.Edges
			if problems[i], err = f.Problem(i); err != nil {
				t.Fatal(err)
			}
			problems[i].Delta, problems[i].MaxIter = *row.Setting.Delta, 60
		}
		results, err := batch.Solve(t.Context(), problems, batch.Options{Analyze: true, Trace: true})
		if err != nil {
			t.Fatal(err)
		}
		var distances []float64
		var mean, squares, bits, stopped, last float64
		for _, r := range results {
			d := r.Analysis.Distance
			distances, mean, squares, bits = append(distances, d), mean+d/count, squares+d*d, bits+float64(r.Analysis.Bits)/count
			if last += r.Trace[r.Iterations-1].MaxError / count; r.Status == batch.MaxIter {
				stopped += 1.0 / count
			}
		}
		slices.Sort(distances)
		end := row.Curve[len(row.Curve)-1]
		for i, pair := range [][2]float64{
			{row.Mean, mean}, {row.StdErr, math.Sqrt((squares - count*mean*mean) / (count - 1) / count)}, {row.Median, distances[10]},
			{row.P95, distances[19]}, {row.Bits, bits}, {row.Stopped, stopped}, {end.MaxError, last}, {end.Bits, bits},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-9*pair[1]) {
				t.Errorf("%v: figure %d is %v, want %v", row.Setting, i, pair[0], pair[1])
			}
		}
	}
	opts.Workers = 1
	given, err := sweep.Problems(t.Context(), named(problems...), grid, opts)
	if err != nil || !reflect.DeepEqual(given[3].Curve, rows[3].Curve) || given[1].Mean != rows[1].Mean {
		t.Errorf("the same problems, given, have other rows, or %v", err)
	}
}

func TestSettings(t *testing.T) {
	grid := sweep.Grid{Method: []batch.Method{batch.ADMM, batch.Subgradient}, Rho: []float64{1, 2}, Step: []float64{0.1}}
	settings, err := grid.Settings()
	if got, want := fmt.Sprint(settings), "[method=admm rho=1 method=admm rho=2 method=subgradient step=0.1]"; got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestFailures(t *testing.T) {
	pair := func(a, b float64) batch.Problem {
		return batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{{Target: []float64{a}}, {Target: []float64{b}}}}
	}
	rows, err := sweep.Problems(t.Context(), named(pair(1, 2), pair(0, 1e14)), sweep.Grid{Delta: []float64{1e-6, 1}, Edges: []int{1, 2}}, sweep.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if r := rows[0]; r.Failed != 0.5 || !math.IsInf(r.P95, 1) || !strings.HasPrefix(r.Err.Error(), "number 1: delta") {
		t.Errorf("with an overflow: %+v", r)
	}
	if r := rows[2]; r.Failed != 1 || !math.IsNaN(r.Mean) || !strings.Contains(r.Err.Error(), "1 to 1 edges") {
		t.Errorf("with too many edges: %+v", r)
	}
	if best, met := sweep.Best(rows, 1e-3); best != 1 || met {
		t.Errorf("the closest is row %d, met %v", best, met)
	}
}

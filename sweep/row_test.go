package sweep_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/topology"
)

func averaging(targets ...float64) batch.Problem {
	p := batch.Problem{Graph: csr.Path(len(targets))}
	for _, x := range targets {
		p.Agents = append(p.Agents, batch.Agent{Target: []float64{x}})
	}
	return p
}

func mustSweep(t *testing.T, grid sweep.Grid, problems ...batch.Problem) []sweep.Row {
	t.Helper()
	rows, err := sweep.Problems(t.Context(), named(problems...), grid, sweep.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestAgentsThatDisagreeMissTheTarget(t *testing.T) {
	// By symmetry the agents' mean is right from the first round.
	rows := mustSweep(t, sweep.Grid{Delta: []float64{0.01}, Rho: []float64{0.1}, MaxIter: []int{2, 1000}}, averaging(-5, 0, 5))
	if r := rows[0]; r.P95 > 0.01 || r.P95Worst < 1 || r.Bits >= rows[1].Bits {
		t.Fatalf("after two rounds: %+v", r)
	}
	if best, met := sweep.Best(rows, 0.05); best != 1 || !met {
		t.Errorf("the best is row %d, met %v", best, met)
	}
}

func TestRunsWithoutADistanceAreMisses(t *testing.T) {
	relays := batch.Problem{Graph: csr.Path(2), Agents: make([]batch.Agent, 2)}
	for name, bad := range map[string]batch.Problem{"no optimum": relays, "invalid": averaging(1, math.NaN()), "overflow": averaging(0, 1e18)} {
		for misses, want := range map[int]bool{4: true, 6: false} {
			problems := slices.Concat(slices.Repeat([]batch.Problem{bad}, misses), slices.Repeat([]batch.Problem{averaging(1, 3)}, 100-misses))
			rows := mustSweep(t, sweep.Grid{Delta: []float64{0.01}}, problems...)
			share, lower := rows[0].Met(0.1)
			if _, met := sweep.Best(rows, 0.1); met != want || share != float64(100-misses)/100 || lower > share-0.04 || lower < share-0.06 {
				t.Errorf("with %d of 100 %s: met %v, in a share of %v, at least %v", misses, name, met, share, lower)
			}
		}
	}
}

func TestBestOfRowsThatACallerMade(t *testing.T) {
	if best, met := sweep.Best([]sweep.Row{{P95: 2, Bits: 1}, {P95: 0.5, Bits: 3}, {P95: 0.1, Bits: 9}}, 1); best != 1 || !met {
		t.Errorf("the best is row %d, met %v", best, met)
	}
}

func TestClampedRunsAndMessagesAreCounted(t *testing.T) {
	r := mustSweep(t, sweep.Grid{Delta: []float64{1}, MaxLevel: []int64{10}}, averaging(1, 3), averaging(50, 60))[0]
	if r.Clamped != 0.5 || r.Messages != 2*r.Iterations {
		t.Errorf("got %+v", r)
	}
}

func TestRowsSurviveJSON(t *testing.T) {
	ring := sweep.Topology{Name: "ring", Graph: func(n int) (*csr.Graph, error) { return csr.Ring(n), nil }}
	row := mustSweep(t, sweep.Grid{Graph: []sweep.Topology{ring}, Delta: []float64{1e-3}}, averaging(1, 2, 4), averaging(0, 0, 1e18))[0]
	row.Curve = []sweep.Point{{MaxError: math.Inf(1), RMSError: 1, Bits: 2}}
	data, err := json.Marshal(row)
	if err != nil {
		t.Fatal(err)
	}
	var back sweep.Row
	if err := json.Unmarshal(data, &back); err != nil {
		t.Fatal(err)
	}
	same := back.Mean == row.Mean && back.Runs == 2 && back.Err.Error() == row.Err.Error() && back.Setting.String() == row.Setting.String()
	if !same || !math.IsNaN(back.StdErr) || !math.IsNaN(back.Curve[0].MaxError) || !strings.Contains(string(data), `"P95":null`) {
		t.Errorf("%s reads back as %+v", data, back)
	}
}

// absolute is |x - centre|.
type absolute struct{ centre float64 }

func (a absolute) Value(x []float64) float64 { return math.Abs(x[0] - a.centre) }

func (a absolute) Prox(x, v []float64, gamma float64) error {
	x[0] = v[0] - min(max(v[0]-a.centre, -1/gamma), 1/gamma)
	return nil
}

func TestCustomObjectiveWithItsOptimum(t *testing.T) {
	median := batch.Problem{Graph: csr.Ring(3), Agents: []batch.Agent{{Custom: absolute{1}}, {Custom: absolute{2.5}}, {Custom: absolute{9}}}}
	grid := sweep.Grid{Delta: []float64{0.01, 0.1, 0.4, 1}, Rho: []float64{0.1}}
	if r := mustSweep(t, grid, median)[0]; r.Measured != 0 || r.Reason == "" {
		t.Errorf("without its optimum: %+v", r)
	}
	median.Optimum = []float64{2.5}
	rows := mustSweep(t, grid, median)
	if best, met := sweep.Best(rows, 0.05); best != 1 || !met || rows[3].Mean != 0.5 {
		t.Errorf("the best is row %d, met %v, of %+v", best, met, rows)
	}
}

func TestGraphsAreMatchedAndDrawn(t *testing.T) {
	open := func(graph string) sweep.Grid {
		from, err := topology.Read(strings.NewReader(graph), topology.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return sweep.Grid{Graph: []sweep.Topology{{From: from}}, Delta: []float64{0.01}}
	}
	shuffled := averaging(90, 1, 5)
	for i, name := range []string{"c", "a", "b"} {
		shuffled.Agents[i].Name = name
	}
	grid := open("a b\nb c\n")
	got, want, unmatched := mustSweep(t, grid, shuffled)[0], mustSweep(t, grid, averaging(1, 5, 90))[0], mustSweep(t, grid, averaging(90, 1, 5))[0]
	if got.Bits != want.Bits || got.Bits == unmatched.Bits {
		t.Errorf("named agents take %v bits, and in order %v", got.Bits, want.Bits)
	}

	copies := slices.Repeat([]batch.Problem{averaging(1, 2, 3, 4, 5, 6, 70, 8)}, 10)
	if one, all := mustSweep(t, open("geometric:0.6"), copies[0])[0], mustSweep(t, open("geometric:0.6"), copies...)[0]; one.Bits == all.Bits || all.Failed > 0 {
		t.Errorf("ten copies of a problem have the same graph: %+v", all)
	}
}

func TestStoppedSweepKeepsItsRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f, grid := family.Family{Agents: 4}, sweep.Grid{Delta: []float64{0.1, 1}}
	rows, err := sweep.Family(ctx, f, 1e6, grid, sweep.Options{Progress: func(int) { cancel() }})
	if !errors.Is(err, context.Canceled) || len(rows) != 2 || !rows[1].Partial {
		t.Fatal(rows, err)
	}
	whole, err := sweep.Family(t.Context(), f, rows[1].Runs, grid, sweep.Options{})
	if err != nil || whole[1].Bits != rows[1].Bits || whole[1].Partial {
		t.Errorf("got %+v, want %+v, %v", rows[1], whole[1], err)
	}
}

func TestMemoryLimit(t *testing.T) {
	opts := sweep.Options{Options: batch.Options{MaxMemory: 4 << 20, Trace: true}}
	small, long := family.Family{Agents: 4}, sweep.Grid{MaxIter: []int{8e6}}
	for want, c := range map[string]struct {
		family family.Family
		count  int
		grid   sweep.Grid
	}{
		"40 agents in 20 dimensions": {family.Family{Kind: family.Lasso, Rows: 2000}, 1, sweep.Grid{}},
		"the distances of":           {small, 1e6, sweep.Grid{}},
		"curves of more than":        {small, 2, sweep.Grid{MaxIter: long.MaxIter, Quantizer: []batch.Quantizer{batch.Dither}}},
	} {
		if _, err := sweep.Family(t.Context(), c.family, c.count, c.grid, opts); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "4 MiB") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if rows, err := sweep.Family(t.Context(), small, 2, long, opts); err != nil || rows[0].Converged != 1 {
		t.Errorf("runs that end early: %v, %v", rows, err)
	}
}

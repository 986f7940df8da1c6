package schedule_test

import (
	"context"
	"errors"
	"iter"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/schedule"
)

type task struct {
	problems []batch.Problem
	results  []packed.Result
}

func newTask(problems ...batch.Problem) *task { return &task{problems: problems} }

func (t *task) Sets() ([]*packed.Set, []packed.Result) {
	var store packed.Store
	for i := range t.problems {
		batch.Pack(&store, &t.problems[i])
	}
	return store.Sets(), nil
}

func (t *task) Finish(results []packed.Result)            { t.results = results }
func (t *task) Split(results []packed.Result) packed.Task { return &task{results: results} }

func options(t *testing.T, workers int) schedule.Options {
	return schedule.Options{Block: blocktest.Options(t), Workers: workers, MaxMemory: batch.DefaultMaxMemory}
}

// watchdog returns a context that ends a call which hangs. No test comes near its limit otherwise.
func watchdog(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func solve(t *testing.T, opts schedule.Options, tasks ...*task) (results []packed.Result) {
	t.Helper()
	for finished, err := range schedule.Run(watchdog(t), slices.Values(tasks), opts) {
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, finished.results...)
	}
	return results
}

func averaging(r *rand.Rand, g *csr.Graph, dim int) batch.Problem {
	agents := blocktest.Agents(g.Nodes(), func(int) batch.Agent { return batch.Agent{Target: blocktest.Vector(r, dim)} })
	return batch.Problem{Graph: g, Agents: agents, Delta: 0.01, MaxIter: 1 + r.IntN(80)}
}

func quick() batch.Problem { return averaging(rand.New(rand.NewPCG(1, 1)), csr.Path(3), 1) }

// endless returns a problem that runs until the call ends.
func endless() batch.Problem {
	p := quick()
	p.Quantizer, p.MaxIter = batch.Dither, math.MaxInt
	return p
}

// mixture returns problems that take every way through the queues: popular and rare graphs, equal
// graphs that are not the same, later stages, wide levels and refusals.
func mixture(r *rand.Rand, count int) (problems []batch.Problem) {
	ring := csr.Ring(6)
	for range count {
		own, _ := csr.Random(6, 7, r.Uint64()) // The sizes are valid.
		p := averaging(r, []*csr.Graph{ring, ring, csr.Ring(6), own, csr.Star(40)}[r.IntN(5)], 1+r.IntN(2))
		switch r.IntN(10) {
		case 0:
			p.Refine.To, p.MaxIter = 1e-10, 3000
		case 1:
			p.Delta = 1e-11
		case 2:
			p.LinkLoss, p.Seed = 0.3, r.Uint64()
		case 3:
			p.Rho = -1
		case 4:
			p.Agents[0] = blocktest.Fit(r, 3, len(p.Agents[0].Target), batch.Squared)
		}
		problems = append(problems, p)
	}
	return problems
}

func TestResultsComeInOrderAndDependOnNoOtherProblem(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	problems := mixture(r, 1200)
	var want []packed.Result
	for _, p := range problems {
		want = append(want, solve(t, options(t, 1), newTask(p))...)
	}
	for _, c := range []struct {
		workers int
		memory  int64
	}{{1, batch.DefaultMaxMemory}, {4, batch.DefaultMaxMemory}, {1, 4 << 20}, {3, 2 << 20}} {
		var tasks []*task
		for rest := problems; len(rest) > 0; {
			size := min(r.IntN(70), len(rest)) // Some are empty.
			tasks, rest = append(tasks, newTask(rest[:size]...)), rest[size:]
		}
		opts := options(t, c.workers)
		opts.MaxMemory = c.memory
		got := solve(t, opts, tasks...)
		if len(got) != len(want) {
			t.Fatalf("%+v: %d results for %d problems", c, len(got), len(want))
		}
		for k := range want {
			if !reflect.DeepEqual(got[k], want[k]) {
				t.Fatalf("%+v: result %d is %+v, but %+v by itself", c, k, got[k], want[k])
			}
		}
	}
}

func TestResultsDoNotWaitForMoreInput(t *testing.T) {
	ctx, answered := watchdog(t), make(chan struct{}, 1)
	tasks := func(yield func(*task) bool) {
		for i := 0; i < 5 && yield(newTask(slices.Repeat([]batch.Problem{quick()}, 7)...)); i++ {
			select {
			case <-answered:
			case <-ctx.Done():
			}
		}
	}
	count := 0
	for finished, err := range schedule.Run(ctx, tasks, options(t, 2)) {
		if err != nil {
			t.Fatal(err)
		}
		count += len(finished.results)
		if len(finished.results) > 0 && count%7 == 0 {
			answered <- struct{}{}
		}
	}
	if count != 35 {
		t.Errorf("%d results for 35 problems", count)
	}
}

func TestResultsDoNotWaitForALaterProblem(t *testing.T) {
	for _, slow := range []int{1, 20} { // Alone, and in a shared block.
		problems := append([]batch.Problem{quick(), quick()}, slices.Repeat([]batch.Problem{endless()}, slow)...)
		count := 0
		for part, err := range schedule.Run(watchdog(t), slices.Values([]*task{newTask(problems...)}), options(t, 1)) {
			if err != nil {
				t.Fatal(err)
			}
			count += len(part.results)
			if count >= 2 {
				break
			}
		}
		if count != 2 {
			t.Errorf("%d results came before %d endless problems", count, slow)
		}
	}
}

// repeat yields tasks of a problem without end, counts them, and closes stopped when it returns.
func repeat(p batch.Problem, read *atomic.Int64, stopped chan<- struct{}) iter.Seq[*task] {
	return func(yield func(*task) bool) {
		defer close(stopped)
		for yield(newTask(p)) {
			read.Add(1)
		}
	}
}

// hook is an objective of zero that calls a function in each step.
type hook func()

func (hook) Value([]float64) float64 { return 0 }

func (h hook) Prox(x, v []float64, _ float64) error {
	h()
	copy(x, v)
	return nil
}

func TestCancellingStopsTheRunsAndTheInput(t *testing.T) {
	limit := watchdog(t)
	ctx, cancel := context.WithCancel(limit)
	p := endless()
	p.Agents[0] = batch.Agent{Custom: hook(cancel)}
	stopped := make(chan struct{})
	var last error
	for finished, err := range schedule.Run(ctx, repeat(p, new(atomic.Int64), stopped), options(t, 3)) {
		if last != nil || err == nil && len(finished.results) > 0 {
			t.Errorf("got %+v after the error %v", finished, last)
		}
		last = err
	}
	if !errors.Is(last, context.Canceled) {
		t.Errorf("the call ended with %v", last)
	}
	select {
	case <-stopped:
	case <-limit.Done():
		t.Error("the input was not stopped")
	}
}

func TestAConsumerThatPausesHoldsBackTheInput(t *testing.T) {
	ctx, stopped := watchdog(t), make(chan struct{})
	var read atomic.Int64
	for _, err := range schedule.Run(ctx, repeat(quick(), &read, stopped), options(t, 2)) {
		if err != nil {
			t.Fatal(err)
		}
		// A longer pause could only let more be read.
		time.Sleep(100 * time.Millisecond)
		break
	}
	select {
	case <-stopped:
	case <-ctx.Done():
		t.Fatal("the input was not stopped")
	}
	if read.Load() > 2100 {
		t.Errorf("%d tasks were read for one that was taken", read.Load())
	}
}

func TestMemoryLimit(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var running, overlaps atomic.Int64
	large := averaging(r, csr.Ring(2000), 4)
	large.MaxIter = 10
	large.Agents[0] = batch.Agent{Custom: hook(func() {
		if running.Add(1) > 1 {
			overlaps.Add(1)
		}
		runtime.Gosched()
		running.Add(-1)
	})}
	// Find a limit that has room for one large problem, but not for two.
	limit := int64(64 << 10)
	within := func(tasks ...*task) []packed.Result {
		opts := options(t, 4)
		opts.MaxMemory = limit
		return solve(t, opts, tasks...)
	}
	got := within(newTask(quick(), large, quick()))
	if got[0].Err != nil || got[2].Err != nil || got[1].Status != packed.Invalid || !strings.HasPrefix(got[1].Err.Error(), "agents: 2000 agents") {
		t.Fatalf("with too little memory for the second: %+v", got)
	}
	for within(newTask(large))[0].Err != nil {
		limit += limit / 2
	}
	for _, result := range within(newTask(large), newTask(large), newTask(large), newTask(large)) {
		if result.Iterations != large.MaxIter {
			t.Errorf("got %v after %d iterations", result.Err, result.Iterations)
		}
	}
	if overlaps.Load() > 0 {
		t.Errorf("problems that each need most of %d bytes ran at the same time", limit)
	}
}

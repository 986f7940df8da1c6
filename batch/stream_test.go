package batch_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/sample"
)

func TestStreamMatchesSolveInConcurrentCalls(t *testing.T) {
	problems := sample.Variants[0].Problems(11, trials(40), 30)
	want := solve(t, batch.Options{}, problems...)
	var calls sync.WaitGroup
	for workers := range 4 {
		calls.Go(func() {
			var got []batch.Result
			// A small memory limit makes queues give up waiting, and blocks get dropped.
			for r, err := range batch.Stream(t.Context(), slices.Values(problems), batch.Options{Workers: workers, MaxMemory: int64(workers) << 22}) {
				if err != nil {
					t.Error(err)
				}
				got = append(got, r)
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("with %d workers, the stream's results differ", workers)
			}
		})
	}
	calls.Wait()
}

func numbered(i int) batch.Problem {
	return batch.Problem{Graph: csr.Path(2), Agents: targets(float64(i), float64(i)), Delta: 0.001}
}

func TestStreamAnswersBeforeMoreInput(t *testing.T) {
	answered := make(chan struct{})
	problems := func(yield func(batch.Problem) bool) {
		for i := 0; i < 40 && yield(numbered(i)); i++ {
			<-answered
		}
	}
	count := 0
	for r, err := range batch.Stream(t.Context(), problems, batch.Options{}) {
		if err != nil || !near(r.X[0], float64(count), 0.002) {
			t.Fatalf("result %d: %v, %v", count, r, err)
		}
		count++
		answered <- struct{}{}
	}
	if count != 40 {
		t.Errorf("got %d results", count)
	}
}

func TestSlowConsumerHoldsBackTheInput(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var read atomic.Int64
		endless := func(yield func(batch.Problem) bool) {
			for yield(numbered(1)) {
				read.Add(1)
			}
		}
		for _, err := range batch.Stream(t.Context(), endless, batch.Options{Workers: 1}) {
			if err != nil {
				t.Error(err)
			}
			read.Store(0)         // Until now the solver was the slow one, which allows more reading.
			time.Sleep(time.Hour) // The clock moves only once every goroutine is waiting.
			break
		}
		synctest.Wait()
		if n := read.Load(); n > 5000 {
			t.Errorf("read %d problems ahead", n)
		}
	})
}

// endless is an Objective that never lets its problem converge, and cancels a call.
type endless struct {
	calls  *atomic.Int64
	cancel context.CancelFunc
}

func (endless) Value([]float64) float64 { return 0 }

func (e endless) Prox(x, _ []float64, _ float64) error {
	n := e.calls.Add(1)
	if x[0] = float64(n); n == 100 {
		e.cancel()
	}
	return nil
}

func TestCancelInsideASolve(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	f := endless{new(atomic.Int64), cancel}
	p := batch.Problem{Graph: csr.Path(2), Agents: []batch.Agent{{Custom: f}, {}}, MaxIter: math.MaxInt, Tol: 1e-300}
	if results, err := batch.Solve(ctx, slices.Repeat([]batch.Problem{p}, 50), batch.Options{}); !errors.Is(err, context.Canceled) || results != nil {
		t.Errorf("got %d results and %v", len(results), err)
	}
	calls := f.calls.Load()
	if time.Sleep(10 * time.Millisecond); f.calls.Load() != calls {
		t.Error("a worker went on after Solve returned")
	}
}

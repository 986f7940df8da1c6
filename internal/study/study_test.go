package study

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/internal/setting"
)

func TestUnpackLosesNoField(t *testing.T) {
	for i := range reflect.TypeFor[packed.Settings]().NumField() {
		var want, got packed.Settings
		batch.PackSettings(&want, &batch.Problem{})
		switch field := reflect.ValueOf(&want).Elem().Field(i); {
		case field.CanFloat():
			field.SetFloat(3)
		case field.CanInt():
			field.SetInt(3)
		case field.CanUint():
			field.SetUint(3)
		default:
			field.SetBool(true)
		}
		p := Unpack(&want)
		if batch.PackSettings(&got, &p); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

// TestRunsAreThoseOfSolve covers both ways to make sets, and problems whose variants fill several tasks.
func TestRunsAreThoseOfSolve(t *testing.T) {
	drawn, err := family.Family{Kind: family.Lasso, Agents: 4, Dim: 2}.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	var generated []batch.Problem
	for i := range 5 {
		p, err := drawn.Problem(i)
		if err != nil {
			t.Fatal(err)
		}
		generated = append(generated, p)
	}
	given := slices.Concat(sample.Variants[0].Problems(1, 3, 2), sample.Variants[4].Problems(2, 1, 2))
	named := Problems(func(yield func(string, batch.Problem) bool) {
		for i := 0; i < len(given) && yield("", given[i]); {
			i++
		}
	})
	for _, count := range []int{1, 3, maxVariants + 10} {
		variants := make([]Variant, count)
		for i := range variants {
			variants[i].Values = batch.Problem{Delta: 0.1 + float64(i)/64, Rho: float64(1 + i%3), Quantizer: batch.Dither, MaxIter: 12}
			for _, key := range []string{"delta", "rho", "quantizer", "max_iter"} {
				variants[i].Keys = append(variants[i].Keys, setting.Find(key))
			}
		}
		expectSolves(t, named, given, variants)
		expectSolves(t, Family(drawn, len(generated)), generated, variants)
	}
}

func expectSolves(t *testing.T, source Source, problems []batch.Problem, variants []Variant) {
	t.Helper()
	var all []batch.Problem
	for _, p := range problems {
		for _, v := range variants {
			v.Apply(&p)
			all = append(all, p)
		}
	}
	results, err := batch.Solve(t.Context(), all, batch.Options{Analyze: true})
	if err != nil {
		t.Fatal(err)
	}
	next, done := make([]int, len(variants)), 0
	for part, err := range Parts(t.Context(), source, variants, Options{}) {
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range part.Runs {
			want := results[r.Item.Index*len(variants)+r.Variant].Analysis
			if r.Item.Index != next[r.Variant] || r.Bits != want.Bits || math.Abs(r.Worst-want.WorstDistance) > 1e-9 {
				t.Fatalf("after %d runs of its variant: got %+v, want %+v", next[r.Variant], r, want)
			}
			next[r.Variant]++
		}
		done = part.Done
	}
	if slices.Min(next) != len(problems) || done != len(problems) {
		t.Errorf("%d problems are done, and the variants have %v runs", done, next)
	}
}

func TestLowerLimit(t *testing.T) {
	// The values are those of scipy.stats.beta.ppf(0.05, k, n-k+1).
	for _, c := range []struct {
		successes, trials int
		want              float64
	}{{0, 0, 0}, {0, 9, 0}, {1, 1, 0.05}, {20, 20, 0.860891}, {59, 59, 0.950492}, {95, 100, 0.897746}, {965, 1000, 0.953861}} {
		if got := LowerLimit(c.successes, c.trials, 0.95); got != c.want {
			t.Errorf("%d of %d: got %v, want %v", c.successes, c.trials, got, c.want)
		}
	}
}

func TestQuantile(t *testing.T) {
	sorted := []float64{1, 2, 4}
	for _, c := range [][3]float64{{3, 0.75, 3}, {5, 0.5, 4}, {5, 0.6, math.Inf(1)}, {9, 0.9, math.Inf(1)}} {
		if got := Quantile(sorted, int(c[0]), c[1]); got != c[2] {
			t.Errorf("quantile %v of %v values: got %v, want %v", c[1], c[0], got, c[2])
		}
	}
}

func TestCurvesKeepEndedRuns(t *testing.T) {
	var c Curve
	c.Add([]Point{{Bits: 1}, {Bits: 2}})
	c.Add([]Point{{Bits: 10}})
	c.addTrace([]packed.TracePoint{{Bits: 100}, {Bits: 200}, {Bits: 300}})
	if want := []Point{{Bits: 111}, {Bits: 212}, {Bits: 312}}; !slices.Equal(c.Sums, want) {
		t.Errorf("got %v, want %v", c.Sums, want)
	}
}

package tune_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/tune"
)

func ExampleFamily() {
	f := family.Family{Kind: family.Average, Agents: 8}
	r, err := tune.Family(context.Background(), f, 1000, 0.5, tune.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.0f bits, and at least %.3f of runs within 0.5\n", r.Setting, r.Bits, r.ShareLower)
	// Output: delta=0.71 rho=0.25: 597 bits, and at least 0.961 of runs within 0.5
}

func named(problems []batch.Problem) iter.Seq2[string, batch.Problem] {
	return func(yield func(string, batch.Problem) bool) {
		for i := 0; i < len(problems) && yield(fmt.Sprint("number ", i), problems[i]); {
			i++
		}
	}
}

// draw returns problems of five agents on a ring.
func draw(count int, agent func(*sample.Source) batch.Agent) []batch.Problem {
	source, ring := sample.New(1), csr.Ring(5)
	problems := make([]batch.Problem, count)
	for i := range problems {
		problems[i].Graph = ring
		for range 5 {
			problems[i].Agents = append(problems[i].Agents, agent(source))
		}
	}
	return problems
}

func sensor(s *sample.Source) batch.Agent {
	return batch.Agent{Target: []float64{1000 + s.Normal(1, 3)[0]}}
}

// flatFit has a curvature near 1e-4.
func flatFit(s *sample.Source) batch.Agent {
	return batch.Agent{A: [][]float64{s.Normal(2, 0.006), s.Normal(2, 0.006), s.Normal(2, 0.006)}, Y: s.Normal(3, 1)}
}

func mustTune(t *testing.T, problems []batch.Problem, target float64, opts tune.Options) *tune.Result {
	t.Helper()
	r, err := tune.Problems(t.Context(), named(problems), target, opts)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Error(err)
	}
	return r
}

func mustSweep(t *testing.T, problems []batch.Problem, grid sweep.Grid) []sweep.Row {
	t.Helper()
	rows, err := sweep.Problems(t.Context(), named(problems), grid, sweep.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// rowOf returns the row of some problems under a setting.
func rowOf(t *testing.T, problems []batch.Problem, s sweep.Setting) sweep.Row {
	t.Helper()
	problems = slices.Clone(problems)
	for i := range problems {
		s.Apply(&problems[i])
	}
	return mustSweep(t, problems, sweep.Grid{})[0]
}

// spread returns ten numbers from low to high, evenly spaced on a log scale.
func spread(low, high float64) (values []float64) {
	for i := range 10 {
		values = append(values, low*math.Pow(high/low, float64(i)/9))
	}
	return values
}

func hasWarning(r *tune.Result, text string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), text)
}

func TestChoiceRivalsAGridAndHolds(t *testing.T) {
	const count = 1000
	for name, c := range map[string]struct {
		agent  func(*sample.Source) batch.Agent
		target float64
		grid   sweep.Grid
	}{
		"sensors": {sensor, 0.05, sweep.Grid{Delta: spread(0.015, 0.15), Rho: spread(0.05, 1.5)}},
		"fits":    {flatFit, 0.5, sweep.Grid{Delta: spread(0.07, 0.7), Rho: spread(7e-6, 2e-4)}},
	} {
		problems := draw(count+4000, c.agent)
		r := mustTune(t, problems[:count], c.target, tune.Options{})
		fresh, _ := rowOf(t, problems[count:], r.Setting).Met(c.target)
		if !r.Met || fresh < 0.945 || r.Runs > 400*count/4 || r.Bits != rowOf(t, problems[:count], r.Setting).Bits {
			t.Errorf("%s: %v meets the target on %v of fresh problems, after %d runs: %v", name, r.Setting, fresh, r.Runs, r.Warnings)
		}
		if testing.Short() {
			continue
		}
		rows := mustSweep(t, problems[:count], c.grid)
		if best, met := sweep.Best(rows, c.target); !met || r.Bits > 1.15*rows[best].Bits {
			t.Errorf("%s: %v takes %v bits, and %v takes %v", name, r.Setting, r.Bits, rows[best].Setting, rows[best].Bits)
		}
	}
}

func TestWorkersDoNotChangeTheResult(t *testing.T) {
	var texts [2][]byte
	for i := range texts {
		var err error
		if texts[i], err = json.Marshal(mustTune(t, draw(150, sensor), 0.1, tune.Options{Options: batch.Options{Workers: 1 + 2*i}})); err != nil {
			t.Fatal(err)
		}
	}
	if string(texts[0]) != string(texts[1]) {
		t.Errorf("got\n%.500s\nand\n%.500s", texts[0], texts[1])
	}
}

func TestGivenSettingsStayFixed(t *testing.T) {
	problems := draw(300, sensor)
	for searched, c := range map[string]struct {
		target float64
		given  sweep.Grid
	}{
		"delta=0.03 rho= ":                     {0.1, sweep.Grid{Delta: []float64{0.03}}},
		"delta= rho=auto ":                     {0.1, sweep.Grid{AutoRho: true}},
		"delta=0 rho= max_iter= ":              {0.1, sweep.Grid{Delta: []float64{0}}},
		"delta= rho= link_loss=0.2 max_iter= ": {0.1, sweep.Grid{LinkLoss: []float64{0.2}}},
		// Levels as fine as the target would be clamped far below 1000.
		"delta= rho= max_level=300 ":                  {2.5, sweep.Grid{MaxLevel: []int64{300}}},
		"method=subgradient delta= step= max_iter= ":  {1, sweep.Grid{Method: []batch.Method{batch.Subgradient}}},
		"method=admm delta= rho= header_bits=200 ":    {1, sweep.Grid{Method: []batch.Method{batch.Incremental, batch.ADMM}, HeaderBits: []int{200}}},
		"delta= rho= quantizer=dither max_iter=60 ":   {0.1, sweep.Grid{Quantizer: []batch.Quantizer{batch.Dither}, MaxIter: []int{60}}},
		"method=linearized delta= rho= refine=0.125 ": {0.2, sweep.Grid{Method: []batch.Method{batch.Linearized}, Refine: []batch.Refine{{To: 0.125}}}},
	} {
		r := mustTune(t, problems, c.target, tune.Options{Given: c.given})
		got, want := strings.Fields(r.Setting.String()), strings.Fields(searched)
		alike := slices.EqualFunc(got, want, func(a, b string) bool { return a == b || strings.HasSuffix(b, "=") && strings.HasPrefix(a, b) })
		if share, _ := rowOf(t, problems, r.Setting).Met(c.target); !alike || !r.Met || share < 0.95 {
			t.Errorf("got %v, want %s; it meets the target on %v: %v", r.Setting, searched, share, r.Warnings)
		}
	}
}

func TestChoiceHoldsForOtherDraws(t *testing.T) {
	problems := draw(2000, sensor) // They have no seeds.
	given := sweep.Grid{Sleep: []float64{0.3}}
	r := mustTune(t, problems[:600], 0.05, tune.Options{Given: given})
	fresh := problems[600:]
	if !rowOf(t, fresh, r.Setting).SameDraws {
		t.Error("a sweep does not notice that the runs have one seed")
	}
	for i := range fresh {
		fresh[i].Seed = uint64(1000 + i)
	}
	row := rowOf(t, fresh, r.Setting)
	if share, _ := row.Met(0.05); share < 0.945 || row.SameDraws || hasWarning(r, "one seed") {
		t.Errorf("%v meets the target on %v with other draws: %v", r.Setting, share, r.Warnings)
	}
	given.Seed = []uint64{0}
	if r := mustTune(t, problems[:100], 0.05, tune.Options{Given: given}); !hasWarning(r, "one seed") {
		t.Errorf("with one seed for all: %v", r.Warnings)
	}
}

func TestLuckyLevelsAreNotTrusted(t *testing.T) {
	problems := draw(500, sensor)
	for i := range 4 {
		r := mustTune(t, problems[i:i+1], 0.05, tune.Options{})
		if share, _ := rowOf(t, problems, r.Setting).Met(0.05); *r.Setting.Delta > 0.05 || share < 0.5 || len(r.Warnings) != 1 {
			t.Errorf("one problem gives %v, which meets the target on %v of others: %v", r.Setting, share, r.Warnings)
		}
	}
	if r := mustTune(t, slices.Repeat(problems[:1], 100), 0.05, tune.Options{}); !hasWarning(r, "near its multiples") {
		t.Errorf("copies of one problem give %v: %v", r.Setting, r.Warnings)
	}
}

func TestMixIsLoweredWhereCompressionDiverges(t *testing.T) {
	given := sweep.Grid{Method: []batch.Method{batch.Lead}, Quantizer: []batch.Quantizer{batch.Scaled}, WordBits: []int{1}}
	problems := draw(200, flatFit)
	r := mustTune(t, problems, 0.5, tune.Options{Given: given})
	if share, _ := rowOf(t, problems, r.Setting).Met(0.5); r.Setting.Mix == nil || share < 0.95 {
		t.Errorf("%v meets the target on %v: %v", r.Setting, share, r.Warnings)
	}
}

func TestEachCostHasItsOwnChoice(t *testing.T) {
	problems := draw(400, sensor)
	bits, rounds := mustTune(t, problems, 0.1, tune.Options{}), mustTune(t, problems, 0.1, tune.Options{Minimize: tune.Iterations})
	if bits.Bits >= rounds.Bits || rounds.Iterations >= bits.Iterations {
		t.Errorf("the fewest bits are %v in %v rounds, and the fewest rounds %v with %v bits", bits.Bits, bits.Iterations, rounds.Iterations, rounds.Bits)
	}
}

func TestSavingsAreReal(t *testing.T) {
	problems := draw(600, sensor)
	r := mustTune(t, problems, 0.05, tune.Options{})
	var keys []string
	for _, s := range r.Savings {
		keys = append(keys, s.Key)
		if saved := 1 - rowOf(t, problems, s.Setting).Bits/r.Bits; math.Abs(saved-s.Saved) > 0.01 || s.Key == "refine" && saved < 0.2 {
			t.Errorf("%v saves %v, and is said to save %v", s.Setting, saved, s.Saved)
		}
	}
	if !slices.Equal(keys, []string{"silent", "censor", "refine"}) {
		t.Errorf("there are savings for %v", keys)
	}
}

func TestWhatCannotBeShownIsNotMet(t *testing.T) {
	spoiled := draw(300, sensor)
	for i := range 30 {
		spoiled[i].Agents = make([]batch.Agent, 5)
	}
	spoiled[40].Graph = nil
	for want, r := range map[string]*tune.Result{
		"too few problems":          mustTune(t, draw(78, sensor), 0.1, tune.Options{}),
		"and there are 1":           mustTune(t, draw(1, sensor), 0.1, tune.Options{}),
		"the nearest meets":         mustTune(t, draw(100, sensor), 0.01, tune.Options{Given: sweep.Grid{Delta: []float64{1}}}),
		"but stopped at max_iter":   mustTune(t, draw(100, sensor), 0.01, tune.Options{Given: sweep.Grid{MaxIter: []int{3}}}),
		"30 of 300 problems have":   mustTune(t, spoiled, 0.1, tune.Options{}),
		"number 40: graph: missing": mustTune(t, spoiled, 0.1, tune.Options{}),
	} {
		if r.Met || !hasWarning(r, want) || r.Setting.Delta == nil || r.Bits == 0 {
			t.Errorf("got %v, met %v, with %q; want %s", r.Setting, r.Met, r.Warnings, want)
		}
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
	medians := draw(200, func(s *sample.Source) batch.Agent { return batch.Agent{Custom: absolute{s.Normal(1, 300)[0]}} })
	if _, err := tune.Problems(t.Context(), named(medians), 1, tune.Options{}); err == nil || !strings.Contains(err.Error(), "no problem has an optimum") {
		t.Errorf("without their optima: %v", err)
	}
	for i := range medians {
		var centres []float64
		for _, a := range medians[i].Agents {
			centres = append(centres, a.Custom.(absolute).centre)
		}
		slices.Sort(centres)
		medians[i].Optimum = centres[2:3]
	}
	// The best penalty is about 1/300, which nothing in the problems tells.
	if r := mustTune(t, medians, 1, tune.Options{}); !r.Met || *r.Setting.Rho > 0.03 {
		t.Errorf("got %v, with %q", r.Setting, r.Warnings)
	}
}

func TestProblemsBeyondTheMemoryLimitAreSampled(t *testing.T) {
	r := mustTune(t, draw(3000, sensor), 0.1, tune.Options{Options: batch.Options{MaxMemory: 1 << 20}})
	if used := r.Searched + r.Checked; !r.Met || used > 1000 || !hasWarning(r, "of the 3000 problems are used") {
		t.Errorf("%d problems were used, met %v, with %q", used, r.Met, r.Warnings)
	}
}

func TestErrors(t *testing.T) {
	problems := draw(100, sensor)
	for want, c := range map[string]struct {
		problems []batch.Problem
		target   float64
		opts     tune.Options
	}{
		"target:":              {problems, math.NaN(), tune.Options{}},
		"coverage:":            {problems, 1, tune.Options{Coverage: 1}},
		"minimize:":            {problems, 1, tune.Options{Minimize: 7}},
		"no problems":          {nil, 1, tune.Options{}},
		"step: has no meaning": {problems, 1, tune.Options{Given: sweep.Grid{Step: []float64{1}}}},
	} {
		if _, err := tune.Problems(t.Context(), named(c.problems), c.target, c.opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for _, after := range []int{1, 2000, 6000} {
		ctx, cancel := context.WithCancel(t.Context())
		stop := func(_, runs int) {
			if runs >= after {
				cancel()
			}
		}
		if _, err := tune.Problems(ctx, named(draw(400, sensor)), 0.1, tune.Options{Progress: stop}); !errors.Is(err, context.Canceled) {
			t.Errorf("stopped after %d runs: %v", after, err)
		}
		cancel()
	}
}

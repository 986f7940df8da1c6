package jsonl_test

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/sample"
	"github.com/qbatch/qbatch/kernels"
)

// answer is a result line, or a line of a file of expected answers.
type answer struct {
	ID, Meta                  json.RawMessage
	File                      string
	Line                      int
	Status, Error             string
	Iterations, Period        int
	X, Optimum                []float64
	Objective, Distance       *float64
	Bound                     *float64
	PublishedBound            *float64 `json:"published_bound"`
	Warning                   string
	Outputs                   []float64
	Imbalance, Bits, Messages *float64
	WorstDistance             *float64 `json:"worst_distance"`
	OptimumReason             string   `json:"optimum_reason"`

	analyzed, bounded bool // It has the key optimum, or bound, which may be null.

	Mentions string  // What the error must have in it.
	Slack    float64 // For runs that feel the last bit of the arithmetic.

	// An expected answer without a status says only what must not happen.
	Warns       bool
	IfConverged []float64 `json:"if_converged"`
	Within      []float64
	ReasonIsNot string `json:"reason_is_not"`
}

func parsers() []jsonl.Parser {
	return slices.DeleteFunc([]jsonl.Parser{jsonl.Portable, jsonl.SIMDJSON}, func(p jsonl.Parser) bool {
		_, err := p.Resolve()
		return err != nil
	})
}

func readFile(t testing.TB, name string) []byte {
	data, err := os.ReadFile("../../testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func solve(t testing.TB, input []byte, opts jsonl.Options) []byte {
	t.Helper()
	var out bytes.Buffer
	if _, err := jsonl.Solve(t.Context(), &out, []jsonl.Input{{Reader: bytes.NewReader(input)}}, opts); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// solveWithBoth checks that the parsers give the same bytes, and returns the answers.
func solveWithBoth(t testing.TB, input string, opts jsonl.Options) []answer {
	t.Helper()
	want := solve(t, []byte(input), opts)
	for _, opts.Parser = range parsers()[1:] {
		if got := solve(t, []byte(input), opts); !bytes.Equal(got, want) {
			t.Fatalf("for %.300q\n%v gave %.300s\nportable gave %.300s", input, opts.Parser, got, want)
		}
	}
	return answers(t, want)
}

func answers(t testing.TB, lines []byte) (all []answer) {
	t.Helper()
	for line := range bytes.Lines(lines) {
		var a answer
		if err := json.Unmarshal(line, &a); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
		a.analyzed = bytes.Contains(line, []byte(`"optimum":`))
		a.bounded = bytes.Contains(line, []byte(`"bound":`))
		all = append(all, a)
	}
	return all
}

func near(got, want []float64, slack float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= max(slack, 1e-9*math.Abs(b)) })
}

// misleads says how an answer to a hazard would mislead, if it would.
func (got answer) misleads(want answer) string {
	switch {
	case got.X == nil:
		return "having no answer"
	case want.Warns && got.Warning == "":
		return "having no warning"
	case got.Bound != nil && *got.Distance > *got.Bound:
		return "being beyond its bound"
	case want.ReasonIsNot != "" && strings.Contains(got.OptimumReason, want.ReasonIsNot):
		return "giving a false reason"
	}
	for m, x := range want.IfConverged {
		if got.Status == "converged" && math.Abs(got.X[m]-x) > want.Within[m] {
			return "converging far from the optimum"
		}
	}
	return ""
}

// differs says in what an answer differs from the expected one, if it does. A figure that is not
// expected may have any value, but an optimum or a bound that is expected to be null must be so.
func (got answer) differs(want answer) string {
	if want.ID != nil && string(want.ID) != "null" && !bytes.Equal(got.ID, want.ID) {
		return "id"
	}
	if want.Status == "" {
		return got.misleads(want)
	}
	same := func(a, b *float64, slack float64) bool {
		return b == nil || a != nil && near([]float64{*a}, []float64{*b}, slack)
	}
	sameBound := func(a, b *float64) bool { return same(a, b, 1e-9) && (a == nil || b != nil || !want.bounded) }
	exact, settled := want.Slack == 0, []string{"converged", "cycle"}
	switch {
	case got.Status != want.Status && (exact || !slices.Contains(settled, got.Status) || !slices.Contains(settled, want.Status)):
		return "status"
	case !strings.Contains(got.Error, want.Mentions):
		return "error"
	case exact && (want.Period != 0 && got.Period != want.Period || want.Status != "cycle" && got.Iterations != want.Iterations):
		return "iterations or period"
	case !near(got.X, want.X, max(want.Slack, 1e-12)) || exact && !same(got.Objective, want.Objective, 1e-7):
		return "x or objective"
	case !near(got.Outputs, want.Outputs, 1e-6) || !same(got.Imbalance, want.Imbalance, 1e-6):
		return "outputs or imbalance"
	case want.analyzed && !near(got.Optimum, want.Optimum, 1e-7):
		return "optimum"
	case !same(got.Distance, want.Distance, 1e-7+5*want.Slack) || !same(got.WorstDistance, want.WorstDistance, 1e-7+5*want.Slack):
		return "distance or worst distance"
	case !same(got.Bits, want.Bits, 0) || !same(got.Messages, want.Messages, 0):
		return "bits or messages"
	case exact && (!sameBound(got.Bound, want.Bound) || !sameBound(got.PublishedBound, want.PublishedBound)):
		return "bounds"
	}
	return ""
}

var cases = []string{"worked", "ties", "mixed", "workloads", "spellings", "invalid", "dialects", "hazards", "dispatch", "messages"}

func TestCases(t *testing.T) {
	for _, name := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			input, want := readFile(t, name+".jsonl"), answers(t, readFile(t, name+".expected.jsonl"))
			got := solveWithBoth(t, string(input), jsonl.Options{Options: batch.Options{Rate: true}})
			if len(got) != len(want) {
				t.Fatalf("%d answers for %d problems", len(got), len(want))
			}
			for i := range got {
				if what := got[i].differs(want[i]); what != "" || got[i].Line != i+1 {
					t.Errorf("line %d differs in %s: %s, x is %v", i+1, what, cmp.Or(got[i].Error, got[i].Status), got[i].X)
				}
			}
			opts := jsonl.Options{Options: batch.Options{State: true}}
			first := solve(t, input, opts)
			for _, opts.Backend = range kernels.Available() {
				for _, opts.Workers = range []int{1, 2} {
					if !bytes.Equal(solve(t, input, opts), first) {
						t.Errorf("%v with %d workers gives other bytes", opts.Backend, opts.Workers)
					}
				}
			}
		})
	}
}

// TestSameBytesOnEveryCPU pins the output for problems of every sort. Other tests show that
// it is right; this one shows, by running on each architecture, that it is the same. Change
// the sum only for a corrected result.
func TestSameBytesOnEveryCPU(t *testing.T) {
	var input []byte
	for _, v := range sample.Variants {
		for _, p := range v.Problems(12, 5, 5) {
			p.MaxIter = min(p.MaxIter, 100)
			var err error
			if input, err = jsonl.AppendProblem(input, v.Name, &p); err != nil {
				t.Fatal(err)
			}
		}
	}
	output := solve(t, input, jsonl.Options{})
	if bytes.Contains(output, []byte(`"error"`)) {
		t.Error("a problem failed")
	}
	const want = "9269d811696ce91053d0bda7cc15954029bfaf9ddd4825461fac8a1e8001e402"
	if got := fmt.Sprintf("%x", sha256.Sum256(output)); got != want {
		t.Errorf("the output's SHA-256 is %s, want %s", got, want)
	}
}

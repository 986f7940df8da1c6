package main

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/bench/internal/shape"
	"github.com/qbatch/qbatch/kernels"
)

func TestLinesAreAsPythonWritesThem(t *testing.T) {
	d := &shape.Data{
		Shape: shape.Shape{Agents: 2, Edges: 1, Dim: 2, Rho: 1, Delta: 0.1, Count: 1},
		P:     []float64{0.5, 2.5e-5}, Q: []float64{1.5, -0.30000000000000004, 1234567.25, 1e17}, Bound: 2, Ends: []int32{0, 1},
	}
	const want = `{"graph": {"edges": [[0, 1]]}, "agents": [{"P": 0.5, "q": [1.5, -0.30000000000000004], "lower": -2, "upper": 2}, ` +
		`{"P": 2.5e-05, "q": [1234567.25, 1e+17], "lower": -2, "upper": 2}], "rho": 1, "delta": 0.1}` + "\n"
	if got := string(lines(d)); got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestAnswersMustAgree(t *testing.T) {
	lines := []byte(`{"status":"converged","x":[1,2]}` + "\n" + `{"status":"cycle","x":[3,4]}`)
	if _, err := agreeWithC(lines, []float64{1, 3.5}); err != nil {
		t.Error(err)
	}
	for _, answers := range [][]float64{{1.1, 3}, {1, 3, 5}} {
		if _, err := agreeWithC(lines, answers); err == nil {
			t.Errorf("the answers %v passed", answers)
		}
	}
}

func TestSavedReport(t *testing.T) {
	want := &report{CPU: "a CPU", Rounds: 3, Backends: []kernels.Backend{kernels.NEON}, Shapes: []figures{
		{"one", 10, 2, []float64{2}, []float64{0.25}},
		{"two", 10, 3, []float64{8}, []float64{1}},
	}}
	path := filepath.Join(t.TempDir(), "figures.json")
	if err := want.save(path); err != nil {
		t.Fatal(err)
	}
	got, err := load(path)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("loaded %+v, %v", got, err)
	}
	table := strings.Join(strings.Fields(got.table()), " ")
	for _, part := range []string{"a CPU", "| least | | 2.00 | 0.25 |", "| greatest | | 8.00 | 1.00 |", "| geometric mean | | 4.00 | 0.50 |"} {
		if !strings.Contains(table, part) {
			t.Errorf("%q is not in\n%s", part, got.table())
		}
	}
	for _, bad := range []string{"", "{}", `{"backends": ["go"], "shapes": [{"arrays": [1]}]}`} {
		if err := os.WriteFile(path, []byte(bad), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := load(path); err == nil {
			t.Errorf("loaded %q", bad)
		}
	}
}

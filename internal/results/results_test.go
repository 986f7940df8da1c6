package results

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
)

type row struct {
	id       string
	settings packed.Settings
	result   packed.Result
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// fill gives a table some rows, in parts of one size, and closes it.
func fill(tb testing.TB, table Table, rows []row, size int) {
	defer table.Discard()
	var label Label
	for some := range slices.Chunk(rows, size) {
		part := table.NewPart()
		for i := range some {
			label = Label{Line: label.Line + 1}
			if some[i].id != "" {
				label.ID = []byte(some[i].id)
			}
			part.Add(&label, &some[i].settings, &some[i].result)
		}
		must(tb, part.Write())
	}
	must(tb, table.Close())
}

// arraysOf returns each array that some rows make, as its type, shape and elements. If dim is not
// 0, the sink is told what to expect.
func arraysOf(t *testing.T, rows []row, size, dim int) map[string]string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "out.npz"))
	must(t, err)
	defer file.Close()
	sink := NewNPZ(file, false)
	if dim > 0 {
		must(t, sink.Expect(len(rows), dim))
	}
	fill(t, sink, rows, size)
	info, err := file.Stat()
	must(t, err)
	arrays, err := npy.Open(file, info.Size())
	must(t, err)
	all := map[string]string{}
	for _, a := range arrays {
		must(t, a.Prepare())
		elements, err := a.Elements(new(npy.Buffer), a.All())
		must(t, errors.Join(err, a.Verify()))
		var words []string
		for element := range slices.Chunk(elements, a.Type.Size) {
			words = append(words, string(a.Type.AppendText(nil, element)))
		}
		all[a.Name] = fmt.Sprintf("%v %v %s", a.Type, a.Shape, strings.Join(words, "|"))
		a.Close()
	}
	return all
}

var mixed = []row{
	{id: `"=1+1"`, result: packed.Result{Status: packed.Invalid, Err: errors.New(`a, "b"`)}},
	{id: `7`, result: packed.Result{Status: packed.Converged, X: []float64{-1.5}, Objective: 2, Iterations: 3,
		More: &packed.More{X0: []float64{1, 2, 3}}}},
	{id: `"caf\u00e9"`, settings: packed.Settings{MaxLevel: 9}, result: packed.Result{Status: packed.Cycle, X: []float64{4, 5}, Iterations: 3,
		Objective: math.Inf(1), Period: 2, Clamped: true, Warning: "w", More: &packed.More{X0: []float64{6, 7, 8, 9}}}},
	{settings: packed.Settings{AutoRho: true}, result: packed.Result{Status: packed.MaxIter, X: []float64{4, 5}, Iterations: 3, Spread: 0.5, Rho: 8}},
}

func TestMixedSizesArePadded(t *testing.T) {
	want := map[string]string{
		"id":         "<U4 (4,) =1+1|7|café|",
		"line":       "<i8 (4,) 1|2|3|4",
		"status":     "<U9 (4,) invalid|converged|cycle|max_iter",
		"iterations": "<i8 (4,) 0|3|3|3",
		"period":     "<i8 (4,) 0|0|2|0",
		"x":          "<f8 (4, 2) NaN|NaN|-1.5|NaN|4|5|4|5",
		"objective":  "<f8 (4,) NaN|2|NaN|0",
		"spread":     "<f8 (4,) NaN|NaN|NaN|0.5",
		"rho":        "<f8 (4,) NaN|NaN|NaN|8",
		"clamped":    "|b1 (4,) false|false|true|false",
		"x0":         "<f8 (4, 3, 2) NaN|NaN|NaN|NaN|NaN|NaN|1|NaN|2|NaN|3|NaN|6|7|8|9|NaN|NaN|NaN|NaN|NaN|NaN|NaN|NaN",
		"warning":    "<U1 (4,) ||w|",
		"error":      `<U6 (4,) a, "b"|||`,
	}
	for size := 1; size <= len(mixed); size++ {
		if got := arraysOf(t, mixed, size, 0); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("in parts of %d:\n%v, want\n%v", size, got, want)
		}
	}
}

func TestExpectChangesNoArray(t *testing.T) {
	rows := slices.Repeat([]row{mixed[0], mixed[2], mixed[2], mixed[3], mixed[0], mixed[0]}, 3000)
	if got, want := arraysOf(t, rows, 1001, 2), arraysOf(t, rows, 64, 0); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Error("columns that are written in place differ from those that wait")
	}
	if got := arraysOf(t, nil, 1, 3); got["x"] != "<f8 (0, 3) " || got["status"] != "<U1 (0,) " {
		t.Errorf("no results give %v", got)
	}
}

func TestIDsKeepTheirValues(t *testing.T) {
	for ids, want := range map[string]string{
		`-1 9007199254740993`:    "<i8 (2,) -1|9007199254740993",
		`1 18446744073709551615`: "<u8 (2,) 1|18446744073709551615",
		`1 2.5`:                  "<f8 (2,) 1|2.5",
		`0.5 9007199254740993`:   "<U16 (2,) 0.5|9007199254740993",
		`1 null`:                 "<U1 (2,) 1|",
		`"1" [1,"a"]`:            `<U7 (2,) 1|[1,"a"]`,
	} {
		var rows []row
		for id := range strings.FieldsSeq(ids) {
			rows = append(rows, row{id: id, result: mixed[0].result})
		}
		if got := arraysOf(t, rows, 2, 0)["id"]; got != want {
			t.Errorf("%s become %s, want %s", ids, got, want)
		}
	}
}

func TestCSV(t *testing.T) {
	const want = `id,line,status,iterations,period,x_0,x_1,objective,spread,rho,clamped,warning,error
'=1+1,1,invalid,,,,,,,,,,"a, ""b"""
7,2,converged,3,,-1.5,,2,,,,,
café,3,cycle,3,2,4,5,,,,true,w,
,4,max_iter,3,,4,5,0,0.5,8,,,
`
	var out bytes.Buffer
	if fill(t, NewCSV(&out, false), mixed, 3); out.String() != want {
		t.Errorf("got\n%s", &out)
	}
}

func BenchmarkNPZ(b *testing.B) {
	rows := make([]row, 100000)
	for k := range rows {
		rows[k].result = packed.Result{Status: packed.Converged, X: []float64{float64(k)}, Objective: float64(k), Iterations: k % 50}
		if k%23 == 0 {
			rows[k].result.Status, rows[k].result.Period = packed.Cycle, 2
		}
	}
	file, err := os.Create(filepath.Join(b.TempDir(), "out.npz"))
	must(b, err)
	defer file.Close()
	for b.Loop() {
		sink := NewNPZ(file, false)
		must(b, sink.Expect(len(rows), 1))
		fill(b, sink, rows, 1000)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/result")
}

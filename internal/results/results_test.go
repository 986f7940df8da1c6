package results

import (
	"bytes"
	"errors"
	"fmt"
	"math"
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

// memory is a file.
type memory []byte

func (m *memory) WriteAt(data []byte, at int64) (int, error) {
	*m = append(*m, make([]byte, max(int(at)+len(data)-len(*m), 0))...)
	return copy((*m)[at:], data), nil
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
	var file memory
	sink := NewNPZ(&file, false)
	if dim > 0 {
		must(t, sink.Expect(len(rows), dim))
	}
	fill(t, sink, rows, size)
	arrays, err := npy.Open(bytes.NewReader(file), int64(len(file)))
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

func TestAddBlockIsAdd(t *testing.T) {
	plain := packed.Result{Status: packed.Converged, X: []float64{1, 2}, Objective: 3, Iterations: 4}
	warned := plain
	warned.Warning = "w"
	block := []packed.Result{mixed[0].result, plain, plain, plain, mixed[2].result, plain, warned, plain, plain}
	for _, settings := range []packed.Settings{{}, {AutoRho: true}, {RefineTo: 1}, {MaxLevel: 1}} {
		var files [2]memory
		for way := range files {
			sink := NewNPZ(&files[way], false)
			must(t, sink.Expect(len(block), 2))
			part := sink.NewPart()
			if way == 0 {
				AddBlock(part, Label{Line: 2}, 3, &settings, block)
			} else {
				for k := range block {
					part.Add(&Label{Line: 2 + 3*k}, &settings, &block[k])
				}
			}
			must(t, errors.Join(part.Write(), sink.Close()))
		}
		if !bytes.Equal(files[0], files[1]) {
			t.Errorf("the files differ with %+v", settings)
		}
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
	const blocks = 100
	block := make([]packed.Result, 1000)
	for k := range block {
		block[k] = packed.Result{Status: packed.Converged, X: []float64{float64(k)}, Objective: float64(k), Iterations: k % 50}
		if k%23 == 0 {
			block[k].Status, block[k].Period = packed.Cycle, 2
		}
	}
	var file memory
	for b.Loop() {
		sink := NewNPZ(&file, false)
		must(b, sink.Expect(blocks*len(block), 1))
		for i := range blocks {
			part := sink.NewPart()
			AddBlock(part, Label{Line: 1 + i*len(block)}, 1, new(packed.Settings), block)
			must(b, part.Write())
		}
		must(b, sink.Close())
		sink.Discard()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*blocks*len(block)), "ns/result")
}

func TestCSVKeepsIDsThatLookLikeNumbers(t *testing.T) {
	for _, id := range []string{"007", "2026-01-31", "12:30"} {
		if got := string(appendText(nil, []byte(id))); got != id {
			t.Errorf("%s becomes %s", id, got)
		}
	}
}

package jsonl

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
)

// In these, # stands for any number and + for a positive one.
var regularAgents = []string{
	`{"target": [#]}`,
	`{"target":#}`,
	`{"P": +, "q": [#, #, #], "lower": -40, "upper": 40}`,
	`{"upper":[+,Infinity],"l1":[+],"Q":[#,#],"P":[+,+]}`,
	`{"y": [#, #, #], "A": [[#, #], [#, #], [#, #]], "l1": +}`,
	`{"A":[#,#],"y":[[#],[#]],"loss":"huber","huber":+,"target":[],"lower":null}`,
	"{\n" + strings.Repeat(" ", 40) + `"P": [[2, 0.5], [0.5, 1]],` + "\n" + strings.Repeat(" ", 40) + `"q": [#, #]}`,
	`{"load":+,"unit":{"max":90,"b":+,"a":+}}`,
}

// regularLine returns a line of agents that are all like the given one.
func regularLine(r *rand.Rand, agent string, agents int) []byte {
	line := []byte(`{"graph": "ring", "agents": [`)
	for _, c := range strings.Repeat(", "+agent, agents)[2:] {
		switch c {
		case '#':
			line = strconv.AppendFloat(line, 10*r.NormFloat64(), 'g', -1, 64)
		case '+':
			line = strconv.AppendFloat(line, math.Abs(r.NormFloat64()), 'g', -1, 64)
		default:
			line = append(line, byte(c))
		}
	}
	return append(line, `], "rho": 0.5, "delta": 0.1}`+"\n"...)
}

// describe packs a line, and lists all that the solver can see of it.
func describe(d *decoder, line []byte) string {
	var store packed.Store
	d.pack(&store, &record{text: bytes.TrimSpace(line)})
	set := store.Sets()[0]
	if set.Errs != nil {
		return set.Errs[0].Error()
	}
	p := set.Problem(0)
	text := fmt.Sprintln(p.Agents(), p.Dim(), *p.Settings, p.Graph.Edges(), d.line.Warning)
	for i := range p.Agents() {
		kind := p.Kind(i)
		a, y := p.Rows(i)
		text += fmt.Sprintln(kind.All()&^packed.HasLoad, kind.Single, a, y, p.PMatrix(i), p.Threshold(i), p.Unit(i), p.Load(i))
		for m := range p.Dim() {
			text += fmt.Sprintln(p.Target().At(i, m), p.P().At(i, m), p.Q().At(i, m), p.Kinks(i, m), p.X0().At(i, m))
		}
	}
	return text
}

// written returns a line's error, or else its problem as text.
func written(t *testing.T, line *Line) string {
	if line.Err != nil {
		return line.Err.Error()
	}
	text, err := AppendProblem(nil, line.Warning, &line.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(line.Problem.Dim, string(text))
}

func newDecoder() *decoder { return &decoder{Options: new(Options), arena: arena{allowance: 1 << 30}} }

func TestTemplateAgreesWithDecoder(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for _, agent := range regularAgents {
		trained := newDecoder()
		describe(trained, regularLine(r, agent, 2))
		for i := range rounds(1000) {
			line := regularLine(r, agent, 1+r.IntN(4))
			if i%2 == 1 {
				line = mutated(r, line)
			}
			byAgents := newDecoder()
			byAgents.template = trained.template
			byAgents.template.lists = false
			var got, want Line
			byAgents.decode(line, &got)
			newDecoder().decode(line, &want)
			if got, want := written(t, &got), written(t, &want); got != want {
				t.Fatalf("%s\nreads as %s\nwant %s", line, got, want)
			}

			d := newDecoder()
			d.template = trained.template
			d.template.misses = 2 // So that it does not learn, and change the pattern that it shares.
			if got, want := describe(d, line), describe(newDecoder(), line); got != want {
				t.Fatalf("%s\nreads as %s\nwant %s", line, got, want)
			}
			if i%2 == 0 && d.found.regular == 0 {
				t.Fatalf("the template did not read %s", line)
			}
		}
	}
}

func TestLinesThatOnlySeemRegular(t *testing.T) {
	line := func(agent, rest string) string {
		return `{"graph":"path","agents":[` + agent + "," + agent + "]" + rest + "}"
	}
	for _, lines := range [][2]string{
		{line(`{"q":["2",5]}`, ""), line(`{"q":["2",6]}`, "")},
		{line(`{"q":[3,5],"lower":[null,1]}`, ""), line(`{"q":[3,6],"lower":[null,1]}`, "")},
		{line(`{"q":1,"P":null}`, ""), line(`{"q":2,"P":null}`, "")},
		{line(`{"A":[3,4],"y":[true,false]}`, ""), line(`{"A":[5,6],"y":[true,false]}`, "")},
		{line(`{"A":3,"y":4,"loss":"huber","huber":2}`, ""), line(`{"A":3,"y":4,"loss":"huber","huber":0}`, "")},
		{line(`{"q":1}`, ""), line(`{"q":2}`, `,"x0":[[1,2],[3,4]]`)},
		{line(`{"q":1}`, `,"x0":[[1,2],[3,4]]`), line(`{"q":2}`, "")},
		{line(`{}`, ""), line(`{}`, "")},
	} {
		d := newDecoder()
		describe(d, []byte(lines[0]))
		if got, want := describe(d, []byte(lines[1])), describe(newDecoder(), []byte(lines[1])); got != want {
			t.Errorf("after %s, %s\nreads as %s\nwant %s", lines[0], lines[1], got, want)
		}
	}
}

func TestRegularLinesShareASet(t *testing.T) {
	r, d := rand.New(rand.NewPCG(2, 2)), newDecoder()
	var store packed.Store
	for range 5 {
		d.pack(&store, &record{text: bytes.TrimSpace(regularLine(r, regularAgents[2], 6))})
	}
	set := store.Sets()[len(store.Sets())-1]
	if set.Count != 4 || len(set.Settings) != 1 || len(set.Graphs) != 1 || set.Lower.Agent != 0 || set.P.Agent == 0 {
		t.Errorf("the last set is %+v", set)
	}
}

func rowsOf(rows, dim int) string {
	list := func(element string, n int) string { return "[" + strings.Repeat(", "+element, n)[2:] + "]" }
	return `{"A": ` + list(list("#", dim), rows) + `, "y": ` + list("#", rows) + `}`
}

// benchmarkLines runs a benchmark on about 4 MB of each sort of line, as Python writes them.
func benchmarkLines(b *testing.B, run func(b *testing.B, text []byte)) {
	for _, shape := range []struct {
		name, agent string
		agents      int
	}{
		{"average", regularAgents[0], 8},
		{"box", regularAgents[2], 40},
		{"least_squares", rowsOf(10, 3), 30},
		{"least_squares_wide", rowsOf(40, 30), 10},
	} {
		b.Run(shape.name, func(b *testing.B) {
			r := rand.New(rand.NewPCG(2, 3))
			var text []byte
			lines := 0
			for ; len(text) < 4<<20; lines++ {
				text = append(text, regularLine(r, shape.agent, shape.agents)...)
			}
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				run(b, text)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*lines), "ns/line")
		})
	}
}

// BenchmarkPack measures turning text into packed sets.
func BenchmarkPack(b *testing.B) {
	d := newDecoder()
	var store packed.Store
	benchmarkLines(b, func(_ *testing.B, text []byte) {
		size := 0
		for line := range bytes.Lines(text) {
			size += len(line)
			if size > 64<<10 { // About a chunk.
				store.Reset()
				size = 0
			}
			d.pack(&store, &record{text: line[:len(line)-1]})
		}
	})
}

// BenchmarkRead measures turning text into problems with agents.
func BenchmarkRead(b *testing.B) {
	benchmarkLines(b, func(b *testing.B, text []byte) {
		for line, err := range Read([]Input{{Reader: bytes.NewReader(text)}}, Options{}) {
			if err != nil || line.Err != nil {
				b.Fatal(err, line.Err)
			}
		}
	})
}

// BenchmarkSolve measures the whole pipeline, on one worker.
func BenchmarkSolve(b *testing.B) {
	benchmarkLines(b, func(b *testing.B, text []byte) {
		summary, err := Solve(b.Context(), io.Discard, []Input{{Reader: bytes.NewReader(text)}}, Options{Options: batch.Options{Workers: 1}})
		if err != nil || summary.Invalid > 0 {
			b.Fatal(err, summary.First)
		}
	})
}

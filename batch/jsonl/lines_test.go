package jsonl_test

import (
	"bytes"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/sample"
)

const (
	pair = `"agents":[{"target":1},{"target":2}],"delta":0.5`
	good = `{"graph":"path",` + pair + `}`
)

func withAgent(agent string) string {
	return `{"graph":"path","agents":[{"target":[1,2]},` + agent + `]}`
}
func withGraph(graph string) string   { return `{"graph":` + graph + `,` + pair + `}` }
func withMember(member string) string { return good[:len(good)-1] + `,` + member + `}` }

func TestErrorsNameTheFieldAndTheCause(t *testing.T) {
	for _, c := range [][2]string{
		{`Results of run 7`, `expected a JSON object, found the text "Results of run 7"`},
		{`time,value`, `expected a JSON object, found the text "time,value"`},
		{`[1,2]`, `expected a JSON object, found an array`},
		{good + ` x`, `not valid JSON at byte 67: expected the end of the line`},
		{`{'agents':[]}`, `not valid JSON at byte 2: expected a key in double quotes`},
		{withMember(`"detla":1`), `unknown key "detla"; did you mean "delta"?`},
		{withMember(`"DELTA":1`), `delta: is given twice`},
		{withMember(`"rho":"0,5"`), `rho: "0,5" is not a number; write a decimal point`},
		{withMember(`"rho":[1,2]`), `rho: expected one value, found an array of several`},
		{withMember(`"rho":{"a":1}`), `rho: expected a number, found an object`},
		{withMember(`"silent":2`), `silent: must be true or false`},
		{withMember(`"censor":{"threshold":30}`), `censor.decay: missing`},
		{withMember(`"censor":30`), `censor: expected an object such as {"threshold":30,"decay":0.85}`},
		{withMember(`"rho":-01.5`), `rho: not valid JSON`},
		{withMember(`"rho":1e999`), `rho: must be finite`},
		{withMember(`"max_iter":0`), `max_iter: must be a whole number from 1`},
		{withMember(`"seed":-1`), `seed: must be a whole number from 0`},
		{withMember(`"method":"adam"`), `method: "adam" is not one of admm, linearized`},
		{withMember(`"refine":{"factor":2}`), `refine.to: missing`},
		{withMember(`"x0":[1,2,3]`), `x0: has 3 entries, but there are 2 agents`},
		{withMember("\"id\":\"caf\xe9\""), `id: not valid JSON at byte 75: a string has the byte 0xe9, which is not UTF-8`},
		{withMember(`"id":"\u-0e9"`), `id: not valid JSON at byte 72: expected an escape`},
		{withMember(`"meta":[NaN]`), `meta: has a NaN`},
		{withMember(`"meta":` + strings.Repeat("[", 201) + strings.Repeat("]", 201)), `meta: arrays and objects nest more than 200 deep`},
		{withAgent(`{"targt":1}`), `agents[1]: unknown key "targt"; did you mean "target"?`},
		{withAgent(`{"q":1,"Q":2}`), `agents[1].q: is given twice`},
		{withAgent(`{"q":[1]}`), `agents[1].q: has 1 entries, but agents[0].target has 2`},
		{withAgent(`{"q":{"a":1}}`), `agents[1].q: expected a number or an array of numbers, found an object`},
		{withAgent(`{"A":[[1,2]],"y":[[1,2]]}`), `agents[1].y[0]: must be one number`},
		{withAgent(`{"unit":{"a":1,"b":2}}`), `agents[1].unit.max: missing`},
		{withAgent(`{"unit":{"c":1}}`), `agents[1].unit: unknown key "c"`},
		{withAgent(`{"name":true}`), `agents[1].name: expected a string or a number, found a boolean`},
		{withAgent(`[1]`), `agents[1]: expected an object, found an array`},
		{withAgent(`{"q":[1,null]}`), `agents[1].q[1]: expected a number, found null`},
		{withAgent(`{"q":[1,2,]}`), `agents[1].q[2]: not valid JSON`},
		{withAgent(`{"A":[1,2,3,4],"y":[1,2]}`), `agents[1].A: is a flat array of 4 numbers`},
		{withAgent(`{"A":[[1,2],3],"y":[1,2]}`), `agents[1].A[1]: expected a row of numbers`},
		{withAgent(`7`), `agents[1]: expected an object, found a number`},
		{withGraph(`"rign"`), `graph: "rign" is not one of ring`},
		{withGraph(`{}`), `graph: missing, and there is no default`},
		{withGraph(`[]`), `graph: has no edges, so the agents are not connected`},
		{withGraph(`{"edges":[[0,1]],"nodes":3}`), `graph: has 3 nodes, but there are 2 agents`},
		{withGraph(`{"edges":[[0,-1]]}`), `graph.edges[0][1]: must be a whole number`},
		{withGraph(`{"edges":[[0]]}`), `graph.edges[0]: must be two nodes`},
		{withGraph(`[[1,1],[2,2]]`), `graph: not connected: node 2 cannot be reached from node 1`},
		{withGraph(`{"edges":[[0,1]],"seed":1}`), `graph.seed: has no meaning without random_edges`},
		{withGraph(`{"random_edges":2}`), `graph.random_edges: a connected graph on 2 nodes has 1 to 1 edges`},
		{withGraph(`{"adjacency":[[0,2],[2,0]]}`), `graph.adjacency[0][1]: must be 0 or 1`},
		{withGraph(`{"nodes":[{"id":"a"},{"id":"b"}],"links":[]}`), `graph: not connected: node "b" cannot be reached from node "a"`},
		{withGraph(`{"nodes":["a","b"],"links":[{"source":"a","target":"c"}]}`), `graph.links[0].target: "c" is not the id of a node`},
		{withGraph(`{"nodes":["a","a"],"links":[]}`), `graph.nodes[1]: has the id "a", as node 0 does`},
		{withGraph(`{"directed":true,"edges":[[0,1]]}`), `graph.directed: link 0 goes only one way`},
		{`{"graph":"complete","agents":[{}` + strings.Repeat(",{}", 49999) + `]}`, `graph: 1249975000 edges need 9.3`},
	} {
		got := solveWithBoth(t, good+"\n"+c[0]+"\n"+good, jsonl.Options{})
		if len(got) != 3 || got[0].Status != "converged" || got[2].Status != "converged" || got[2].Line != 3 {
			t.Errorf("%.100s disturbed its neighbours: %+v", c[0], got)
		} else if got[1].Status != "invalid" || !strings.HasPrefix(got[1].Error, c[1]) {
			t.Errorf("%.100s\n got %s\nwant %s", c[0], got[1].Error, c[1])
		}
	}
}

func TestMoreSpellings(t *testing.T) {
	want := solveWithBoth(t, good, jsonl.Options{})
	for _, line := range []string{
		withMember(`"x0":0,"alpha0":[0,0],"seed":18446744073709551615,"method":"ADMM","link_loss":0,"tol":0`),
		withGraph(`{"nodes":[{"id":[0,0]},{"id":1.0}],"edges":[{"source":[0, 0],"target":1,"key":0,"length":NaN}]}`),
		withGraph(`{"links":[{"source":"\u00e9","target":"b"}],"nodes":[{"id":"é"},{"id":"b"}]}`),
		withGraph(`{"directed":true,"edges":[["0","1"],[1,0]]}`),
		withGraph(`{"random_edges":1,"seed":7}`),
		withMember(`"x0":[],"alpha0":{},"seed":[3e9],"method":["admm"],"refine":[],"censor":{},"silent":[false],"max_iter":[],"rho":[null]`),
		`{"graph":"path","delta":[0.5],"agents":[{"A":1,"y":true,"l1":{},"loss":[],"unit":[],"name":[]},{"P":[1],"q":[-2],"lower":[null]}]}`,
		`{"graph":"RING","agents":[{"P":[[1]],"q":-1,"target":null,"A":[],"y":[]},{"A":1,"y":2,"loss":"squared"}],"\u0064elta":0.5}`,
	} {
		if got := solveWithBoth(t, line, jsonl.Options{}); !reflect.DeepEqual(got[0].X, want[0].X) || got[0].Iterations != want[0].Iterations {
			t.Errorf("%s gave %+v", line, got[0])
		}
	}
}

func TestIDAndMetaAreCopied(t *testing.T) {
	const id, meta = `12345678901234567890123.0`, `{"a b":["\u00e9\" é",1E2,null]}`
	labels := `"id": ` + id + `, "meta": ` + strings.Replace(meta, ",", " , ", 1)
	for _, line := range []string{withMember(labels), withMember(`"rho":0,` + labels), withMember(`"oops":{"x":[]},` + labels)} {
		if got := solveWithBoth(t, line, jsonl.Options{})[0]; string(got.ID) != id || string(got.Meta) != meta {
			t.Errorf("%s gave id %s and meta %s", line, got.ID, got.Meta)
		}
	}
}

func TestDefaultsYieldToTheLine(t *testing.T) {
	topology, err := jsonl.ReadTopology(strings.NewReader("path"))
	if err != nil {
		t.Fatal(err)
	}
	const agents = `{"agents":[{"target":10.3},{"target":10.3}]`
	got := solveWithBoth(t, agents+"}\n"+agents+`,"delta":null}`+"\n"+agents+`,"delta":0,"graph":[[0,1]]}`,
		jsonl.Options{Defaults: batch.Problem{Delta: 2}, Topology: topology})
	if got[0].X[0] != 8 || got[1].X[0] != 8 || !near(got[2].X, []float64{10.3}, 1e-6) {
		t.Errorf("got %+v", got)
	}
}

func TestLimits(t *testing.T) {
	long := withMember(`"meta":"` + strings.Repeat("x", 3<<20) + `"`)
	many := `{"graph":"star","max_iter":2,"agents":[{"target":1}` + strings.Repeat(",{}", 20000) + `]}`
	for _, c := range []struct {
		line  string
		opts  jsonl.Options
		error string
	}{
		{long, jsonl.Options{MaxLine: len(long)}, ""},
		{long, jsonl.Options{MaxLine: len(long) - 1}, "the line is longer than 3 MiB"},
		{strings.ReplaceAll(long, ",", ",\n "), jsonl.Options{MaxLine: 1000}, "the line is longer than 1000 bytes"},
		{many, jsonl.Options{Options: batch.Options{MaxMemory: 40 << 20}}, ""}, // More than a chunk's share.
		{many, jsonl.Options{Options: batch.Options{MaxMemory: 4 << 20}}, "the limit is 4 MiB (max-memory)"},
	} {
		got := solveWithBoth(t, good+"\n"+c.line+"\n"+good, c.opts)
		if len(got) != 3 || got[2].Status != "converged" || !strings.Contains(got[1].Error, c.error) || (c.error == "") != (got[1].X != nil) {
			t.Errorf("%.60s: got %d results, and the error %q; want %q", c.line, len(got), got[1].Error, c.error)
		}
	}
}

func TestShardsGiveEachLineOnce(t *testing.T) {
	input := append([]byte("\n\n"), readFile(t, "invalid.jsonl")...)
	want := slices.Collect(bytes.Lines(solve(t, input, jsonl.Options{})))
	for shard := range 5 {
		for i, line := range slices.Collect(bytes.Lines(solve(t, input, jsonl.Options{Shard: shard, Shards: 5}))) {
			if !bytes.Equal(line, want[5*i+shard]) {
				t.Errorf("shard %d has %s, want %s", shard, line, want[5*i+shard])
			}
			want[5*i+shard] = nil
		}
	}
	if missing := bytes.Join(want, nil); len(missing) > 0 {
		t.Errorf("no shard has %s", missing)
	}
}

func TestProblemsSurviveALine(t *testing.T) {
	var problems []batch.Problem
	var lines []byte
	for _, v := range sample.Variants {
		problems = append(problems, v.Problems(13, 6, 1)...)
	}
	for i := range problems {
		var err error
		if lines, err = jsonl.AppendProblem(lines, fmt.Sprint(i), &problems[i]); err != nil {
			t.Fatal(err)
		}
	}
	// As json.dumps writes them by default.
	spaced := strings.NewReplacer(",", ", ", ":", ": ").Replace(string(lines))
	for _, text := range []string{string(lines), spaced} {
		var read []batch.Problem
		for line, err := range jsonl.Read([]jsonl.Input{{Reader: strings.NewReader(text)}}, jsonl.Options{}) {
			if err != nil || line.Err != nil {
				t.Fatal(err, line.Err)
			}
			line.Problem.Dim = 0
			read = append(read, line.Problem)
		}
		if !reflect.DeepEqual(read, problems) {
			t.Errorf("read back %d problems that differ from the %d written", len(read), len(problems))
		}
	}
}

func TestOverride(t *testing.T) {
	path, err := jsonl.ReadTopology(strings.NewReader("path"))
	if err != nil {
		t.Fatal(err)
	}
	opts := jsonl.Options{Defaults: batch.Problem{Delta: 0.5}, Topology: path, Override: []string{"graph", "delta", "method"}}
	line := `{"graph":[[0,5]],"agents":[{"target":1},{"target":2}],"delta":7,"method":"subgradient","step":2}`
	if got, want := solveWithBoth(t, line, opts), solveWithBoth(t, good, jsonl.Options{}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	opts.Override = []string{"agents"}
	if _, err := jsonl.Solve(t.Context(), io.Discard, nil, opts); err == nil {
		t.Error("agents can be overridden")
	}
}

func TestNullTermsWarn(t *testing.T) {
	lines := []string{
		withMember(`"rho":null,"x0":null`),
		withAgent(`{"target":[1,2],"lower":null,"upper":[null,9],"q":[],"loss":null}`),
		withAgent(`{"target":null}`),
		withAgent(`{"A":null,"y":null}`),
		withAgent(`{"target":null,"l1":-1}`),
	}
	var out bytes.Buffer
	summary, err := jsonl.Solve(t.Context(), &out, []jsonl.Input{{Reader: strings.NewReader(strings.Join(lines, "\n"))}}, jsonl.Options{})
	if err != nil || summary.Warnings != 2 || summary.Invalid != 1 || !strings.HasPrefix(summary.FirstWarning, "line 3: agents[1].target is null") {
		t.Errorf("got %+v, %v", summary, err)
	}
	if got := answers(t, out.Bytes())[3].Warning; !strings.HasPrefix(got, "2 terms are null") || !strings.Contains(got, "agents[1].A") {
		t.Errorf("the warning is %q", got)
	}
}

func TestNamesMatchNodes(t *testing.T) {
	const graph = `{"graph":{"nodes":["a","b",7],"links":[{"source":"a","target":"b"},{"source":"b","target":7}]},"delta":0.1,"agents":`
	got := solveWithBoth(t, graph+`[{"name":7.0,"target":60},{"name":["a"],"target":1},{"name":"b","target":2}]}`+"\n"+
		`{"graph":[[0,2],[1,2]],"delta":0.1,"agents":[{"target":60},{"target":1},{"target":2}]}`+"\n"+
		graph+`[{"name":"a"},{"name":"b"},{"name":"c"}]}`, jsonl.Options{})
	if got[0].Status != "converged" || got[0].Iterations != got[1].Iterations || !slices.Equal(got[0].X, got[1].X) {
		t.Errorf("named agents gave %+v, want %+v", got[0], got[1])
	}
	if !strings.Contains(got[2].Error, `"c"`) {
		t.Errorf("an unknown name gave %+v", got[2])
	}
}

func TestEveryKeySurvivesALine(t *testing.T) {
	want := batch.Problem{
		Graph: csr.Star(3),
		Agents: []batch.Agent{
			{Name: "3", Unit: &batch.Unit{A: 0.002, B: 7.9, Min: 100, Max: 400}, Load: 50},
			{Name: "1", Unit: &batch.Unit{}},
			{Name: "2"},
		},
		Delta: 0.1, AutoRho: true, MaxIter: 7, Tol: 1e-3, Method: batch.Lead, Step: 0.5, Mix: 0.3,
		Quantizer: batch.TopK, Keep: 2, MaxLevel: 1 << 40, WordBits: 8, HeaderBits: 200, Silent: true,
		Censor: batch.Censor{Threshold: 30, Decay: 0.85}, Refine: batch.Refine{To: 1e-9, Factor: 3},
		LinkLoss: 0.1, LinkBurst: 4, Sleep: 0.2, Seed: 1<<64 - 1,
	}
	text, err := jsonl.AppendProblem(nil, "", &want)
	if err != nil {
		t.Fatal(err)
	}
	var got batch.Problem
	for line, err := range jsonl.Read([]jsonl.Input{{Reader: bytes.NewReader(text)}}, jsonl.Options{}) {
		if err != nil || line.Err != nil {
			t.Fatal(err, line.Err)
		}
		got = line.Problem
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s reads as %+v", text, got)
	}
}

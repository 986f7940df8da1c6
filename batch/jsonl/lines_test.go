package jsonl_test

import (
	"bytes"
	"fmt"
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
		{withMember(`"rho":[1]`), `rho: expected a number, found an array`},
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
		{withAgent(`{"q":[]}`), `agents[1].q: has no entries`},
		{withAgent(`{"q":[1,null]}`), `agents[1].q[1]: expected a number, found null`},
		{withAgent(`{"q":[1,2,]}`), `agents[1].q[2]: not valid JSON`},
		{withAgent(`{"A":[1,2,3,4],"y":[1,2]}`), `agents[1].A: is a flat array of 4 numbers`},
		{withAgent(`{"A":[[1,2],3],"y":[1,2]}`), `agents[1].A[1]: expected a row of numbers`},
		{withAgent(`7`), `agents[1]: expected an object, found a number`},
		{withGraph(`"rign"`), `graph: "rign" is not one of ring`},
		{withGraph(`{}`), `graph: needs one of edges`},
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

func TestTopology(t *testing.T) {
	for _, text := range []string{
		"0,1\n1,2\n", "from;to\r\n1;2\r\n2;3\r\n3;2", "\ufeff# a path\n0\t1 # first\n\n1\t2\n", "0 1 {}\r1 2 {'weight': 3}\r",
		"Links of site 7\nsep=,\n\"a\",\"b\"\n\"0\",\"1\"\n1.0,2.0\n,\n", ",source,target\n0,1,2\n1,2,3\n", "% comment\n2 1 fibre\n1 0 radio",
		"path\n", `"path"`, " [[0,1],\n[1,2]]\n", `{"adjacency":[[0,1,0],[1,0,1],[0,1,0]]}`, "\xff\xfe0\x00,\x001\x00\n\x001\x00,\x002\x00",
	} {
		topology, err := jsonl.ReadTopology(strings.NewReader(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if g, err := topology.Graph(3); !g.Equal(csr.Path(3)) || topology.Nodes() != 3 && !strings.Contains(text, `path`) {
			t.Errorf("%q: got %v with %d nodes, %v", text, g, topology.Nodes(), err)
		}
	}
	for text, want := range map[string]string{
		"": "no edges found", "a,b\nb,c\n": "no edges found", "0,1,0.5": `line 1, "0,1,0.5": has a weight`, "O,1\n1,2": `line 1, "O,1": "O" is not a number`,
		"0,1\n2\n": `line 2, "2": needs two`, "0,1\nx,y": `line 2, "x,y"`, "0,1.5": "line 1",
		"a,b\n#N/A,2\n1,2": `line 2, "#N/A,2"`, "a,b\nabout 0,1\n1,2": `line 2, "about 0,1"`, `{"edges":[[0,1]]`: "not valid JSON",
	} {
		if _, err := jsonl.ReadTopology(strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

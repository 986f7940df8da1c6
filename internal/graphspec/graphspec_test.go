package graphspec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

func roomy() *Limit { return &Limit{Bytes: 1 << 30} }

// inLine reads a graph as a line's decoder does.
func inLine(c *Cache, text string, r Request) (*csr.Graph, error) {
	const after = `,"agents":[{"target":1},{"target":2},{"target":3}]}`
	in := &jsonscan.Scanner{Data: []byte(text + after)}
	r.Budget = &Limit{Bytes: 64 << 20}
	if err := in.Blame(c.Read(in, r.Budget)); err != nil {
		return nil, err
	}
	if rest := strings.TrimSpace(string(in.Data[in.Pos:])); rest != after {
		return nil, fmt.Errorf("stopped before %.40q", rest)
	}
	return c.Graph(r)
}

func edgesOf(g *csr.Graph) string {
	if g == nil {
		return "nothing"
	}
	return fmt.Sprint(FromGraph(g, nil).Edges)
}

var paths = []string{
	`"path"`, `["PATH"]`, `"grid"`, `"grid:3x1"`, `[[0,1],[1,2]]`, `[ [1, 2] , [3, 2.0] ]`, `[["0","1"],[1,2]]`,
	`[{"from":1,"to":2},{"from":2,"to":3}]`, `[{"from":[1],"to":[2]},{"To":[2],"From":[3]}]`,
	`[{"source":0,"target":1,"from":"x","to":"y"},[1,2,{"weight":2}]]`,
	`[[0,1,0],[1,0,1],[0,1,0]]`, `[[true,true,false],[true,true,true],[false,true,true]]`,
	`{"edges":[[0,1],[1,2]],"nodes":[3],"seed":[],"adjacency":{},"directed":[false]}`,
	`[["a","b"],["c","b"]]`, `{"nodes":3,"edges":[{"from":["a"],"to":["b"]},{"from":"b","to":"c"}]}`,
	`{"links":[[7,"7"],[[0, 1],"7"]],"nodes":[7,{"id":"7"},[0,1]]}`, `{"nodes":[2,0,1],"edges":[[2,0],[0,1]]}`,
}

func TestSpellings(t *testing.T) {
	var c Cache
	for _, text := range slices.Concat(paths, paths) {
		if g, err := inLine(&c, text, Request{Agents: 3}); !g.Equal(csr.Path(3)) {
			t.Errorf("%s: got %s, %v", text, edgesOf(g), err)
		}
	}
	for text, agents := range map[string]int{
		`[]`: 1, `{"nodes":[5],"links":[]}`: 1, `[1,2]`: 2, `["a","b"]`: 2, `{"edges":{"from":1,"to":2}}`: 2, `[[0,1],[1,0]]`: 2,
		`{"random_edges":[1],"seed":[7],"nodes":[2]}`: 2,
	} {
		if g, err := inLine(&c, text, Request{Agents: agents}); !g.Equal(csr.Path(agents)) {
			t.Errorf("%s: got %s, %v", text, edgesOf(g), err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		`["rign"]`:                        "not one of ring",
		`"ring:3"`:                        "not one of ring",
		`"grid:2x2"`:                      "has 4 nodes, but there are 3 agents",
		`"torus:0x3"`:                     "rows and columns",
		`"geometric"`:                     "positive radius",
		`"geometric:1e-9"`:                "try a radius",
		`[[0,1,5],[1,2,5],[2,0,5]]`:       "[0]: has a weight",
		`[[0,1,1],[1,0,1],[0,1,0]]`:       "not symmetric",
		`[[0,1,0,0],[1,0,1,0],[0,1,0,1]]`: "must be square",
		`[[0,1],[1,"x"]]`:                 `[1][1]: "x" is not a number`,
		`[["a","b"],["b",3]]`:             "to mix names and numbers",
		`[["a","b"],["b"]]`:               "[1]: must be two nodes",
		`[["0","1"],["1","-2"]]`:          "whole number",
		`[[0,01],[1,2]]`:                  "not valid JSON",
		`[{"from":1}]`:                    "needs a source and a target",
		`[[10,20],[20,30]]`:               "has node 30",
		`[[1,2],[3,3]]`:                   "node 3 cannot be reached from node 1",
	} {
		if _, err := inLine(new(Cache), text, Request{Agents: 3}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	for _, text := range []string{`"complete"`, `"geometric:2"`, `{"random_edges":1e8}`} {
		if _, err := inLine(new(Cache), text, Request{Agents: 15000}); err == nil || !strings.Contains(err.Error(), "64 MiB") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestNames(t *testing.T) {
	const (
		named    = `[["a","b"],["b","c"]]`
		labelled = `{"nodes":[{"id":0,"name":"a"},{"id":1,"name":"b"},{"id":2,"name":"c"}],"links":[[0,1],[1,2]]}`
		inOrder  = "[[0 1] [1 2]]"
		hubFirst = "[[0 1] [0 2]]"
	)
	var cache Cache
	for _, c := range []struct{ graph, names, want string }{
		{named, "a,b,c", inOrder},
		{named, "b,c,a", hubFirst},
		{named, "c,a,b", "[[0 2] [1 2]]"},
		{named, " B,a,C", hubFirst},
		{named, "a,,c", inOrder},
		{labelled, "b,c,a", hubFirst},
		{labelled, "1,2,0", hubFirst},
		{`[[1,2],[2,3]]`, "2.0,3,1", hubFirst},
		{`[[10,20],[20,30]]`, "20,30,10", hubFirst},
		{`[[0,1],[1,2]]`, "b,c,a", inOrder},
		{`"path"`, "b,b,a", inOrder},
		{named, "a,x,c", `agents[1] has the name "x", but no node has; the nodes are "a", "b", "c"`},
		{named, "a,b,a", `agents[0] and agents[2] both have the name "a"`},
		{named, "b,a", `has 3 nodes, but there are 2 agents: none has the name "c"`},
		{named, "b,,c", `agents[1] has no name, and "b" is out of the nodes' order`},
		{named, "a,b,c,", `has 3 nodes, but there are 4 agents, and agents[3] has no name`},
		{labelled, "x,y,z", `agents[0] has the name "x", but no node has`},
		{`[[0,1],[1,2]]`, "1,2,3", `agents[2] has the name 3, but no node has`},
		{`[["ab","AB"],["AB","c"]]`, "Ab,AB,c", `agents[0] has the name "Ab", which several nodes have`},
	} {
		names := strings.Split(c.names, ",")
		r := Request{Agents: len(names), Names: names}
		source := Source{MaxMemory: 1 << 20}
		if source.ParseJSON([]byte(c.graph), roomy()) != nil || source.NameNumbers(roomy()) != nil {
			t.Fatal("cannot read", c.graph)
		}
		shared := Share(source)
		for _, build := range []func() (*csr.Graph, error){
			func() (*csr.Graph, error) { return inLine(&cache, c.graph, r) },
			func() (*csr.Graph, error) { return shared.Graph(r) },
		} {
			g, err := build()
			if err == nil && edgesOf(g) != c.want || err != nil && !strings.HasPrefix(err.Error(), c.want) {
				t.Errorf("%s for %s: got %s, %v; want %s", c.graph, c.names, edgesOf(g), err, c.want)
			}
			if again, _ := build(); again != g {
				t.Errorf("%s for %s was built twice", c.graph, c.names)
			}
		}
	}
}

func TestLattices(t *testing.T) {
	for _, c := range []struct {
		name   string
		agents int
		want   string
	}{
		{"grid", 1, "[]"},
		{"grid", 6, "[[0 1] [0 3] [1 2] [1 4] [2 5] [3 4] [4 5]]"},
		{"grid:3x2", 6, "[[0 1] [0 2] [1 3] [2 3] [2 4] [3 5] [4 5]]"},
		{"torus", 6, "[[0 1] [0 2] [0 3] [1 2] [1 4] [2 5] [3 4] [3 5] [4 5]]"},
		{"torus", 5, edgesOf(csr.Ring(5))},
	} {
		if g, err := inLine(new(Cache), `"`+c.name+`"`, Request{Agents: c.agents}); edgesOf(g) != c.want {
			t.Errorf("%s on %d: got %s, %v", c.name, c.agents, edgesOf(g), err)
		}
	}
}

func TestGeometricDraws(t *testing.T) {
	var c Cache
	draw := func(seed uint64) string {
		g, err := inLine(&c, `"geometric:0.4"`, Request{Agents: 6, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return edgesOf(g)
	}
	// Stored seeds depend on this.
	const want = "[[0 1] [0 3] [0 4] [0 5] [1 3] [1 4] [1 5] [2 3] [2 5] [3 5]]"
	if first, other, again := draw(7), draw(8), draw(7); first != want || again != want || other == want {
		t.Errorf("the seeds 7, 8 and 7 gave %s, %s and %s", first, other, again)
	}
}

func TestJoinWithin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		points := make([]Point, 1+random.IntN(80))
		for i := range points { // Whole numbers, so that many are exactly a radius apart.
			points[i] = Point{float64(random.IntN(1 + trial%30)), float64(random.IntN(20)), float64(random.IntN(1 + trial%3)), i}
		}
		radius := float64(1 + random.IntN(6))
		var want [][2]int
		for i, p := range points {
			for _, q := range points[i+1:] {
				if (p.X-q.X)*(p.X-q.X)+(p.Y-q.Y)*(p.Y-q.Y)+(p.Z-q.Z)*(p.Z-q.Z) <= radius*radius {
					want = append(want, [2]int{p.Node, q.Node})
				}
			}
		}
		var s Spec
		if err := s.JoinWithin(roomy(), points, radius); err != nil {
			t.Fatal(err)
		}
		for i, e := range s.Edges {
			s.Edges[i] = [2]int{min(e[0], e[1]), max(e[0], e[1])}
		}
		if slices.SortFunc(s.Edges, CompareEdges); !slices.Equal(s.Edges, want) {
			t.Fatalf("trial %d: got %v, want %v", trial, s.Edges, want)
		}
	}
}

// pythonEdges returns a random graph, and its text as Python's json writes it.
func pythonEdges(tb testing.TB, nodes, edges int, seed uint64) (*csr.Graph, string) {
	g, err := csr.Random(nodes, edges, seed)
	if err != nil {
		tb.Fatal(err)
	}
	return g, `{"edges": ` + strings.ReplaceAll(edgesOf(g), " ", ", ") + "}"
}

func TestCacheKeepsGraphsApart(t *testing.T) {
	var c Cache
	random := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		seed := random.IntN(2 * maxCached)
		nodes := []int{4, 12, 150, 1200}[seed%4]
		want, text := pythonEdges(t, nodes, nodes+2, uint64(seed))
		if seed%3 == 0 {
			text = strings.ReplaceAll(text, " ", "")
		}
		if g, err := inLine(&c, text, Request{Agents: nodes}); !g.Equal(want) {
			t.Fatalf("%.200s: got %.200s, %v", text, edgesOf(g), err)
		}
	}
}

func TestNodeLinkReadsBack(t *testing.T) {
	names := []string{"7", "007", `a "b"`, "7"}
	var s Spec
	err := s.ParseJSON(AppendNodeLink([]byte(" "), csr.Star(4), names), roomy())
	if err != nil || !slices.Equal(s.Names, names) || fmt.Sprint(s.Edges) != edgesOf(csr.Star(4)) {
		t.Errorf("got %+v, %v", s, err)
	}
}

// FuzzPairs compares the quick reader of edges with encoding/json.
func FuzzPairs(f *testing.F) {
	_, text := pythonEdges(f, 12000, 12000, 1)
	f.Add([]byte(text[11:400]))
	f.Add([]byte("[1,2],[3,4],[10,11],[12,13],[14,05],[1,2],[1,2],[1,2],[1,2],[1,2],[1,2],[1,2]"))
	f.Add([]byte("[1, 2], [3, 4], [5, 6.0], [1, 2], [1, 2], [1, 2], [1, 2], [1, 2], [1, 2]"))
	f.Fuzz(func(t *testing.T, text []byte) {
		got, length := appendPairs(make([][2]int, 0, 20), text)
		var want [][2]int
		if err := json.Unmarshal(bytes.Join([][]byte{[]byte("["), text[:length], []byte("]")}, nil), &want); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%q gave %v, but is %v, %v", text[:length], got, want, err)
		}
	})
}

func FuzzLine(f *testing.F) {
	for _, text := range paths {
		f.Add(text, "b,c,a")
	}
	f.Fuzz(func(t *testing.T, text, names string) {
		var c Cache
		for _, r := range []Request{{Agents: 3}, {Agents: strings.Count(names, ",") + 1, Names: strings.Split(names, ",")}} {
			g, err := inLine(&c, text, r)
			if err != nil {
				continue
			}
			if fresh, err := inLine(new(Cache), text, r); g.Nodes() != r.Agents || !g.Equal(fresh) {
				t.Fatalf("got %s from the cache, and otherwise %s, %v", edgesOf(g), edgesOf(fresh), err)
			}
		}
	})
}

func BenchmarkLine(b *testing.B) {
	for _, size := range [][3]int{{8, 12, 1000}, {40, 300, 1000}, {200, 400, 1000}, {2000, 6000, 64}, {200, 400, 1}} {
		nodes, edges, graphs := size[0], size[1], size[2]
		var texts [][]byte
		for seed := range graphs {
			_, text := pythonEdges(b, nodes, edges, uint64(seed))
			texts = append(texts, []byte(text+strings.Repeat(" ", 64)))
		}
		for _, build := range []bool{false, true} {
			b.Run(fmt.Sprintf("nodes=%d/graphs=%d/build=%t", nodes, graphs, build), func(b *testing.B) {
				var c Cache
				var in jsonscan.Scanner
				r := Request{Agents: nodes, Budget: &Limit{Bytes: 1 << 60}}
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					in.Reset(texts[i%graphs])
					err := c.Read(&in, r.Budget)
					if build && err == nil {
						_, err = c.Graph(r)
					}
					if err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*edges), "ns/edge")
			})
		}
	}
}

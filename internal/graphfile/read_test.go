package graphfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// describe writes a graph as its nodes in order, and its edges by their positions.
func describe(s graphspec.Source) string {
	text := strings.Join(s.Names, "|") + ":"
	for _, e := range s.Edges {
		text += fmt.Sprintf(" %d-%d", e[0], e[1])
	}
	return text
}

// sample is a text, the graph in it, and a part of its notes. A note of "none" allows none.
type sample struct{ text, want, note string }

func check(t *testing.T, samples []sample) {
	t.Helper()
	for _, s := range samples {
		for _, text := range []string{s.text, "\ufeff" + strings.ReplaceAll(s.text, "\n", "\r\n") + "\r\n"} {
			got, err := Read(strings.NewReader(text), Options{})
			notes := strings.Join(got.Notes, "\n")
			switch {
			case err != nil:
				t.Errorf("%q: %v", text, err)
			case describe(got) != s.want:
				t.Errorf("%q: got %s, want %s; notes: %s", text, describe(got), s.want, notes)
			case s.note == "none" && notes != "", s.note != "none" && !strings.Contains(notes, s.note):
				t.Errorf("%q: got the notes %q, want %q", text, notes, s.note)
			default:
				continue
			}
			break
		}
	}
}

func checkErrors(t *testing.T, opts Options, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if got, err := Read(strings.NewReader(text), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %.80s, %v; want an error with %q", text, describe(got), err, want)
		}
	}
}

const (
	path0 = "0|1|2: 0-1 1-2"
	path1 = "1|2|3: 0-1 1-2"
	abc   = "a|b|c: 0-1 1-2"
)

var matrices = []sample{
	{"%%MatrixMarket matrix coordinate pattern symmetric\n% c\n3 3 2\n2 1\n3 2", path1, "none"},
	{"%%MatrixMarket matrix coordinate real general\n3 3 6\n1 2 .5\n2 1 .5\n2 3 1\n3 2 1\n1 3 0\n1 1 4", path1, "written as zero"},
	{"%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n2 1 0 1\n3 2 1 0", path1, ""},
	{"%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0", path1, "none"},
	{"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n1", path1, "none"},
	{"%%MatrixMarket matrix array real general\n3 3\n0\n1\n0\n1\n0\n1\n0\n1\n0", path1, "none"},
}

func TestMatrixMarket(t *testing.T) {
	check(t, matrices)
	const banner = "%%MatrixMarket matrix coordinate pattern general\n"
	checkErrors(t, Options{}, map[string]string{
		banner:                               "sizes is missing",
		banner + "3 4 0":                     "square",
		banner + "3 3 2\n1 2":                "cut short",
		banner + "3 3 1\n1 2\n2 3":           "more entries",
		banner + "3 3 1\n0 1":                "from 1 to 3",
		banner + "3 3 1\n1 2 5":              "has 1 value",
		banner + "3 3 2\n1 2\n3 2":           "only one way",
		banner + "2000000000 2000000000 1":   "2000000000 nodes need",
		"%%MatrixMarket vector array real x": "banner",
	})
}

const graphML = `<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="label"/><key id="d1" for="edge" attr.name="weight"/><graph edgedefault="%s">
<edge source="a" target="b"><data key="d1">2</data></edge><!-- <node id="x"/> -->
<node id="c"><data key="d0">Hall &amp; stairs</data></node><node id="b"><data key="d9"><node id="y"/></data></node><node id="a"/>
<edge source="b" target="c" directed="false"/></graph></graphml>`

var markedUp = []sample{
	{fmt.Sprintf(graphML, "undirected"), "c|b|a: 0-1 1-2", "weights"},
	{`<gexf><graph defaultedgetype="undirected"><nodes><node id="a" label="a"/><node id="b"/><node id="c"/></nodes>
		<edges><edge source="a" target="b"/><edge source="c" target="b"/></edges></graph></gexf>`, abc, "none"},
	{`Creator "x [y]" # c
		graph[ node[id 7 label "Z&#252;rich" graphics[x 1 id 9]] edge[source 7 target 2 value 3]
		node [ id 2 label "b ]" ] ]`, "Zürich|b ]: 0-1", "weights"},
	{`graph [ directed 1 node [ id 1 label "x" ] node [ id 0 label "x" ] edge [ source 0 target 1 ] edge [ source 1 target 0 ] ]`,
		"1|0: 0-1", "named by their ids"},
	{"/* c */ strict graph \"my net\" { rankdir=LR; node [shape=box]\n a -- b:n -- \"c\" [weight=2] // end\n}", abc, "weights"},
	{"graph{3--1;1--2;3[color=red]}", "1|2|3: 0-1 0-2", "none"},
	{"graph G\n{ c; b; a; a -- {b c} subgraph cluster { b -- c } }", "c|b|a: 0-1 0-2 1-2", "none"},
	{"digraph { a -> b; b -> a; b -> c [dir=both] }", abc, "none"},
	{"digraph { edge [dir=none] a -> b -> c }", abc, "none"},
	{"graph { \"Zürich\" -- é }", "Zürich|é: 0-1", "none"},
	{"function mpc = c\nmpc.bus = [\n30 3;\n10 1;\n20 1;\n5 4;\n];\nmpc.branch = [\n30 10 0 0 0 0 0 0 0 0 1;\n10 20 0 0 0 0 0 0 0 0 1;\n" +
		"20 30 0 0 0 0 0 0 0 0 0;\n5 30 0 0 0 0 0 0 0 0 1;\n];", "30|10|20: 0-1 1-2", "out of service: 2 of 4"},
	{"graph\n0,1 {}\n1,2 {}", path0, "as a title"},
	{"<links>\n1;2\n2;3", path1, "as a title"},
	{"Z\xfcrich,Genève", "Zürich|Genève: 0-1", "Windows-1252"},
	{`[[0,1,0.5],[1,2,3]]`, path0, "weights"},
	{`{"adjacency":[[0,2,0],[2,0,1],[0,1,0]]}`, path0, "weights"},
	{`[[10,30],[30,20]]`, "10|20|30: 0-2 1-2", "gaps"},
	{`{"nodes":4,"edges":[[0,1],[1,2]]}`, "0|1|2|3: 0-1 1-2", "not connected"},
	{`[["a","b"],["b","c"]]`, abc, "none"},
}

func TestOtherFormats(t *testing.T) {
	check(t, markedUp)
	checkErrors(t, Options{}, map[string]string{
		fmt.Sprintf(graphML, "directed"):                                                `from "a" to "b" goes only one way`,
		fmt.Sprintf(graphML, "undirected")[:300]:                                        "GraphML: XML syntax error",
		`<graphml><graph/><graph/></graphml>`:                                           "more than one graph",
		`<graphml><graph><hyperedge/>`:                                                  "hyperedge",
		`<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>`: `"b", which is not among the nodes`,
		`<svg></svg>`:                            "root <svg>",
		"graph [\nnode [ id 1 ]\nnode [ id 1 ]]": "GML: line 3: node 1 is listed twice",
		"graph [ node [ id 1 ] edge [ source 1":  "cut short",
		"graph [ node [ label \"a\" ] ]":         "no id",
		"graph [ ]":                              "no nodes",
		"digraph { a -> b }":                     "only one way",
		"graph { a -- }":                         "DOT: ",
		"mpc.bus = [1; 2];\nmpc.branch = [1 3];": "ends at 3",
		"*Vertices 3\n1 a":                       "Pajek",
		"c x\np edge 3 2\ne 1 2":                 "DIMACS",
		"\x89PNG\r\n":                            "PNG",
		"abc\x00\x00\x00def":                     "binary",
		"":                                       "no edges found; a graph may be",
		"// c\n{\n\"edges\": []\n}":              "not valid JSON",
		"geometric:0":                            "positive radius",
		`{"edges":[[0,1]]`:                       "not valid JSON",
	})
}

func TestRadiusNeedsPositions(t *testing.T) {
	checkErrors(t, Options{Radius: 1}, map[string]string{"ring": "--radius needs a table of positions", "graph { a -- b }": "but this is DOT"})
	checkErrors(t, Options{Radius: -1}, map[string]string{"0,0": "must be positive"})
}

func TestEncodings(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := io.WriteString(w, "é,b\n"); err != nil || w.Close() != nil {
		t.Fatal("cannot compress")
	}
	for _, text := range []string{"\xe9,b\r", "\xff\xfe\xe9\x00,\x00b\x00", packed.String()} {
		if got, err := Read(strings.NewReader(text), Options{}); err != nil || describe(got) != "é|b: 0-1" {
			t.Errorf("%q: got %s, %v", text, describe(got), err)
		}
	}
	checkErrors(t, Options{}, map[string]string{packed.String()[:packed.Len()-3]: "cut short"})
}

// endless is a list of edges without an end.
type endless struct{ bytes int }

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = "1 2\n"[(e.bytes+i)%4]
	}
	e.bytes += len(p)
	return len(p), nil
}

func TestLimits(t *testing.T) {
	opts := Options{MaxMemory: 8 << 20}
	var stream endless
	if _, err := Read(&stream, opts); err == nil || !strings.Contains(err.Error(), "8 MiB") || stream.bytes > 2<<20 {
		t.Errorf("read %d bytes of an endless stream: %v", stream.bytes, err)
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "large"))
	if err != nil || file.Truncate(2<<20) != nil {
		t.Fatal("cannot make a file")
	}
	defer func() { _ = file.Close() }()
	_, err = Read(file, opts)
	if offset, _ := file.Seek(0, io.SeekCurrent); err == nil || offset != 0 {
		t.Errorf("read %d bytes of a file that is too long: %v", offset, err)
	}
	var many string
	for i := range 1000 {
		many += fmt.Sprint(" n", i)
	}
	checkErrors(t, opts, map[string]string{
		strings.Repeat("[", 1000) + strings.Repeat("]", 1000):        "nest",
		"graph [" + strings.Repeat("a [", 1000):                      "nest",
		"<graphml>" + strings.Repeat("<a>", 1000):                    "nest",
		"graph " + strings.Repeat("{", 1000):                         "nest",
		"<graphml" + strings.Repeat(` a=""`, 20000) + ">":            "attributes",
		"graph {{" + many + "}--{" + many + "}}":                     "8 MiB",
		strings.Repeat("1 2\n", 260_000) + strings.Repeat("\n", 1e5): "8 MiB",
	})
	checkErrors(t, Options{Radius: 1, MaxMemory: 8 << 20}, map[string]string{strings.Repeat("5,5\n", 2000): "8 MiB"})
}

func FuzzRead(f *testing.F) {
	for _, s := range slices.Concat(matrices, markedUp) {
		f.Add(s.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		read, err := Read(strings.NewReader(text), Options{MaxMemory: 4 << 20})
		if err != nil || !read.Listed() {
			return
		}
		if read.Nodes < 1 || len(read.Names) != read.Nodes || read.Aliases != nil && len(read.Aliases) != read.Nodes {
			t.Fatalf("%d nodes have %d names and %d aliases", read.Nodes, len(read.Names), len(read.Aliases))
		}
		noted := slices.ContainsFunc(read.Notes, func(note string) bool { return strings.HasPrefix(note, "the graph is not connected") })
		g, err := graphspec.Share(read).Graph(graphspec.Request{Agents: read.Nodes})
		if noted != (err != nil) || err == nil && g.Edges() != len(read.Edges) {
			t.Fatalf("%s, with the notes %q, gave %v", describe(read), read.Notes, err)
		}
	})
}

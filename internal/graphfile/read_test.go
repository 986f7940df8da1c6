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

func check(t *testing.T, opts Options, samples []sample) {
	t.Helper()
	for _, s := range samples {
		for _, text := range []string{s.text, "\ufeff" + strings.ReplaceAll(s.text, "\n", "\r\n") + "\r\n"} {
			got, err := Read(strings.NewReader(text), opts)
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

var edgeLists = []sample{
	{"1 2\n2 3", path1, "none"},
	{"from;to\n1;2\n2;3\n3;2", path1, "dropped 1 repeated edge"},
	{"# a path\n0\t1 # first\n\n1\t\t2\n2 2", path0, "dropped 1 self-loop"},
	{"0 1 {}\n1 2 {'weight': 3, 'a': 1}", path0, "weights"},
	{"0,1,{}\n1,2,{'a': 3, 'b': 1}", path0, "none"},
	{"Links of site 7\nsep=,\n\"a\",\"b\"\n\"0\",\"1\"\n1.0,2.0\n,\n", path0, `skipped line 1, "Links of site 7", as a title`},
	{"% comment\n2 1 fibre\n1 0 radio, old", path0, "ignored"},
	{"\"1,2\"\n\"2,3\"", path1, ""},
	{"1,2\n2 3 // mixed", path1, "none"},
	{",1,2\n,2,3", path1, "none"},
	{"<links>\n1;2\n,,\n2;3", path1, "as a title"},
	{"from,to\n,1,2,fibre\n,2,3", path1, ""},
	{"link,to,kind\n1,2,fibre\n2,3", path1, ""},
	{",a,b\n0,1 2\n1,2,3", path1, ""},
	{"4 3\n0 2\n2 1\n4 0", "0|1|2|3|4: 0-2 0-4 1-2 3-4", ""},
	{"1 -- 2\n2 -- 3", path1, "none"},
	{"1.000000000000000000e+00 2.000000000000000000e+00\n2e0 3e0", path1, "none"},
	{"node 1,node 2\n1,2\nnode 1,node 2\n2,3", path1, "1 repeat of the header"},
	{"30,10\n10,200", "10|30|200: 0-1 0-2", "gaps"},
	{"18446744073709551615 18446744073709551614", "18446744073709551614|18446744073709551615: 0-1", "gaps"},
	{"1 2\n3 4\n4 5", "1|2|3|4|5: 0-1 2-3 3-4", "2 parts, and no path leads from node 1 to 3, 4, 5"},

	// Names.
	{"a,b\nb,c", abc, "none"},
	{"a b", "a|b: 0-1", "none"},
	{"source,target\na,b\nb,c", abc, "as a header"},
	{"Von;Nach\na;b\nb;c", abc, `"Von;Nach", as a header`},
	{"My network\n\nleft,right\na,b\nb,c", abc, "as a title"},
	{"My network\nsource target\na b\nb c", abc, "as a title"},
	{"node1,node2\nnode2,node3", "node1|node2|node3: 0-1 1-2", "none"},
	{"New York, Room #3\n\"Doe, \"\"J\"\"\",Room #3 # a remark", `New York|Room #3|Doe, "J": 0-1 1-2`, "none"},
	{"\"New York\" b\nb O'Hare", "New York|b|O'Hare: 0-1 1-2", "none"},
	{"(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}", "(0, 0)|(0, 1)|(1, 1): 0-1 1-2", "none"},
	{"10.0.0.1 10.0.0.2\n10.0.0.2 10.0.0.3", "10.0.0.1|10.0.0.2|10.0.0.3: 0-1 1-2", "none"},
	{"gw,hub\ngw,1\n1,2\n2,hub\n2,3", "gw|hub|1|2|3: 0-1 0-2 1-3 2-3 3-4", "some are names"},
	{"a,b\nb,A", "a|b|A: 0-1 1-2", "letter case"},

	// Weights, and other columns.
	{"0,1,0.5\n1,2,2", path0, "weights are ignored"},
	{"1;2;0,5\n2;3;1,5", path1, "weights"},
	{"1 2 0,5\n2 3 1,5", path1, "weights"},
	{"0 1 5\n1 2 7\n2 0 1", "0|1|2: 0-1 0-2 1-2", "weights"},
	{"0 1 1\n1 2 1\n2 3 1", "0|1|2|3: 0-1 1-2 2-3", "weights"},
	{"0 1 2\n1 2 3", path0, "if it is an index"},
	{"a b 1.5\nb c 2", abc, "weights"},
	{"weight,To Bus,From Bus\n7,1,2\n8,2,3", path1, `ignored "weight"`},
	{"line,km,sensorA,sensorB\nL1,7,a,b\nL2,7,b,c", abc, `ignored "line", "km"`},
	{"source,target,weight\n0,1,1\n1,0,1\n1,1,0", "0|1: 0-1", "self-loop"},

	// An index.
	{",source,target\n0,1,2\n1,2,3", path1, "after an index"},
	{",0,1\n0,1,2\n1,2,3", path1, "after an index"},
	{",0,1\n0,a,b\n1,b,c", abc, "after an index"},
	{",0,1,2\n0,0,1,0.5\n1,1,2,0.5\n2,2,3,0.5", "0|1|2|3: 0-1 1-2 2-3", "after an index"},
	{"\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3", path1, "after an index"},
	{"\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3", path1, "as an index"},
	{"\"from\" \"to\" \"w\"\n\"1\" 1 2 9\n\"2\" 2 3 9", path1, "after an index"},
	{"0,0,1\n1,1,2", path0, "as an index"},
	{"0,a,b\n1,b,c", abc, "as an index"},

	// The header that pandas writes.
	{"0,1\n1,2", path0, "--graph-header"},
	{"0,1\n0,1\n1,2", path0, "repeated"},
	{"0,1\na,b\nb,c", abc, "as a header"},
	{"0,1\n10,20\n20,30", "10|20|30: 0-1 1-2", "as a header"},
	{"0,1\n1.0,2.0\n2.0,3.0", path1, "as a header"},
	{"0,1,2\n1,2,0.5\n2,3,1.0", path1, "as a header"},

	// A count line.
	{"5 4\n0 1\n1 2\n2 3\n3 4", "0|1|2|3|4: 0-1 1-2 2-3 3-4", "as a count"},
	{"5 4\n1 2\n1 3\n1 4\n1 5", "1|2|3|4|5: 0-1 0-2 0-3 0-4", "as a count"},
	{"3 2\na,b\nb,c", abc, "as a count"},
	{"3 3 2\n1 2 0.5\n2 3 0.5", path1, "as a count"},
	{"3\n1 2\n2 3", path1, "as a count"},
	{"5 4\n4 3\n3 2\n2 1\n1 5", "1|2|3|4|5: 0-1 0-4 1-2 2-3 3-4", "looks like counts"},
	{"from,to\n3,2\n1,2\n1,3", "1|2|3: 0-1 0-2 1-2", "as a header"},
}

func TestEdgeLists(t *testing.T) {
	check(t, Options{}, edgeLists)
	check(t, Options{Header: WithHeader}, []sample{
		{"0,1\n1,2\n2,3", path1, "as a header"}, {"from,to\n1,2\n2,3", path1, ""}, {"b,a\na,b\nb,c", abc, ""}, {"1-2\n1,2\n2,3", path1, ""},
	})
	check(t, Options{Header: NoHeader}, []sample{
		{"0,1\n1,2", path0, "none"}, {"3 2\n0 1\n1 2", "0|1|2|3: 0-1 1-2 2-3", "none"}, {"x,y\na,b", "x|y|a|b: 0-1 2-3", "not connected"},
	})
	checkErrors(t, Options{}, map[string]string{
		"":                                  "no edges found",
		"# nothing\n,,\n":                   "no edges found",
		"source,target\n":                   "no edges found",
		"1-2\n2,3\n3,4":                     `line 1, "1-2": needs two nodes`,
		"7\n1,2\n2,3":                       `line 1, "7": needs two nodes`,
		"O,1\n1,2":                          `line 1, "O,1": "O" is not a number`,
		"0,1\n2\n":                          `line 2, "2": needs two`,
		"1,2\n2,3\nTotal,2":                 `line 3, "Total,2"`,
		"0,1\n1,NA\n2,NA":                   `"NA" is not a number`,
		"0,1.5":                             "--radius",
		"0,1\n1,-1":                         `line 2, "1,-1"`,
		"a,b\n#N/A,2\n1,2":                  `line 2, "#N/A,2"`,
		"a,b\nabout 0,1\n1,2":               `line 2, "about 0,1"`,
		"from,to,w\n1,2,3\n2,,3":            `line 3, "2,,3": needs two`,
		"from,to,w\n1,2,3\n,2,3":            `line 3, ",2,3": needs two`,
		"0 1 2\n1 2\n":                      "each row must be one edge",
		"a b\nb New York":                   "needs quotes",
		strings.Repeat("1 ", 1<<20):         "line 1 is longer",
		"0,1,0\n1,0,1\n0,1,0\n1,1,1":        "4 rows and 3 columns",
		"0,1,0\n1,0,x\n0,1,0":               "looks like an adjacency matrix",
		"0,1,1\n1,0,1\n0,1,0":               "from 0 to 2 goes only one way",
		",a,b,c\nx,0,1,0\ny,1,0,1\nz,0,1,0": "but its columns are",
	})
}

var matrices = []sample{
	{"0,1,0\n1,0,1\n0,1,0", path0, "3 by 3"},
	{"0.0e+00 2.5e+00 0.0e+00\n2.5e+00 0.0e+00 1.0e+00\n0.0e+00 1.0e+00 0.0e+00", path0, "weights"},
	{"1 -1 0\n-1 2 -1\n0 -1 1", path0, "diagonal"},
	{"0;1;0;\n0;0;1;\n0;0;0;", path0, "one side"},
	{"FALSE,TRUE,FALSE\nTRUE,FALSE,TRUE\nFALSE,TRUE,FALSE", path0, ""},
	{"0,1,2\n0,1,0\n1,0,1\n0,1,0", path0, "none"},
	{",0,1,2\n0,0.0,1.0,0.0\n1,1.0,0.0,1.0\n2,0.0,1.0,0.0", path0, "none"},
	{"a,b,c\n0,1,0\n1,0,1\n0,1,0", abc, "none"},
	{"a,0,1,0\nb,1,0,1\nc,0,1,0", abc, "none"},
	{",a,b,c\n0,0,1,0\n1,1,0,1\n2,0,1,0", abc, "none"},
	{"Who hears whom,,,\nnode,a,b,c\na,,1,\nb,1,,1\nc,,1,", abc, "as a title"},
	{",c,a,b\na,0,0,1\nb,1,1,0\nc,0,0,1", abc, "none"},
	{"\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 1 0 1\n\"c\" 0 1 0", abc, "none"},
	{",a,b\na,0,1\nb,1,0", "a|b: 0-1", "none"},
	{",30,10,20\n30,0,1,0\n10,1,0,1\n20,0,1,0", "30|10|20: 0-1 1-2", "none"},
	{"#prog\n# GMT Mon Jan 1 00:00:00 2024\n# \nb a c\na\nc", "b|a|c: 0-1 0-2", "none"},

	{"%%MatrixMarket matrix coordinate pattern symmetric\n% c\n3 3 2\n2 1\n3 2", path1, "none"},
	{"%%MatrixMarket matrix coordinate real general\n3 3 6\n1 2 .5\n2 1 .5\n2 3 1\n3 2 1\n1 3 0\n1 1 4", path1, "written as zero"},
	{"%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n2 1 0 1\n3 2 1 0", path1, ""},
	{"%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0", path1, "none"},
	{"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n1", path1, "none"},
	{"%%MatrixMarket matrix array real general\n3 3\n0\n1\n0\n1\n0\n1\n0\n1\n0", path1, "none"},
}

func TestMatrices(t *testing.T) {
	check(t, Options{}, matrices)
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
	{`[[0,1,0.5],[1,2,3]]`, path0, "weights"},
	{`{"adjacency":[[0,2,0],[2,0,1],[0,1,0]]}`, path0, "weights"},
	{`[[10,30],[30,20]]`, "10|20|30: 0-2 1-2", "gaps"},
	{`{"nodes":4,"edges":[[0,1],[1,2]]}`, "0|1|2|3: 0-1 1-2", "not connected"},
	{`[["a","b"],["b","c"]]`, abc, "none"},
}

func TestOtherFormats(t *testing.T) {
	check(t, Options{}, markedUp)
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
		"geometric:0":                            "positive radius",
		`{"edges":[[0,1]]`:                       "not valid JSON",
	})
}

var positions = []sample{
	{"0.1 0.5\n0.2 0.5\n0.3 0.5\n0.4 0.5", "0|1|2|3: 0-1 1-2 2-3", "columns 1, 2"},
	{"Y (m);Name;X (m);floor\n0;a;0;1\n0;b;0,1;2\n0,1;c;0,1;3", abc, `names in the column "Name"`},
	{"Site plan\n,sensor,x,y,z\n0,a,0,0,0\n1,b,0,0,0.1\n2,c,0,0,0.2", abc, "as a title"},
	{"1 0 0\n2 0.1 0\n3 0.2 0", path1, "names in the column 1"},
	{"a,0,0\nb,0.1,0\nc,0.2,0", abc, ""},
	{"0,0,0\n0,0,0.1\n0,0,0.2", path0, "columns 1, 2, 3"},
	{"0,1\n0.0,0.0\n0.1,0.0\n0.2,0.0", path0, "as a header"},
	{",0,1\n0,0.0,0.0\n1,0.1,0.0\n2,0.2,0.0", path0, "as a header"},
	{"id,lat,lon\n3,50,8\n2,50,8.1\n1,50.1,8.1", "3|2|1: 0-1 1-2", "degrees"},
	{"x,y\n0,0\n0,0.1\n5,5", "0|1|2: 0-1", "not connected"},
}

func TestPositions(t *testing.T) {
	check(t, Options{Radius: 0.1}, positions)
	checkErrors(t, Options{Radius: 1}, map[string]string{
		"name,x,y\na,0,0\na,1,1":   `"a" is listed twice`,
		"name,x,y\na,0,0\nb,,1":    `line 3, "b,,1": column 2`,
		"name,x,y\na,0,0\nb,1,5,1": "has 4 cells",
		"x,y\n0,0\nNaN,1":          "not a finite number",
		"x,y\n":                    "no positions",
		"5,1,2,3,4\n4,1,2,3,4":     "add a header",
		"ring":                     "--radius needs a table of positions",
		"graph { a -- b }":         "but this is DOT",
	})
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
	defer file.Close()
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
	for _, s := range slices.Concat(edgeLists, matrices, markedUp) {
		f.Add(s.text, uint8(0), false)
	}
	for _, s := range positions {
		f.Add(s.text, uint8(0), true)
	}
	f.Fuzz(func(t *testing.T, text string, header uint8, radius bool) {
		opts := Options{Header: Header(header % 3), MaxMemory: 4 << 20}
		if radius {
			opts.Radius = 1
		}
		read, err := Read(strings.NewReader(text), opts)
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

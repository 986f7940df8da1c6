package graphtable

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/graphbuild"
	"github.com/qbatch/qbatch/internal/graphspec"
)

type options struct {
	header Header
	radius float64
}

// read returns a table's nodes in order and its edges by their positions, and its notes.
func (o options) read(text string) (graph, notes string, err error) {
	b := graphbuild.New(&graphspec.Limit{Bytes: 4 << 20})
	if o.radius > 0 {
		err = ReadPositions(b, text, o.header, o.radius)
	} else {
		_, err = Read(b, text, o.header)
	}
	if err != nil {
		return "", "", err
	}
	if b.Nodes == 0 || b.Nodes != len(b.Names) {
		panic(fmt.Sprintf("%d nodes have %d names", b.Nodes, len(b.Names)))
	}
	b.Tidy()
	edges := strings.NewReplacer("[[", " ", "] [", " ", " ", "-", "]]", "", "[]", "").Replace(fmt.Sprint(b.Edges))
	return strings.Join(b.Names, "|") + ":" + edges, cmp.Or(strings.Join(b.Notes, "\n"), "none"), nil
}

// sample is a table, the graph in it, and a part of its notes, or "none".
type sample struct{ text, want, note string }

func reads(t *testing.T, o options, samples []sample) {
	t.Helper()
	for _, s := range samples {
		if graph, notes, err := o.read(s.text); graph != s.want || !strings.Contains(notes, s.note) {
			t.Errorf("%q: got %s with the notes %q, %v; want %s with %q", s.text, graph, notes, err, s.want, s.note)
		}
	}
}

func refuses(t *testing.T, o options, causes map[string]string) {
	t.Helper()
	for text, cause := range causes {
		if graph, _, err := o.read(text); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%.80q: got %.80s, %v; want an error with %q", text, graph, err, cause)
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
	{"source,target\nsource,b\nb,sink", "source|b|sink: 0-1 1-2", "as a header"},
	{"hubb,x\na,b\nb,c", abc, "--graph-header no"},
	{"Von;Nach\na;b\nb;c", abc, `"Von;Nach", as a header`},
	{"My network\n\nleft,right\na,b\nb,c", abc, "as a title"},
	{"My network\nsource target\na b\nb c", abc, "as a title"},
	{"node1,node2\nnode2,node3", "node1|node2|node3: 0-1 1-2", "none"},
	{"New York, Room #3\n\"Doe, \"\"J\"\"\",Room #3 # a remark", `New York|Room #3|Doe, "J": 0-1 1-2`, "none"},
	{"\"New York\" b\nb O'Hare", "New York|b|O'Hare: 0-1 1-2", "none"},
	{"(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}", "(0, 0)|(0, 1)|(1, 1): 0-1 1-2", "none"},
	{"10.0.0.1 10.0.0.2\n10.0.0.2 10.0.0.3", "10.0.0.1|10.0.0.2|10.0.0.3: 0-1 1-2", "none"},
	{"gw,hub\ngw,1\n1,2\n2,hub\n2,3", "gw|hub|1|2|3: 0-1 0-2 1-3 2-3 3-4", "some are names"},
	{"from,to,remark\na,b,\"two\nlines\"\nb,c,3\" pipe", abc, `ignored "remark"`},
	{"\u00e9,b\ne\u0301,c", "é|b|c: 0-1 0-2", "none"},
	{"a,b\nb,A", "a|b|A: 0-1 1-2", "letter case"},
	{"a,b\nb,#3\n#3,a", "a|b|#3: 0-1 1-2", `skipped line 3, "#3,a", as a comment`},
	{"a,b\nb,\"#3\"\n\"#3\",a", "a|b|#3: 0-1 0-2 1-2", "none"},

	// Weights, and other columns.
	{"0,1,0.5\n1,2,2", path0, "weights are ignored"},
	{"1;2;0,5\n2;3;1,5", path1, "weights"},
	{"1 2 0,5\n2 3 1,5", path1, "weights"},
	{"0 1 5\n1 2 7\n2 0 1", "0|1|2: 0-1 0-2 1-2", "weights"},
	{"0 1 1\n1 2 1\n2 3 1", "0|1|2|3: 0-1 1-2 2-3", "weights"},
	{"0 1 2\n1 2 3", path0, "if it is an index"},
	{"a b 1.5\nb c 2", abc, "weights"},
	{"from,to,link\na,b,1\nb,c,1\na,c,0", "a|b|c: 0-1 0-2 1-2", "is 0 or false, as in 1 row"},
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
	{" 0 1\n0 0 1\n1 0 2", "0|1|2: 0-1 0-2", "as an index"},
	{" source target\n0 \"Doe, J\" b\n1 b \"Roe, K\"", "Doe, J|b|Roe, K: 0-1 1-2", "as an index"},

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
	reads(t, options{}, edgeLists)
	reads(t, options{header: WithHeader}, []sample{
		{"0,1\n1,2\n2,3", path1, "as a header"}, {"from,to\n1,2\n2,3", path1, ""}, {"b,a\na,b\nb,c", abc, ""}, {"1-2\n1,2\n2,3", path1, ""},
	})
	reads(t, options{header: NoHeader}, []sample{
		{"0,1\n1,2", path0, "none"}, {"3 2\n0 1\n1 2", "0|1|2|3: 0-1 1-2 2-3", "none"}, {"x,y\na,b", "x|y|a|b: 0-1 2-3", "not connected"},
	})
	refuses(t, options{}, map[string]string{
		"":                "no edges found",
		"# nothing\n,,\n": "no edges found",
		"source,target\n": "no edges found",
		"1-2\n2,3\n3,4":   `line 1, "1-2": needs two nodes`,
		"7\n1,2\n2,3":     `line 1, "7": needs two nodes`,
		"O,1\n1,2":        `line 1, "O,1": "O" is not a number`,
		",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1": "not square",
		",a,b,c\na,O,1,0\nb,1,0,1\nc,0,1,0":              "has a cell that is not a number",
		"0,1\n2\n":                                       `line 2, "2": needs two`,
		"1,2\n2,3\nTotal,2":                              `line 3, "Total,2"`,
		"0,1\n1,NA\n2,NA":                                `"NA" is not a number`,
		"name,x,y\na,0,0\nb,1,0\nc,2,1":                  "--radius",
		"0,1.5":                                          "--radius",
		"0,1\n1,-1":                                      `line 2, "1,-1"`,
		"a,b\n#N/A,2\n1,2":                               `line 2, "#N/A,2"`,
		"a,b\nabout 0,1\n1,2":                            `line 2, "about 0,1"`,
		"from,to,w\n1,2,3\n2,,3":                         `line 3, "2,,3": needs two`,
		"from,to,w\n1,2,3\n,2,3":                         `line 3, ",2,3": needs two`,
		"0 1 2\n1 2\n":                                   "each row must be one edge",
		"a b\nb New York":                                "needs quotes",
		strings.Repeat("1 ", 1<<20):                      "line 1 is longer",
		"0,1,0\n1,0,1\n0,1,0\n1,1,1":                     "4 rows and 3 columns",
		"0,1,0\n1,0,x\n0,1,0":                            "looks like an adjacency matrix",
		"0,1,1\n1,0,1\n0,1,0":                            "from 0 to 2 goes only one way",
		",a,b,c\nx,0,1,0\ny,1,0,1\nz,0,1,0":              "but its columns are",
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
	{"#prog\n# GMT Mon Jan 1 00:00:00 2024\n# \nb 1,a,c\na\nc", "b 1|a|c: 0-1 0-2", "none"},
	{",-1,0,1\n-1,0,2,0\n0,2,0,3\n1,0,3,0", "-1|0|1: 0-1 1-2", "weights"},
	{",1.1,1.2,2.1\n1.1,0,1,0\n1.2,1,0,1\n2.1,0,1,0", "1.1|1.2|2.1: 0-1 1-2", "none"},
	{",a,b,c\na,NA,1,0\nb,1,NA,1\nc,0,1,NA", abc, `"NA" were read as no link`},
	{"0,1,inf,inf\n1,0,2,inf\ninf,2,0,1\ninf,inf,1,0", "0|1|2|3: 0-1 1-2 2-3", "no link"},
}

func TestMatrices(t *testing.T) { reads(t, options{}, matrices) }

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
	reads(t, options{radius: 0.1}, positions)
	refuses(t, options{radius: 1}, map[string]string{
		"name,x,y\na,0,0\na,1,1":   `"a" is listed twice`,
		"name,x,y\na,0,0\nb,,1":    `line 3, "b,,1": column 2`,
		"name,x,y\na,0,0\nb,1,5,1": "has 4 cells",
		"x,y\n0,0\nNaN,1":          "not a finite number",
		"name,x,y\na,NaN,0\nb,1,1": `line 2, "a,NaN,0": column 2`,
		"a,n/a,0\nb,1,1":           `line 1, "a,n/a,0": column 2`,
		"x,y\n":                    "no positions",
		"5,1,2,3,4\n4,1,2,3,4":     "add a header",
	})
}

// FuzzRead checks that a table does not change with a comment above it and an empty line below.
func FuzzRead(f *testing.F) {
	for i, s := range slices.Concat(positions, edgeLists, matrices) {
		f.Add(s.text, uint8(DetectHeader), i < len(positions))
	}
	f.Fuzz(func(t *testing.T, text string, header uint8, positioned bool) {
		o := options{header: Header(header % 3)}
		if positioned {
			o.radius = 1
		}
		graph, _, err := o.read(text)
		if strings.Contains(text, "# GMT") || len(text) > 4000 {
			return
		}
		if again, _, againErr := o.read("% remark\n" + text + "\n\n"); again != graph {
			t.Fatalf("got %s, %v, and then %s, %v", graph, err, again, againErr)
		}
	})
}

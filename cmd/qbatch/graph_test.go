package main

import (
	"hash/crc32"
	"strings"
	"testing"
)

func TestGraphCommand(t *testing.T) {
	f := newFolder(t)
	f.write("rooms.csv", "from,to,metres\nkitchen,hall,4\nhall,study,6\n")
	f.write("pandas.csv", "0,1\n1,2\n2,3\n")
	f.write("points.csv", "name,x,y\na,0,0\nb,3,4\nc,6,8\n")
	for _, c := range []struct {
		args           string
		status         int
		stdout, stderr string
	}{
		{"graph rooms.csv", 0, "3 nodes, 2 edges\ndegrees: least 1, mean 1.33, most 2\n", "rooms.csv: read 3 nodes and 2 edges (edge list)"},
		{"graph rooms.csv", 0, "    1  hall          2  kitchen, study\n", "weights are ignored"},
		{"graph pandas.csv", 0, "4 nodes", "--graph-header"},
		{"graph pandas.csv --graph-header yes", 0, "3 nodes", "as a header"},
		{"graph points.csv --radius 5 --format json", 0, `"links":[{"source":"a","target":"b"},{"source":"b","target":"c"}]}`, "(positions)"},
		{"graph points.csv --radius 4.9", 2, "3 nodes, 0 edges", "3 parts"},
		{"graph torus --agents 12", 0, "12 nodes, 24 edges", ""},
		{"graph ring", 2, "", "give --agents"},
		{"graph rooms.csv --agents 4", 2, "", "has 3 nodes, but there are 4 agents"},
		{"graph complete --agents 15000 --max-memory 64M", 2, "", "--max-memory"},
		{"graph", 2, "", "needs one graph"},
		{"gen box --radius 3", 2, "", "--graph, which is not given"},
		{"gen average --graph points.csv --radius 5", 0, `"edges":[[0,1],[1,2]]`, "read 3 nodes"},
	} {
		got := f.run(c.args, "")
		if got.status != c.status || !strings.Contains(got.stdout, c.stdout) || !strings.Contains(got.stderr, c.stderr) {
			t.Errorf("qbatch %s: got %+v, want %+v", c.args, got, c)
		}
	}
}

func TestGraphJSONReadsBack(t *testing.T) {
	f := newFolder(t)
	f.write("net.gml", `graph [ node [ id 5 label "b" ] node [ id 3 label "a" ] edge [ source 3 target 5 ] ]`)
	for _, args := range []string{"graph net.gml", "graph geometric:0.5 --agents 9 --seed 3"} {
		f.write("out.json", f.run(args+" --format json", "").stdout)
		if got, want := f.run("graph out.json", ""), f.run(args, ""); got.status != 0 || got.stdout != want.stdout {
			t.Errorf("qbatch %s: read back %+v, want %+v", args, got, want)
		}
	}
}

func TestGenDrawsAGeometricGraphForEachProblem(t *testing.T) {
	graphs := map[string]bool{}
	for line := range strings.Lines(newFolder(t).must("gen average --agents 12 --count 5 --graph geometric:0.5")) {
		_, graph, _ := strings.Cut(line, `"graph"`)
		graph, _, _ = strings.Cut(graph, `"agents"`)
		graphs[graph] = true
	}
	if len(graphs) != 5 {
		t.Errorf("5 problems have %d graphs", len(graphs))
	}
}

// The first release read any row of two numbers as an edge, and such runs must not change.
func TestAgentsSettleWhetherARowIsCounts(t *testing.T) {
	f := newFolder(t)
	f.write("from0", "4 3\n0 1\n1 2\n3 2\n")
	f.write("from1", "4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n")
	for args, want := range map[string]string{
		"from0":            "[[0,1],[1,2],[2,3]]",
		"from0 --agents 4": "[[0,1],[1,2],[2,3]]",
		"from0 --agents 5": "[[0,1],[1,2],[2,3],[3,4]]",
		"from1 --agents 4": "[[0,1],[0,2],[0,3],[1,2],[2,3]]",
		"from1 --agents 5": "[[0,1],[0,2],[0,3],[1,2],[2,3],[3,4]]",
	} {
		got := f.run("gen average --graph "+args, "")
		if !strings.Contains(got.stdout, `"edges":`+want) || !strings.Contains(got.stderr, "with 5 agents have line 1 as an edge") {
			t.Errorf("--graph %s: got %+v, want %s", args, got, want)
		}
	}
	named := `{"agents":[{"name":4,"target":1},{"name":0},{"name":1},{"name":2},{"name":3}]}`
	if got := f.run("solve --graph from0", named); got.status != 0 {
		t.Errorf("agents with names: %+v", got)
	}
}

// A FILE.resume of any release holds the CRC-32 of the graph as it was given.
func TestGraphChecksum(t *testing.T) {
	for _, arg := range []string{"ring", "[[0,1]]"} {
		plain, flagged := graphFlags{args: []string{arg}}, graphFlags{args: []string{arg}, header: "yes"}
		for _, g := range []*graphFlags{&plain, &flagged} {
			if _, err := g.read(new(sources), 0); err != nil {
				t.Fatal(err)
			}
		}
		if want := crc32.ChecksumIEEE([]byte(arg)); plain.checksum != want || flagged.checksum == want {
			t.Errorf("%s: got %x, and %x with a header; want %x and another", arg, plain.checksum, flagged.checksum, want)
		}
	}
}

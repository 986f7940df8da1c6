package arrays_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/results"
	"github.com/qbatch/qbatch/topology"
)

// archive makes a .npz file from text such as "target 1,3 = 4 5 6; edges:i4 2,2 = 0 1 1 2". An
// array has a name, perhaps a type (i4, u8 or S for text), a shape, and its elements, which are
// repeated as often as the shape needs.
func archive(text string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for array := range strings.SplitSeq(text, ";") {
		head, elements, _ := strings.Cut(array, "=")
		name, shape, _ := strings.Cut(strings.TrimSpace(head), " ")
		name, code, _ := strings.Cut(name, ":")
		count := 1
		for length := range strings.FieldsFuncSeq(shape, func(c rune) bool { return c == ',' }) {
			count *= min(max(scan[int](length), 0), 100)
		}
		descr := map[string]string{"": "<f8", "i4": "<i4", "u8": "<u8", "S": "|S32"}[code]
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s)}", descr, shape)
		file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
		words := strings.Fields(elements)
		for i := 0; i < min(max(count, 0), 1000) && len(words) > 0; i++ {
			file = appendElement(file, code, words[i%len(words)])
		}
		if entry, err := w.CreateHeader(&zip.FileHeader{Name: name + ".npy"}); err == nil {
			_, _ = entry.Write(file)
		}
	}
	_ = w.Close()
	return out.Bytes()
}

func scan[T int | int32 | uint64 | float64](word string) (value T) {
	_, _ = fmt.Sscan(word, &value)
	return value
}

func appendElement(dst []byte, code, word string) []byte {
	switch code {
	case "i4":
		return binary.LittleEndian.AppendUint32(dst, uint32(scan[int32](word)))
	case "u8":
		return binary.LittleEndian.AppendUint64(dst, scan[uint64](word))
	case "S":
		return append(dst, (word + strings.Repeat("\x00", 32))[:32]...)
	}
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(scan[float64](word)))
}

func open(text string, opts arrays.Options) (*arrays.Source, error) {
	file := archive(text)
	all, err := npy.Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	return arrays.New(all, opts)
}

func pathGraph(tb testing.TB) *topology.Topology {
	tb.Helper()
	t, err := topology.Read(strings.NewReader("path"), topology.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return t
}

var everything = batch.Options{Workers: 2, Rate: true, State: true, Trace: true}

// solve returns the result lines of some arrays.
func solve(t *testing.T, text string, opts arrays.Options, run arrays.Run) string {
	t.Helper()
	source, err := open(text, opts)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	var out bytes.Buffer
	summary, err := source.Solve(t.Context(), results.NewLines(&out), run)
	if err != nil || source.Verify() != nil || int(summary.Problems) != source.Chosen(&run) {
		t.Fatal(summary, err)
	}
	return out.String()
}

// sameProblems pairs arrays with the lines that they stand for. The default graph is a path.
var sameProblems = map[string][]string{
	"target 2,3 = 1 2 4 5 nan 7; id:u8 2 = 7 18446744073709551615; meta:S = a\"b": {
		`"id":7,"meta":"a\"b","agents":[{"target":1},{"target":2},{"target":4}]`,
		`"id":18446744073709551615,"meta":"a\"b","agents":[{"target":5},{"target":"nan"},{"target":7}]`},
	"Q 1,2,2 = 1 -2 3 9; p 2,1 = 2 3; lower = -1; upper 1,1,2 = 5 inf; l1 1,2,1 = 0.5 0.25": {
		`"agents":[{"q":[1,-2],"P":2,"lower":-1,"upper":[5,null],"l1":0.5},{"q":[3,9],"P":2,"lower":-1,"upper":[5,null],"l1":0.25}]`,
		`"agents":[{"q":[1,-2],"P":3,"lower":-1,"upper":[5,null],"l1":0.5},{"q":[3,9],"P":3,"lower":-1,"upper":[5,null],"l1":0.25}]`},
	"P 2,1,2,2 = 2 1 1 3 2 1 0 3; q 1,2 = 1 5": {
		`"agents":[{"P":[[2,1],[1,3]],"q":1},{"P":[[2,1],[1,3]],"q":5}]`,
		`"agents":[{"P":[[2,1],[0,3]],"q":1},{"P":[[2,1],[0,3]],"q":5}]`},
	"P 1,2,2 = 2 1 1 3; q = 4; x0 1,2 = 1 2; alpha0 1,2,2 = 1 2 -1 -2": {
		`"agents":[{"P":[2,1],"q":4},{"P":[1,3],"q":4}],"x0":[1,2],"alpha0":[[1,2],[-1,-2]]`},
	"A 1,1,2,2 = 1 0 1 1; y 2,2,2,1 = 1 2 3 4 5 6 7 9; loss:S = huber; huber 2 = 0.5 0": {
		`"agents":[{"A":[[1,0],[1,1]],"y":[1,2],"loss":"huber","huber":0.5},{"A":[[1,0],[1,1]],"y":[3,4],"loss":"huber","huber":0.5}]`,
		`"agents":[{"huber":0}]`},
	"A 1,2,1,2 = 1 2 3 5; y 1,2,2 = 1 2 3 4": {`"agents":[{"A":[[1,2],[1,2]],"y":[1,2]},{"A":[[3,5],[3,5]],"y":[3,4]}]`},
	"A 1,2,2,1 = 1 2 3 5; y 1,2 = 1 2":       {`"agents":[{"A":[[1],[2]],"y":[1,1]},{"A":[[3],[5]],"y":[2,2]}]`},
	"A 1,2,2 = 1 2 3 5; y 1,2 = 1 2":         {`"agents":[{"A":[1,2],"y":1},{"A":[3,5],"y":2}]`},
	"A 1,2,2 = 1 2 3 5; y 1,2,2 = 1 2 3 4":   {`"agents":[{"A":[1,2],"y":[1,2]},{"A":[3,5],"y":[3,4]}]`},
	"A 1,2,0,1 =; y 1,2,0 =; target = 3":     {`"agents":[{"target":3},{"target":3}]`},
	"unit 1,2,4 = 1 2 0 9 2 1 0 8; load 2 = 3 4": {
		`"agents":[{"unit":{"a":1,"b":2,"min":0,"max":9},"load":3},{"unit":{"a":2,"b":1,"min":0,"max":8},"load":3}]`,
		`"agents":[{"unit":{"a":1,"b":2,"min":0,"max":9},"load":4},{"unit":{"a":2,"b":1,"min":0,"max":8},"load":4}]`},
	"unit.a 1,2 = 1 2; unit_b = 2; unit_min = 0; unit_max = 9; load = 3": {
		`"agents":[{"unit":{"a":1,"b":2,"min":0,"max":9},"load":3},{"unit":{"a":2,"b":2,"min":0,"max":9},"load":3}]`},
	"target 1,2 = 1 8; rho:S 3 = auto 0.5 -1; max_iter:i4 = 7; max_level 3 = 0 20 20": {
		`"agents":[{"target":1},{"target":8}],"rho":"auto","max_iter":7`,
		`"agents":[{"target":1},{"target":8}],"rho":0.5,"max_iter":7,"max_level":20`,
		`"agents":[{"target":1},{"target":8}],"rho":-1`},
	"target 1,2 = 1.03 8; quantizer:S 2 = dither floor; seed:u8 = 18446744073709551615; max_iter = 9; delta 2 = 0.5 nan": {
		`"agents":[{"target":1.03},{"target":8}],"quantizer":"dither","seed":18446744073709551615,"max_iter":9,"delta":0.5`,
		`"agents":[{"target":1.03},{"target":8}],"quantizer":"floor","delta":"nan"`},
	"target 1,2 = 1.03 8; refine_to 2 = 0.001 0; refine.factor = 3": {
		`"agents":[{"target":1.03},{"target":8}],"refine":{"to":0.001,"factor":3}`,
		`"agents":[{"target":1.03},{"target":8}]`},
	"target 1,2 = 1 8; refine = 0.01":       {`"agents":[{"target":1},{"target":8}],"refine":{"to":0.01}`},
	"target 1,2 = 1 8; censor 1,2 = 3 0.5":  {`"agents":[{"target":1},{"target":8}],"censor":{"threshold":3,"decay":0.5}`},
	"target 1,2 = 1 8; censor:S = 3:0.5":    {`"agents":[{"target":1},{"target":8}],"censor":{"threshold":3,"decay":0.5}`},
	"target 1,3 = 1 8 4; graph:S = star":    {`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"star"`},
	"target 1,1 = 3; edges 2,2 = 1 3 3 2":   {`"agents":[{"target":3},{"target":3},{"target":3}],"graph":[[1,3],[3,2]]`},
	"target 1,1 = 3; edges 0,2 =; id = 2.5": {`"id":2.5,"agents":[{"target":3}]`},
	"target 1,3 = 1 8 4; edges:i4 3,3,2 = 0 1 0 2 -1 -1  -1 -1 2 1 2 0  1 2 3 1 2 3": {
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"star"`,
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":[[2,1],[2,0]]`,
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"complete"`},
	"target 1,4 = 1 8 4 2; graph:S = geometric:0.6; seed 2 = 1 2": {
		`"agents":[{"target":1},{"target":8},{"target":4},{"target":2}],"graph":"geometric:0.6","seed":1`,
		`"agents":[{"target":1},{"target":8},{"target":4},{"target":2}],"graph":"geometric:0.6","seed":2`},
	"target 1,3 = 1 8 4; name:i4 3 = 1 0 2; graph:S = [[0,1],[1,2]]": {
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"star"`},
	"target 1,3 = 1 8 4; name:i4 3 = 1 0 2; edges 2,2 = 0 1 1 2": {
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"star"`},
	"target 1,3 = 1 8 4; name:S 3 = 30 10 20; edges:i4 2,3,2 = 10 30 -1 -1 30 20  30 10 10 20 -1 -1": {
		`"agents":[{"target":1},{"target":8},{"target":4}],"graph":"star"`,
		`"agents":[{"target":1},{"target":8},{"target":4}]`},
	"target 1,3 = 1 8 4; name:S 3 = 30 a b; edges 2,2 = 0 1 1 2": {
		`"agents":[{"target":1},{"target":8},{"target":4}]`},
	"unit_b 1,2 = 1 2; unit_max = 9; load = 3": {
		`"agents":[{"unit":{"b":1,"max":9},"load":3},{"unit":{"b":2,"max":9},"load":3}]`},
	"target 0,3 =": {},
}

func TestSameAnswersAsLines(t *testing.T) {
	defaults, path := batch.Problem{Delta: 0.1, MaxIter: 300}, pathGraph(t)
	for text, problems := range sameProblems {
		var lines, want bytes.Buffer
		for _, problem := range problems {
			fmt.Fprintf(&lines, "{%s}\n", problem)
		}
		opts := jsonl.Options{Options: everything, Defaults: defaults, Topology: (*jsonl.Topology)(path)}
		if _, err := jsonl.Solve(t.Context(), &want, []jsonl.Input{{Reader: &lines}}, opts); err != nil {
			t.Fatal(err)
		}
		if got := solve(t, text, arrays.Options{Defaults: defaults, Topology: path}, arrays.Run{Options: everything}); got != want.String() {
			t.Errorf("%s gives\n%.900s\nwant\n%.900s", text, got, &want)
		}
	}
}

func TestBadEdgesFailOneProblem(t *testing.T) {
	got := solve(t, "target 1,3 = 1; edges 6,2,2 = 0 1 1 nan  0 1 1 1.5  0 1 1 -1  0 1 1 3  0 1 -1 -1  0 1 1 2", arrays.Options{}, arrays.Run{})
	lines := strings.Split(got, "\n")
	for k, want := range []string{
		"edges: edge 1 has NaN", "edges: edge 1 has 1.5", "edges: edge 1 joins 1 and -1", "edges: edge 1 joins 1 and 3",
		"edges: not connected: node 2", `"converged"`,
	} {
		if !strings.Contains(lines[k], want) {
			t.Errorf("got %s, want %s", lines[k], want)
		}
	}
}

func TestShardsInterleave(t *testing.T) {
	const text, shards = "target 50,3 = 1 2 3 5 8 13 21; rho 50 = 1 2 3; id:S 50 = a b c d e; edges:i4 50,2,2 = 0 1 1 2 0 2 1 2", 4
	whole := strings.SplitAfter(solve(t, text, arrays.Options{}, arrays.Run{}), "\n")
	for first := range shards {
		var want strings.Builder
		for k := first; k < len(whole); k += shards {
			want.WriteString(whole[k])
		}
		if got := solve(t, text, arrays.Options{}, arrays.Run{First: first, Step: shards}); got != want.String() {
			t.Errorf("shard %d is\n%s", first, got)
		}
	}
}

func TestOverride(t *testing.T) {
	opts := arrays.Options{Defaults: batch.Problem{Delta: 0.5}, Topology: pathGraph(t), Override: []string{"delta", "refine", "graph"}}
	got := solve(t, "target 1,3 = 1 2 7; delta = 3; refine_to = 0.1; graph:S = star", opts, arrays.Run{})
	if want := solve(t, "target 1,3 = 1 2 7", opts, arrays.Run{}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

var refusals = map[string]string{
	"targte 1,2 = 1":                             "targte: unknown array; did you mean target?",
	"arr_0 1,2 = 1":                              "arr_0: unknown array; give each the name of a key",
	"weights 1,2 = 1":                            "weights: unknown array; the names are A, P, alpha0,",
	"q 1,2 = 1; Q 1,2 = 1":                       "Q: is given twice",
	"delta = 1":                                  "no array gives the agents an objective",
	"target 1,2,1,1 = 1":                         "target: has the shape (1, 2, 1, 1), but its full shape is (K, N, M)",
	"target:S 1,2 = a":                           "target: must be numbers",
	"target 3,2 = 1; delta 2 = 1":                "delta: its shape (2,) makes the number of problems (K) 2, but the shape (3, 2) of target makes it 3",
	"target 3,2 = 1; q 3,4 = 1":                  "q: its shape (3, 4) makes the number of agents (N) 4",
	"target 1,2,2 = 1; P 1,2,1,1 = 1":            "P: its shape (1, 2, 1, 1) makes the dimension (M) 1",
	"P 1,2,2,3 = 1":                              "P: has the shape (1, 2, 2, 3), whose matrices are not square",
	"target 1,0 =":                               "target: its shape (1, 0) makes the number of agents (N) 0",
	"A 1,2,3,2 = 1":                              "y: missing, but A needs it",
	"A 1,2,3,2 = 1; y 1,2,2 = 1":                 "y: its shape (1, 2, 2) makes the number of rows (R) 2",
	"unit_a 1,2 = 1":                             "unit_max: missing",
	"unit 1,2,3 = 1":                             "unit: has the shape (1, 2, 3)",
	"target 4 = 1":                               "target: has the shape (4,), and nothing gives the number of agents",
	"target 1,3 = 1; edges 2,3 = 1":              "edges: has the shape (2, 3), but its full shape is (E, 2) or (K, E, 2)",
	"target 1,3 = 1; edges 2,2 = 0 1 1 5":        "edges: edge 1 joins 1 and 5, but the nodes are 0 to 2 (the shape (1, 3) of target",
	"target 1,2 = 1; edges 2 = 0 1; graph:S = a": "edges: cannot be given together with graph",
	"target 1,2 = 1; graph:S = rnig":             `graph: "rnig" is not JSON, and not one of ring`,
	"target 1,2 = 1; graph = 1":                  "graph: must be one string",
	"target 1,2 = 1; loss:S = hinge":             `loss: "hinge" is not one of`,
	"target 1,2 = 1; method = 1":                 "method: must be text",
	"target 1,2 = 1; method:S = newton":          `method: "newton" is not one of`,
	"target 1,2 = 1; max_iter = 0":               "max_iter: ",
	"target 1,2 = 1; refine_factor = 3":          "refine_to: missing",
	"target 1,2 = 1; censor_threshold = 3":       "censor.decay: missing",
	"target 1,2 = 1; censor = 3":                 "censor: has the shape (), but needs its parts",
	"A 0,1000,1000,1000 =; y = 1":                "A: the arrays of one problem need 7.4",
	"A 1,1 = 1; y 0,1,1000000000 =":              "y: its shape",

	"target 1,2 = 1; name 2 = 1 1; edges 2 = 0 1":   "name: agents[0] and agents[1] both have the name 1",
	"target 1,2 = 1; name 2 = 1 2; edges 2 = 0 1":   "edges: edge 0 has node 0, but no agent has that name",
	"target 1,3 = 1; name 3 = 7 8 9; edges 2 = 7 9": "edges: not connected: node 8 cannot be reached from node 7",
}

func TestRefusalsNameTheArray(t *testing.T) {
	for text, want := range refusals {
		if _, err := open(text, arrays.Options{Topology: pathGraph(t)}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestNoteOnAMissingFirstAxis(t *testing.T) {
	for text, want := range map[string]string{
		"target 3 = 1 2 3; edges 2,2 = 0 1 1 2": "read as 3 problems",
		"target 3,2,3 = 1; upper 3 = 1 2 3":     "one for each coordinate needs the shape (1, 1, M)",
		"unit_max 3,3 = 9; load 3 = 1 2 3":      "one for each agent needs the shape (1, N)",
	} {
		source, err := open(text, arrays.Options{Topology: pathGraph(t)})
		if err != nil || len(source.Notes()) != 1 || !strings.Contains(source.Notes()[0], want) {
			t.Fatal(text, source, err)
		}
	}
}

// FuzzShapes checks that whatever is accepted can be solved, with a result for each problem.
func FuzzShapes(f *testing.F) {
	for text := range sameProblems {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	const memory = 1 << 20
	opts := arrays.Options{Defaults: batch.Problem{MaxIter: 3}, Override: []string{"max_iter"}, Topology: pathGraph(f), MaxMemory: memory}
	f.Fuzz(func(t *testing.T, text string) {
		source, err := open(text, opts)
		if err != nil || source.Count() > 100 {
			return
		}
		source.Close()
		lines := solve(t, text, opts, arrays.Run{Options: batch.Options{Workers: 1, MaxMemory: memory}})
		if strings.Count(lines, "\n") != source.Count() {
			t.Errorf("%d problems give\n%s", source.Count(), lines)
		}
	})
}

package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// binary is the real command, built for the machine that runs the tests.
var binary string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "qbatch")
	if err == nil {
		binary = filepath.Join(folder, "qbatch.exe")
		build := exec.Command("go", "build", "-o", binary, ".")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	status := 1
	if err == nil {
		status = m.Run()
	}
	if err = errors.Join(err, os.RemoveAll(folder)); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(status)
}

const good = `{"graph":"path","agents":[{"target":1},{"target":2}],"delta":0.5}` + "\n"

type outcome struct {
	stdout, stderr string
	status         int
}

// folder is where a test runs the command.
type folder struct {
	*testing.T
	path string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) write(name, content string) {
	if err := os.WriteFile(filepath.Join(f.path, name), []byte(content), 0o666); err != nil {
		f.Fatal(err)
	}
}

// read returns a file's content, or nothing if it is missing.
func (f folder) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(f.path, name))
	return string(data)
}

func (f folder) command(args string) *exec.Cmd {
	cmd := exec.CommandContext(f.Context(), binary, strings.Fields(args)...)
	cmd.Dir = f.path
	return cmd
}

func (f folder) finish(cmd *exec.Cmd, stdin string) outcome {
	var stdout, stderr bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		f.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func (f folder) run(args, stdin string) outcome { return f.finish(f.command(args), stdin) }

// must returns the output of a run that has to succeed.
func (f folder) must(args string) string {
	f.Helper()
	o := f.run(args, "")
	if o.status != 0 {
		f.Fatalf("%s: exit %d: %s", args, o.status, o.stderr)
	}
	return o.stdout
}

func TestCommands(t *testing.T) {
	f := newFolder(t)
	f.write("a.jsonl", good)
	f.write("-b", good+"{}\n")
	f.write("links.csv", "from,to\n1,2\n")
	const bare = `{"agents":[{"target":1},{"target":2}]}`
	for _, c := range []struct {
		args, stdin    string
		status         int
		stdout, stderr string
	}{
		{"solve", good, 0, `{"line":1,"status":"converged","iterations":4,"x":[1],"objective":0.5}` + "\n", ""},
		{"solve a.jsonl --state", "", 0, `"state":{"x0":[[1],[1]],"alpha0":[[-0.5],[0.5]]}}`, ""},
		{"solve --analyze --trace -", good, 0, `"optimum":[1.5],"distance":0.5,"worst_distance":0.5,"bits":16,"messages":8,"bound":0.75,"published_bound":0.75,"rate":0.15`, ""},
		{"solve --graph links.csv --delta=0.5 --max-iter 1e0", bare, 0, `"status":"max_iter","iterations":1,"x":[0.5],"objective":1.25,"spread":0`, "links.csv: read 2 nodes and 1 edge"},
		{"solve --graph [[0,1]] --delta 1 --refine 0.01:10 --max-level 999", bare, 0, `"delta":0.01,"clamped":false`, ""},
		{"solve a.jsonl -- -b", "", 1, `{"file":"-b","line":2,"status":"invalid"`, "1 of 3 problems failed (1 invalid, 0 overflow); the first is -b, line 2: agents: missing"},
		{"solve --stats --backend go --parser portable", good, 0, "converged", `{"problems":1,"invalid":0,"overflow":0,"warnings":0,"resumed":0,"backend":"go","parser":"portable","solve_seconds":`},
		{"solve --shard 1/2", good + good, 0, `{"line":2,`, ""},
		{"solve --help", "", 0, "Examples:\n  echo", ""},
		{"help sweep", "", 0, "--target-error E", ""},
		{"--version", "", 0, "qbatch ", ""},
		{"info", "", 0, "back ends:  go", ""},
		{"gen average --agents 2 --link-loss 0.5", "", 0, `{"id":"average-0","graph":{"edges":[[0,1]]},"agents":[{"target":`, ""},
		{"sweep a.jsonl --delta 0.5,0.01 --target-error 0.1 --format table", "", 0, "The fewest bits that meet 0.1: delta=0.01", ""},
		{"sweep --delta 0.5,1 --target-error 0.1 --format json", good, 0, `"chosen":false,`, "No setting meets 0.1. The closest: delta=0.5"},
		{"sweep --graph ring,links.csv", bare + "\noops", 1, "\nlinks.csv,1,", "1 invalid lines are left out of every row; the first is line 2"},
		{"sweep --family box --count 2 --delta 0,1 --quantizer floor", "", 1, "\n1,1,floor,2,", "quantizer: floor has no meaning with delta 0"},

		{"", "", 2, "", "Commands:"},
		{"slove", "", 2, "", `"slove" is not one of`},
		{"solve --detla 1", "", 2, "", "not defined: --detla"},
		{"solve --rho 0", "", 2, "", "--rho 0: must be a positive number"},
		{"solve --delta NaN", "", 2, "", "--delta NaN: must be"},
		{"solve --shard 2/2", "", 2, "", "I from 0 to N-1"},
		{"solve --backend sse", "", 2, "", "not one of auto, go"},
		{"solve --graph rign", "", 2, "", `"rign" is not a file`},
		{"solve missing.jsonl -o new", "", 2, "", "missing.jsonl"},
		{"solve --resume", "", 2, "", "--resume needs -o"},
		{"solve a.jsonl -o ./a.jsonl", "", 2, "", "is also an input"},
		{"solve a.jsonl --graph links.csv -o links.csv", "", 2, "", "is also an input"},
		{"sweep a.jsonl -o a.jsonl", "", 2, "", "is also an input"},
		{"sweep a.jsonl --count 5", "", 2, "", "--count has no meaning without --family"},
		{"sweep --family box --plot a.eps", "", 2, "", "must end in .png, .svg or .pdf"},
		{"sweep --family box --edges 5", "", 2, "", "39 to 780, not 5"},
		{"gen box --step 1", "", 2, "", "step: has no meaning with method admm"},
		{"gen", "", 2, "", "needs one family"},
	} {
		o := f.run(c.args, c.stdin)
		has := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
		if o.status != c.status || !has(o.stdout, c.stdout) || !has(o.stderr, c.stderr) {
			t.Errorf("qbatch %s: got %+v\nwant %+v", c.args, o, c)
		}
	}
	if _, err := os.Stat(filepath.Join(f.path, "new")); f.read("a.jsonl") != good || f.read("links.csv") == "" || err == nil {
		t.Error("a run that was refused has changed a file")
	}
}

func TestAMissingBackEndIsAnError(t *testing.T) {
	f := newFolder(t)
	if f.run("solve --backend neon", "").status+f.run("solve --backend avx2", "").status < 2 {
		t.Error("no CPU runs both neon and avx2")
	}
}

func TestSweepOfGeneratedLinesMatchesTheFamily(t *testing.T) {
	f := newFolder(t)
	const sizes, grid = " --count 30 --agents 9 --seed 4", " --edges 10,20 --delta 0.01 --rho 1 --link-loss 0,0.3"
	f.must("gen logistic -o p.zst" + sizes)
	want := f.must("sweep --family logistic --plot a.svg" + sizes + grid)
	rows, err := csv.NewReader(strings.NewReader(want)).ReadAll()
	if got := f.must("sweep p.zst --seed 4 --workers 1" + grid); got != want || err != nil || len(rows) != 5 {
		t.Fatalf("got\n%s\nwant\n%s%v", got, want, err)
	}
	if distance, _ := strconv.ParseFloat(rows[1][slices.Index(rows[0], "mean_distance")], 64); !(distance > 0 && distance < 0.1) {
		t.Errorf("the mean distance is %v", distance)
	}
	if !strings.Contains(f.read("a.svg"), "edges = 20, link_loss = 0.3") {
		t.Error("the picture has no legend")
	}
}

func TestExamples(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	f := folder{t, examples}
	for _, args := range []string{"solve rooms.jsonl", "solve --graph links.csv readings.jsonl"} {
		for line := range strings.Lines(f.must(args)) {
			var result struct{ X []float64 }
			if json.Unmarshal([]byte(line), &result) != nil || result.X == nil {
				t.Errorf("%s gave %s", args, line)
			}
		}
	}
}

func TestBar(t *testing.T) {
	for want, got := range map[string]string{
		"[#####---------------] 25% of 8000, 1000 problems/s, 6s left": bar(2000, 8000, 2*time.Second),
		"1 done, 0.5 problems/s": bar(1, -1, 2*time.Second),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

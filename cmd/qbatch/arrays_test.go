package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/records"
)

// newStudy returns a folder with five problems, as study.npz, as packed.npz and as study.jsonl.
// NumPy wrote the first two: one with savez, and one with savez_compressed, in Fortran order and
// other types. The third problem has a NaN.
func newStudy(t *testing.T) folder {
	f := newFolder(t)
	for _, name := range []string{"study.npz", "packed.npz", "study.jsonl"} {
		data, err := os.ReadFile(filepath.Join("testdata", "arrays", name))
		if err != nil {
			t.Fatal(err)
		}
		f.write(name, string(data))
	}
	return f
}

// arrays returns the elements of each array in a file, as text.
func (f folder) arrays(name string) string {
	f.Helper()
	data := f.read(name)
	all, err := npy.Open(strings.NewReader(data), int64(len(data)))
	text := map[string]string{}
	for _, a := range all {
		var elements []byte
		if err = a.Prepare(); err == nil {
			elements, err = a.Elements(new(npy.Buffer), a.All())
		}
		if err != nil || a.Verify() != nil {
			f.Fatalf("%s: %s is damaged: %v", name, a.Name, err)
		}
		text[a.Name] = fmt.Sprintf("%v %v %x", a.Type, a.Shape, elements)
		a.Close()
	}
	if err != nil {
		f.Fatal(err)
	}
	return fmt.Sprint(text)
}

func TestArraysAndLinesAreInterchangeable(t *testing.T) {
	f := newStudy(t)
	for _, flags := range []string{"", "--analyze --state --trace --rho auto", "--shard 1/2 --max-level 90", "--shard 7/9", "--override --delta 2 --graph star"} {
		want := f.run("solve study.jsonl "+flags, "")
		f.run("solve study.jsonl -o lines.npz "+flags, "")
		for _, input := range []string{"study.npz", "packed.npz", "-"} {
			if got := f.run("solve "+input+" "+flags, f.read("study.npz")); got.stdout != want.stdout || got.status != want.status {
				t.Errorf("%s %s: got %+v, want %+v", input, flags, got, want)
			}
			f.run("solve -o arrays.npz "+input+" "+flags, f.read("packed.npz"))
			if want.stdout != "" && f.arrays("arrays.npz") != f.arrays("lines.npz") {
				t.Errorf("%s %s: the arrays differ from those of the lines", input, flags)
			}
		}
	}
	if got := f.run("solve study.npz", ""); got.status != 1 || !strings.Contains(got.stderr, "the first is problem 3 (index 2): agents[1].target[0]") {
		t.Errorf("got %+v", got)
	}
}

func TestShardsRunOnAcrossFormats(t *testing.T) {
	f := newStudy(t)
	f.write("a", f.read("study.jsonl"))
	for shard := range 3 {
		args := fmt.Sprintf("solve a b - a b --shard %d/3", shard)
		f.write("b", f.read("study.jsonl"))
		want := f.run(args, f.read("b"))
		f.write("b", f.read("study.npz"))
		if got := f.run(args, f.read("b")); got.stdout != want.stdout || got.stdout == "" {
			t.Errorf("shard %d: got %+v, want %+v", shard, got, want)
		}
	}
}

func TestResumeLinesFromArrays(t *testing.T) {
	f := newStudy(t)
	const args = "solve study.jsonl study.npz -o out.jsonl"
	f.run(args, "")
	whole := f.read("out.jsonl")
	f.write("out.jsonl", whole[:len(whole)*3/4])
	if got := f.run(args+" --resume", ""); got.status != 1 || f.read("out.jsonl") != whole {
		t.Errorf("got %+v and\n%s", got, f.read("out.jsonl"))
	}
}

func TestResumeLinesUnderTheNameOfATable(t *testing.T) {
	f := newStudy(t)
	whole := f.run("solve study.jsonl", "").stdout
	for _, name := range []string{"out.csv", "out.npz"} {
		f.write(name, whole[:len(whole)/2])
		if got := f.run("solve study.jsonl --resume -o "+name, ""); f.read(name) != whole {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestFailuresLeaveTheOldOutput(t *testing.T) {
	f := newStudy(t)
	study := f.read("study.npz")
	f.write("short.npz", study[:250])
	f.write("damaged.npz", study[:250]+"?"+study[251:])
	f.write("old.npz", "old")
	f.write("old.csv", "old")
	before, _ := os.ReadDir(f.path)
	for args, want := range map[string]string{
		"short.npz -o old.npz":                   "reading short.npz: target: the file is cut short",
		"damaged.npz -o old.npz":                 "reading damaged.npz: target: is damaged",
		"damaged.npz -o new.csv --shard 1/2":     "target: is damaged",
		"study.jsonl damaged.npz -o old.csv":     "target: is damaged",
		"damaged.npz":                            "target: is damaged",
		"study.npz -o study.npz":                 "is also an input",
		"study.npz -o new.npz.gz":                "end the name in .npz",
		"study.npz -o old.npz --resume":          "--resume is for result lines",
		"study.npz -o old.csv --trace":           "--trace does not fit",
		"study.npz -o old.csv --state":           "--state does not fit",
		"study.npz -o new.npz --parser portable": "--parser is for problem lines",
		"study.npz -o new.npz --max-memory 10":   "the arrays of one problem need",
	} {
		if got := f.run("solve "+args, ""); got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: got %+v, want %s", args, got, want)
		}
	}
	if after, _ := os.ReadDir(f.path); len(after) != len(before) || f.read("old.npz")+f.read("old.csv") != "oldold" {
		t.Errorf("the folder has changed to %v", after)
	}
}

func TestSolveWritesCSV(t *testing.T) {
	f := newStudy(t)
	f.run("solve study.jsonl -o lines.CSV --analyze", "")
	f.run("solve study.npz -o arrays.csv.gz --analyze", "")
	text, _, err := records.Decompress(strings.NewReader(f.read("arrays.csv.gz")))
	if err != nil {
		t.Fatal(err)
	}
	var plain bytes.Buffer
	rows, err := csv.NewReader(io.TeeReader(text, &plain)).ReadAll()
	if err != nil || len(rows) != 6 || plain.String() != f.read("lines.CSV") {
		t.Fatalf("got %q, %v", rows, err)
	}
	if header := strings.Join(rows[0], ","); !strings.HasPrefix(header, "id,line,status,iterations,period,x_0,x_1,objective,spread,optimum_0,") {
		t.Errorf("the header is %s", header)
	}
	if rows[2][0] != "'=b" || rows[3][2] != "invalid" || rows[3][5] != "" {
		t.Errorf("got %q", rows)
	}
}

func TestNumPyOpensTheResults(t *testing.T) {
	pythons := []string{"python3", "/usr/bin/python3"}
	i := slices.IndexFunc(pythons, func(python string) bool { return exec.Command(python, "-c", "import numpy").Run() == nil })
	if i < 0 {
		t.Skip("needs Python with NumPy")
	}
	f := newStudy(t)
	f.run("solve study.npz -o out.npz --analyze --state --trace", "")
	f.run("solve study.npz -o out.jsonl --analyze --state --trace", "")
	check := exec.Command(pythons[i], "-c", `
import json, numpy
arrays = dict(numpy.load("out.npz"))
for k, line in enumerate(map(json.loads, open("out.jsonl"))):
    line |= line.pop("state", {})
    trace = line.pop("trace", [])
    assert arrays["trace_bits"][k, :len(trace)].tolist() == [point["bits"] for point in trace]
    for key, value in line.items():
        assert numpy.isnan(arrays[key][k]).all() if value is None else arrays[key][k].tolist() == value, key
`)
	check.Dir = f.path
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

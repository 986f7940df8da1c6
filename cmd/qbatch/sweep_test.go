package main

import (
	"archive/zip"
	"bytes"
	encoding "encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qbatch/qbatch/internal/cli"
)

// TestStudyPages runs the commands that the pages show. They must print each line that follows
// them there, in which … stands for anything.
func TestStudyPages(t *testing.T) {
	for _, name := range []string{"tutorial.md", "studies.md", "../README.md"} {
		page, err := os.ReadFile("../../docs/" + name)
		if err != nil {
			t.Fatal(err)
		}
		f, commands := exampleFolder(t), 0
		for _, block := range regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
			for _, session := range strings.Split(block[1], "$ qbatch ")[1:] {
				command := regexp.MustCompile(`^(.*\\\n)*.*\n`).FindString(session)
				o := f.run(strings.ReplaceAll(command, "\\\n", ""), "")
				commands++
				for shown := range strings.Lines(session[len(command):]) {
					pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), "…", ".*")
					if o.status != 0 || !regexp.MustCompile(pattern).MatchString(o.stdout+o.stderr) {
						t.Fatalf("%s shows\n%sbut qbatch %sexits %d with\n%.2000s%s", name, shown, command, o.status, o.stdout, o.stderr)
					}
				}
			}
		}
		if commands == 0 {
			t.Errorf("%s has no commands", name)
		}
	}
}

func TestSweepVerdicts(t *testing.T) {
	f := exampleFolder(t)
	f.write("spoiled", strings.Repeat(good, 18)+"oops\n{\n")
	const readings = "examples/readings.jsonl --graph examples/links.csv "
	for args, wants := range map[string][]string{
		readings + "--delta 0.06 --rho 0.03,0.3 --max-iter 15 --target-error 0.05": {"No setting meets 0.05", "in 2 of its 100 runs", "100% of the runs did not converge"},
		readings + "--delta 0.01,0.1 --max-level 100 --target-error 100":           {"The fewest bits", "limit on that share is 97.0%", "100% of the runs ended clamped"},
		readings + "--target-error 0.05":                                           {"The only setting meets", "qbatch tune --target-error 0.05"},
		"--family box --count 20 --delta 0.1,1 --target-error 50":                  {"in 20 of its 20 runs", "86.0%", "may fall short"},
		readings + "--delta 0.1 --link-loss 0,0.2":                                 {"hold only for those draws"},
		"spoiled --delta 0.5,1 --target-error 1":                                   {"No setting meets 1", "count as misses"},
	} {
		said := strings.Join(strings.Fields(f.run("sweep "+args, "").stderr), " ")
		for _, want := range wants {
			if !strings.Contains(said, want) {
				t.Errorf("sweep %s says %q, without %q", args, said, want)
			}
		}
	}
}

func TestSweepColumns(t *testing.T) {
	f := newFolder(t)
	const args = "sweep --family box --count 3 --delta 0.001,1 --rho auto,1 --max-iter 40 --silent false,true --max-level 30 --target-error 1"
	rows, err := csv.NewReader(strings.NewReader(f.must(args))).ReadAll()
	const want = "delta rho max_level max_iter silent runs converged cycled stopped failed measured mean_distance stderr_distance median_distance p95_distance " +
		"mean_iterations mean_bits mean_bound mean_published_bound error chosen p95_worst_distance met clamped mean_messages"
	if err != nil || len(rows) != 9 || strings.Join(rows[0], " ") != want || rows[1][1] != "auto" || rows[2][4] != "true" {
		t.Errorf("got %v, %v", rows, err)
	}
	for line := range strings.Lines(f.must(args + " --format json")) {
		if !json.Valid([]byte(line)) {
			t.Errorf("got %s", line)
		}
	}
	for line := range strings.Lines(f.must(args + " --format table")) {
		if utf8.RuneCountInString(line) > cli.Width+1 {
			t.Errorf("this is too wide: %s", line)
		}
	}
	if f.must(args + " -o rows.npz"); !strings.Contains(f.read("rows.npz"), "p95_worst_distance.npy") {
		t.Error("rows.npz lacks an array")
	}
}

func TestStudyOutputs(t *testing.T) {
	f := newFolder(t)
	f.write("relays", `{"graph":"path","agents":[{},{}]}`)
	f.write("old.png", "days of work")
	for _, command := range []string{"sweep --family average --agents 4", "tune --family average --agents 4 --count 100 --target-error 1"} {
		f.must(command + " --plot a.svg --plot-size 9x7cm --plot-title Heading --plot-x-label Across --plot-y-label Up --curves a.csv")
		f.must(command + " --plot a.pdf")
		for _, want := range []string{"Heading", "Across", "Up"} {
			if !strings.Contains(f.read("a.svg"), ">"+want+"<") {
				t.Errorf("%s: the figure lacks %s", command, want)
			}
		}
		if !strings.HasPrefix(f.read("a.pdf"), "%PDF") || !strings.HasPrefix(f.read("a.csv"), "delta,rho,") {
			t.Errorf("%s wrote %.20q and %.20q", command, f.read("a.pdf"), f.read("a.csv"))
		}
		// So many problems would take minutes, so these must fail before the work.
		for flags, want := range map[string]string{
			"-o old.png --plot old.png":        "same file",
			"-o old.png --curves no/c.csv":     "--curves",
			"--plot no/a.png":                  "--plot",
			"--plot old.png --plot-size 1x900": "inches",
			"--plot-title Heading":             "without --plot",
		} {
			if o := f.run(command+" --count 1e5 --agents 2000 "+flags, ""); o.status != exitFailure || !strings.Contains(o.stderr, want) {
				t.Errorf("%s %s: %+v", command, flags, o)
			}
		}
	}
	if o := f.run("sweep relays --plot old.png", ""); o.status != exitFailure || f.read("old.png") != "days of work" || o.stdout == "" {
		t.Errorf("with nothing to plot: %+v", o)
	}
}

func TestStudiesReadArrays(t *testing.T) {
	f := newFolder(t)
	f.write("a.npz", string(averagesArchive(t, 120)))
	var lines string
	for k := range 120 {
		lines += fmt.Sprintf(`{"agents":[{"target":%v},{"target":%v},{"target":%v}]}`+"\n", madeUp(3*k), madeUp(3*k+1), madeUp(3*k+2))
	}
	f.write("a.jsonl", lines)
	for _, args := range []string{"sweep --delta 0.1,1 --graph ring,path", "sweep --delta 0.1 --edges 2", "tune --target-error 0.3 --graph path"} {
		for _, files := range []string{" a.npz", " a.npz a.jsonl a.npz"} {
			got, want := f.must(args+files), f.must(args+strings.ReplaceAll(files, "npz", "jsonl"))
			if figures := regexp.MustCompile(`[\d.]{2,}`); !slices.Equal(figures.FindAllString(got, -1), figures.FindAllString(want, -1)) {
				t.Errorf("%s%s: got\n%s\nwant\n%s", args, files, got, want)
			}
		}
	}
}

func TestTunesFlagsReproduceItsChoice(t *testing.T) {
	f := exampleFolder(t)
	f.must("gen average --agents 5 --count 200 -o own") // These lines have their own delta, rho and graph.
	f.write("zeros", regexp.MustCompile(`"delta":[^,}]*`).ReplaceAllString(strings.ReplaceAll(f.read("own"), `"rho":0.5`, `"tol":1e-9`), `"delta":0`))
	f.must("gen average --agents 5 --count 200 --rho auto --refine 0.001 --max-level 1e9 --silent -o rich")
	f.must("gen average --agents 5 --count 200 --delta 0 --quantizer top_k --keep 1 -o sparse")
	f.must("gen average --agents 5 --count 200 --link-loss 0.3 --link-burst 5 -o bursts")
	for args, file := range map[string]string{
		// These leave some of the lines' own settings without a meaning.
		"rich --method lead": "rich", "rich --delta 0": "rich", "rich --link-loss 0.1 --refine 0": "rich",
		"sparse --quantizer round": "sparse", "bursts --link-loss 0": "bursts",

		"own": "own", "zeros": "zeros", "own --graph geometric:0.7 --link-loss 0.1": "own",
		"--family average --agents 5 --count 200 --method linearized": "own",
		"examples/readings.jsonl --graph examples/links.csv":          "examples/readings.jsonl",
	} {
		var tuned struct {
			Met   bool
			Flags []string
			Bits  float64 `json:"mean_bits"`
		}
		if err := json.Unmarshal([]byte(f.must("tune --target-error 0.2 --format json "+args)), &tuned); err != nil {
			t.Fatal(err)
		}
		var runs, bits, met float64
		for line := range strings.Lines(f.must("solve --analyze " + file + " " + strings.Join(tuned.Flags, " "))) {
			var r struct {
				Bits  float64
				Worst float64 `json:"worst_distance"`
			}
			if err := json.Unmarshal([]byte(line), &r); err != nil {
				t.Fatal(err)
			}
			runs, bits = runs+1, bits+r.Bits
			if r.Worst <= 0.2 {
				met++
			}
		}
		if !tuned.Met || bits/runs != tuned.Bits || met < 0.95*runs {
			t.Errorf("tune %s gives %+v, with which solve takes %v bits, and meets the target %v times", args, tuned, bits/runs, met)
		}
	}
}

func madeUp(i int) float64 { return math.Round(1e4*math.Sin(float64(i*i))) / 100 }

// averagesArchive returns a .npz file of problems with three agents.
func averagesArchive(t *testing.T, count int) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	entry, err := archive.Create("target.npy")
	if err != nil {
		t.Fatal(err)
	}
	data := fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, 3), }", count))
	for i := range 3 * count {
		data = encoding.LittleEndian.AppendUint64(data, math.Float64bits(madeUp(i)))
	}
	if _, err := entry.Write(data); err != nil || archive.Close() != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

package released

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/records"
)

const stored = "../../testdata/released/"

// command is the path of the current qbatch.
type command string

// dependOnSources reads the module's folders. "go test" cannot see what the command is built from,
// and would otherwise keep a cached result after it has changed.
func dependOnSources(t *testing.T) {
	err := filepath.WalkDir("../..", func(_ string, entry os.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return filepath.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestStoredFiles(t *testing.T) {
	dependOnSources(t)
	binary := filepath.Join(t.TempDir(), "qbatch.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, "../../cmd/qbatch").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	qbatch := command(binary)
	for _, flag := range []string{"analyze", "state"} {
		t.Run(flag, func(t *testing.T) { qbatch.testResults(t, flag) })
	}
	t.Run("paused", qbatch.testStates)
	journals, err := filepath.Glob(stored + "*.resume")
	if err != nil || len(journals) != 12 {
		t.Fatalf("found the journals %q, %v", journals, err)
	}
	for _, journal := range journals {
		name := strings.TrimSuffix(filepath.Base(journal), ".resume")
		t.Run(name, func(t *testing.T) { qbatch.testResume(t, name) })
	}
}

// solve returns the output for some input. Problems may be invalid.
func (c command) solve(t *testing.T, input []byte, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), string(c), append([]string{"solve"}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil && cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("solve %q: %v\n%s", args, err, &stderr)
	}
	return out
}

// content returns a file's text, after decompressing it.
func content(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text, _, err := records.Text(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(text)
	}
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return data
}

type object = map[string]any

func parse(t *testing.T, text []byte) (objects []object) {
	t.Helper()
	for line := range bytes.Lines(text) {
		var o object
		if err := json.Unmarshal(line, &o); err != nil {
			t.Fatalf("%v: %s", err, line)
		}
		objects = append(objects, o)
	}
	return objects
}

// holds reports whether got has all that want has. It may have more keys.
func holds(got, want any, tolerance float64) bool {
	switch want := want.(type) {
	case float64:
		got, ok := got.(float64)
		return ok && math.Abs(got-want) <= tolerance*(1+math.Abs(want))
	case []any:
		got, ok := got.([]any)
		return ok && slices.EqualFunc(got, want, func(g, w any) bool { return holds(g, w, tolerance) })
	case object:
		got, ok := got.(object)
		for key, w := range want {
			g, present := got[key]
			ok = ok && present && holds(g, w, tolerance)
		}
		return ok
	}
	return got == want
}

// corrected lists, by id, the keys whose released values were wrong or depended on a test of
// convergence that was. Those keys must still be there.
var corrected = map[any][]string{
	"exact":       {"iterations", "bits"},
	"unrounded":   {"iterations", "bits"},
	"linearized":  {"iterations", "bits"},
	"lossy":       {"bits"},
	"lossy again": {"bits"},
}

func (c command) testResults(t *testing.T, flag string) {
	want := parse(t, content(t, stored+"results-"+flag+".jsonl"))
	got := parse(t, c.solve(t, content(t, stored+"problems.jsonl"), "--"+flag))
	if len(got) != len(want) {
		t.Fatalf("got %d results, want %d", len(got), len(want))
	}
	for i, old := range want {
		exempt, tolerance := corrected[old["id"]], 1e-9
		if old["status"] == "invalid" {
			exempt = []string{"error"} // The wording of a message is no promise.
		}
		if slices.Contains(exempt, "iterations") {
			tolerance = 1e-6
		}
		for key, value := range old {
			now, present := got[i][key]
			if !present || !slices.Contains(exempt, key) && !holds(now, value, tolerance) {
				t.Errorf("%v: %s is %v, and was %v", old["id"], key, now, value)
			}
		}
	}
}

// testStates continues runs that the release paused, and expects the ends that it reached.
func (c command) testStates(t *testing.T) {
	problems := parse(t, content(t, stored+"problems.jsonl"))
	whole := parse(t, content(t, stored+"results-analyze.jsonl"))
	var input bytes.Buffer
	var want []object
	for i, paused := range parse(t, content(t, stored+"paused.jsonl")) {
		state, ok := paused["state"].(object)
		// Random draws start again, and a problem with its own max_iter has not paused.
		if !ok || problems[i]["seed"] != nil || problems[i]["max_iter"] != nil {
			continue
		}
		maps.Copy(problems[i], state)
		if err := json.NewEncoder(&input).Encode(problems[i]); err != nil {
			t.Fatal(err)
		}
		end := object{"id": whole[i]["id"], "status": whole[i]["status"], "x": whole[i]["x"]}
		if !slices.Contains(corrected[end["id"]], "iterations") {
			end["iterations"] = whole[i]["iterations"].(float64) - paused["iterations"].(float64)
		}
		want = append(want, end)
	}
	got := parse(t, c.solve(t, input.Bytes()))
	if len(got) != len(want) || len(want) < 10 {
		t.Fatalf("got %d results for %d states", len(got), len(want))
	}
	for i := range want {
		if !holds(got[i], want[i], 1e-6) {
			t.Errorf("got %v, want %v", got[i], want[i])
		}
	}
}

// testResume finishes a half-written output, whose name lists its flags.
func (c command) testResume(t *testing.T, name string) {
	input := content(t, stored+"padded.jsonl.gz")
	if strings.HasSuffix(name, ".jsonl") {
		input = content(t, stored+"problems.jsonl")
	}
	var flags []string
	stem, _, _ := strings.Cut(name, ".")
	for _, flag := range strings.Split(stem, "-")[1:] {
		flags = append(flags, "--"+flag)
	}
	output := filepath.Join(t.TempDir(), name)
	for _, suffix := range []string{"", ".resume"} {
		data, err := os.ReadFile(stored + name + suffix)
		if err = errors.Join(err, os.WriteFile(output+suffix, data, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	lines := func(text []byte) [][]byte { return slices.Collect(bytes.Lines(text)) }
	before, fresh := lines(content(t, output)), lines(c.solve(t, input, flags...))
	c.solve(t, input, append(flags, "-o", output, "--resume")...)

	after := lines(content(t, output))
	if len(after) != len(fresh) || len(before) < 10 || len(before) >= len(fresh) {
		t.Fatalf("%d lines became %d, of %d", len(before), len(after), len(fresh))
	}
	for i, line := range after {
		kept := i < len(before) && bytes.Equal(line, before[i])
		if !kept && !bytes.Equal(line, fresh[i]) {
			t.Errorf("line %d is neither the stored result nor a new one: %.200s", i+1, line)
		}
	}
	if _, err := os.Stat(output + ".resume"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the journal is still there: %v", err)
	}
}

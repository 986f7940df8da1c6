package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAllHelpFitsATerminal(t *testing.T) {
	var check func(c *command, path string)
	check = func(c *command, path string) {
		for line := range strings.SplitSeq(c.help(path), "\n") {
			if columns(line) > 80 {
				t.Errorf("%s --help has a line of %d columns:\n%s", path, columns(line), line)
			}
		}
		for _, sub := range c.subcommands {
			check(sub, path+" "+sub.name)
		}
	}
	check(&rootCommand, "qbatch")
}

func TestLongExampleIsStillOneCommand(t *testing.T) {
	c := command{examples: "  qbatch solve " + strings.Repeat("x", 45) + " --graph '[[0, 1], [1, 2]]' --analyze"}
	want := "x \\\n      --graph '[[0, 1], [1, 2]]' --analyze\n"
	if got := c.help("qbatch"); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
}

func TestNearest(t *testing.T) {
	names := []string{"delta", "rho", "max-iter", "max-line", "analyze", "link-loss", "tol", "gen"}
	for word, want := range map[string]string{
		"detla": "delta", "max_iter": "max-iter", "maxiter": "max-iter", "analyse": "analyze", "loss": "link-loss",
		"tolerance": "tol", "roh": "rho", "generate": "gen", "RHO": "rho", "verbose": "", "v": "", "foo": "", "run": "",
	} {
		if got := nearest(word, names); got != want {
			t.Errorf("%q suggests %q, want %q", word, got, want)
		}
	}
}

func TestComplete(t *testing.T) {
	for line, want := range map[string]string{
		"so":                       "solve",
		"help so":                  "solve",
		"solve --ana":              "--analyze",
		"solve --backend av":       "avx2 avx512",
		"solve --backend=ne":       "--backend=neon",
		"solve --backend = ne":     "neon",
		"solve --parser =":         "auto simdjson portable",
		"gen --count 3 l":          "least-squares lasso logistic",
		"gen -o l":                 "",
		"solve --analyze readings": "",
		"nothing --":               "",
	} {
		if got := strings.Join(rootCommand.complete(strings.Fields(line)), " "); got != want {
			t.Errorf("%q completes to %q, want %q", line, got, want)
		}
	}
}

func TestBashCompletion(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || os.PathSeparator != '/' {
		t.Skip("there is no bash")
	}
	const script = `eval "$("$0" completion bash)"; COMP_WORDS=("$0" solve --parser ""); COMP_CWORD=3; _qbatch; echo "${COMPREPLY[@]}"`
	out, err := exec.Command("bash", "-c", script, filepath.ToSlash(binary)).CombinedOutput()
	if err != nil || string(out) != "auto simdjson portable\n" {
		t.Errorf("%s%v", out, err)
	}
}

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qbatch/qbatch/internal/cli"
)

func TestAllHelpFitsATerminal(t *testing.T) {
	var check func(c *cli.Command, path string)
	check = func(c *cli.Command, path string) {
		for line := range strings.SplitSeq(c.Help(path), "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s --help has a line of %d columns:\n%s", path, utf8.RuneCountInString(line), line)
			}
		}
		for _, sub := range c.Subcommands {
			check(sub, path+" "+sub.Name)
		}
	}
	check(&rootCommand, "qbatch")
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
		if got := strings.Join(rootCommand.Complete(strings.Fields(line)), " "); got != want {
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

package cli

import (
	"context"
	"fmt"
	"strings"
	"testing"
)

func TestLongExampleIsStillOneCommand(t *testing.T) {
	c := Command{Examples: "  qbatch solve " + strings.Repeat("x", 45) + " --graph '[[0, 1], [1, 2]]' --analyze"}
	want := "x \\\n      --graph '[[0, 1], [1, 2]]' --analyze\n"
	if got := c.Help("qbatch"); !strings.HasSuffix(got, want) {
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

// tool returns a program with one subcommand, which describes its call in *got.
func tool(got *string) *Command {
	fit := &Command{Name: "fit", Setup: func(flags *FlagSet) func(context.Context, []string) error {
		var (
			loss  string
			quiet bool
			rows  int
			rates []float64
		)
		flags.Add("loss", Choice(&loss, "huber", "squared"), "")
		flags.Add("q,quiet", Toggle(&quiet), "")
		flags.Add("rows", One("N", &rows, Count[int](1)), "")
		flags.Add("rate", List(&rates, ParsePositive), "")
		return func(_ context.Context, args []string) error {
			*got = fmt.Sprintf("%s %t %d %v %v", loss, quiet, rows, rates, args)
			return nil
		}
	}}
	return &Command{Name: "tool", Subcommands: []*Command{fit}}
}

func TestRun(t *testing.T) {
	for args, want := range map[string]string{
		"fit a --loss HUBER b -q --rows=1e3 --rate 1,2 --rate 3": "huber true 1000 [1 2 3] [a b]",
		"fit --loss huber -- --rows":                             "huber false 0 [] [--rows]",
		"fit --rows 2.5":                                         "--rows 2.5: must be a whole number, 1 or more",
		"fit --rate 1,NaN":                                       "must be a positive number",
		"fit --loss hinge":                                       "must be one of huber, squared",
		"fit --rwos 2":                                           "Did you mean --rows?",
		"fti":                                                    "Did you mean 'tool fit'?",
	} {
		var got string
		if err := tool(&got).Run(t.Context(), "tool", strings.Fields(args)); err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", args, got, want)
		}
	}
}

func TestComplete(t *testing.T) {
	for line, want := range map[string]string{"f": "fit", "fit --r": "--rows --rate", "fit --loss h": "huber", "fit -q h": ""} {
		if got := strings.Join(tool(nil).Complete(strings.Fields(line)), " "); got != want {
			t.Errorf("%q completes to %q, want %q", line, got, want)
		}
	}
}

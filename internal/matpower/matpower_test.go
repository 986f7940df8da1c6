package matpower

import (
	"reflect"
	"strings"
	"testing"
)

const twoBuses = `function mpc = two
% mpc.bus = [9 9];
%{
mpc.bus = [8 8];
%}
mpc.bus = [ %% in kW
	1	3	0.5;  % the slack [bus]
	2, 1, ... the load
	-1e2
];
mpc.gen=[1 2;3 4];
mpc.gencost = [];
mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;
`

func TestTable(t *testing.T) {
	for _, text := range []string{twoBuses, strings.ReplaceAll(twoBuses, "\n", "\r\n"), strings.ReplaceAll(twoBuses, "mpc.", "")} {
		for name, want := range map[string][][]float64{"bus": {{1, 3, 0.5}, {2, 1, -100}}, "gen": {{1, 2}, {3, 4}}, "gencost": nil} {
			if got, err := Table(text, name); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
		if !Is(text) || !Modified(text, "bus") || Modified(text, "gen") {
			t.Errorf("Is or Modified is wrong for %q", text)
		}
	}
	if Is("bus,gen\n1,2\n") {
		t.Error("a CSV passed for a case")
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"mpc.gen = [1];":                 "no table mpc.bus",
		"\nmpc.bus = [1 2\n":             "line 2: mpc.bus has no closing bracket",
		"mpc.bus = [1 2\n3];":            "line 2: mpc.bus: a row has 1 columns",
		"mpc.bus = [1/3];":               `"1/3" is not a number`,
		"mpc.bus = [1 2]';":              "followed by",
		"mpc.bus = [1];\nmpc.bus = [2];": "assigned again",
	} {
		if _, err := Table(text, "bus"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add(twoBuses)
	f.Fuzz(func(t *testing.T, text string) {
		rows, _ := Table(text, "bus")
		for _, row := range rows {
			if len(row) == 0 || len(row) != len(rows[0]) {
				t.Fatalf("ragged rows %v", rows)
			}
		}
	})
}

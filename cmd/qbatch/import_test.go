package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/matpower"
	"github.com/qbatch/qbatch/tabular"
)

type importedResult struct {
	ID, Status string
	X, Outputs []float64
	Meta       tabular.Model
}

// importAndSolve returns the results of solving what import writes. All must have converged.
func (f folder) importAndSolve(importArgs, solveArgs string) (results []importedResult) {
	f.Helper()
	f.must("import " + importArgs + " -o imported.jsonl")
	for line := range strings.Lines(f.must("solve imported.jsonl " + solveArgs)) {
		var r importedResult
		if err := json.Unmarshal([]byte(line), &r); err != nil || r.Status != "converged" {
			f.Fatalf("import %s: %.300s: %v", importArgs, line, err)
		}
		results = append(results, r)
	}
	return results
}

func (f folder) expectNear(what string, got, want []float64, tolerance float64) {
	f.Helper()
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= tolerance }) {
		f.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func exampleFolder(t *testing.T) folder {
	f := newFolder(t)
	if err := os.CopyFS(filepath.Join(f.path, "examples"), os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	return f
}

// Each recipe's commands must print what its page shows, where … stands for any text.
func TestRecipes(t *testing.T) {
	page, err := os.ReadFile("../../docs/recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	recipes := regexp.MustCompile("(?s)```sh\n(.*?)```\n\n```text\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(recipes) != 3 {
		t.Fatalf("found %d recipes", len(recipes))
	}
	f := exampleFolder(t)
	for _, recipe := range recipes {
		var printed string
		for command := range strings.Lines(recipe[1]) {
			printed = f.must(strings.TrimPrefix(command, "qbatch "))
		}
		for shown := range strings.Lines(recipe[2]) {
			pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), "…", ".*")
			if !regexp.MustCompile(pattern).MatchString(printed) {
				t.Errorf("the page shows %s, but the recipe prints %.900s", shown, printed)
			}
		}
	}
}

func TestImportedReadingsGiveTheMeans(t *testing.T) {
	f := exampleFolder(t)
	sums, counts := map[string]float64{}, map[string]float64{}
	for _, row := range strings.Fields(f.read("examples/sensors.csv"))[1:] {
		cells := strings.Split(row, ",")
		var x float64
		if _, err := fmt.Sscan(cells[2], &x); err != nil {
			t.Fatal(err)
		}
		sums[cells[0]] += x
		counts[cells[0]]++
	}
	const readings, links = "readings examples/sensors.csv --agent SENSOR --value temperature --problem hour", " --graph examples/sensor-links.csv"
	results := f.importAndSolve(readings+links, "")
	if len(results) != len(sums) {
		t.Fatalf("%d results for %d hours", len(results), len(sums))
	}
	for _, r := range results {
		f.expectNear("hour "+r.ID, r.X, []float64{sums[r.ID] / counts[r.ID]}, 1e-6)
	}
	early := f.must("solve imported.jsonl --delta 0.1 --analyze")
	f.must("import " + readings + " -o bare.jsonl.zst")
	if late := f.must("solve bare.jsonl.zst --delta 0.1 --analyze" + links); late != early {
		t.Errorf("the graph gives other results in solve than in import:\n%.300s\n%.300s", late, early)
	}
}

// At the optimum of a LASSO, no column's correlation with the residual exceeds the weight, and
// it equals the weight where the coefficient is not 0.
func TestImportedLassoIsOptimal(t *testing.T) {
	f := exampleFolder(t)
	for _, r := range f.importAndSolve("fit examples/houses.csv --y energy --agents 7 --split dirichlet:1 --count 3 --standardize --intercept --l1 24", "--graph ring --rho auto") {
		weights, intercept := r.Meta.Coefficients(r.X)
		correlations, sum := make([]float64, len(weights)), 0.0
		for _, line := range strings.Fields(f.read("examples/houses.csv"))[1:] {
			var row []float64
			if err := json.Unmarshal([]byte("["+line+"]"), &row); err != nil {
				t.Fatal(err)
			}
			residual := row[len(weights)] - intercept
			for j, w := range weights {
				residual -= w * row[j]
			}
			for j := range weights {
				correlations[j] += residual * row[j] / r.Meta.Scale[j]
			}
			sum += residual
		}
		f.expectNear("the sum of the residuals", []float64{sum}, []float64{0}, 1e-4)
		for j, c := range correlations {
			if math.Abs(c) > 24.001 || math.Abs(r.X[j]) > 1e-6 && math.Abs(c-math.Copysign(24, r.X[j])) > 0.001 {
				t.Errorf("%s: the coefficient is %v, and the correlation %v", r.Meta.Columns[j], r.X[j], c)
			}
		}
	}
}

// pythonTables saves tables with pandas, and prints what pandas and scikit-learn make of them.
const pythonTables = `
import json, numpy as np, pandas as pd
from sklearn import datasets, linear_model as lm, preprocessing
table = datasets.load_diabetes(scaled=False, as_frame=True).frame
table.to_csv("diabetes.csv")
X, y = preprocessing.StandardScaler().fit_transform(table.drop(columns="target")), table.target
table.assign(target=np.where(y > 140, "yes", "no")).to_csv("labels.csv", sep=";", decimal=",", encoding="utf-16")
datasets.dump_svmlight_file(X, y, "diabetes.svm")
close = dict(tol=1e-13, max_iter=10**6)
def fit(model, y):
    model.fit(X, y)
    return np.append(model.coef_, model.intercept_).tolist()
want = {"lasso": fit(lm.Lasso(2, **close), y), "net": fit(lm.ElasticNet(1, l1_ratio=0.5, **close), y),
        "ridge": fit(lm.Ridge(30), y), "logistic": fit(lm.LogisticRegression(C=0.5, solver="newton-cg", tol=1e-10), y > 140)}
rng = np.random.default_rng(1)
log = pd.DataFrame({"day": rng.choice(pd.date_range("2024-01-01", periods=9), 200), "site": rng.choice(["Süd", "a, b", "c", "d", "e", "f"], 200),
                    "t": rng.normal(20, 3, 200), "p": np.where(rng.random(200) < 0.3, np.nan, rng.normal(1013, 9, 200))})
log.to_csv("log.csv", encoding="cp1252")
log.pivot_table(index="day", columns="site", values="t").to_csv("wide.csv.gz", sep="\t")
for day, means in log.groupby(["day", "site"]).mean().groupby("day").mean().iterrows():
    want[str(day.date())] = means.tolist()
print(json.dumps(want))
`

func TestImportAgainstPython(t *testing.T) {
	if testing.Short() {
		t.Skip("Python is slow to start")
	}
	const probe = "import importlib.util as u, sys; sys.exit(not (u.find_spec('pandas') and u.find_spec('sklearn')))"
	pythons := []string{"python3", "/usr/bin/python3"}
	at := slices.IndexFunc(pythons, func(python string) bool { return exec.Command(python, "-c", probe).Run() == nil })
	if at < 0 {
		t.Skip("needs Python with pandas and scikit-learn")
	}
	f := newFolder(t)
	python := exec.Command(pythons[at], "-")
	python.Dir = f.path
	o := f.finish(python, pythonTables)
	var want map[string][]float64
	if err := json.Unmarshal([]byte(o.stdout), &want); err != nil {
		t.Fatal(err, o.stderr)
	}
	for name, args := range map[string]string{
		"lasso":    "diabetes.csv --y target --standardize --l1 884",
		"net":      "diabetes.csv --y target --standardize --l1 221 --ridge 221 --split sorted",
		"ridge":    "diabetes.svm --ridge 30 --seed 3",
		"logistic": "labels.csv --y target --standardize --loss logistic --ridge 2",
	} {
		r := f.importAndSolve("fit --agents 8 --intercept "+args, "--graph ring --rho auto")[0]
		f.expectNear(name, r.X, want[name], 1e-5)
	}
	for args, dim := range map[string]int{"log.csv --agent site --value t,p": 2, "wide.csv.gz": 1} {
		results := f.importAndSolve("readings --problem day "+args, "--graph ring")
		if len(results) != 9 {
			t.Errorf("%s: %d results", args, len(results))
		}
		for _, r := range results {
			f.expectNear(args, r.X, want[r.ID][:dim], 1e-4)
		}
	}
}

// meritOrder returns the price and the outputs of units with linear costs: the cheapest run first.
func meritOrder(units []batch.Unit, demand float64) (price float64, outputs []float64) {
	var order []int
	for i, u := range units {
		order, outputs = append(order, i), append(outputs, u.Min)
		demand -= u.Min
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(units[i].B, units[j].B) })
	for _, i := range order {
		if more := min(demand, units[i].Max-units[i].Min); more > 0 {
			price = units[i].B
			outputs[i] += more
			demand -= more
		}
	}
	return price, outputs
}

const madeUpCase = `function mpc = madeup
mpc.bus = [10 3 40; 20 1 75.5; 30 2 0; 45 1 60; 50 2 20];
mpc.gen = [
	30 0 0 0 0 1 100 1 120 10;
	10 0 0 0 0 1 100 1  90  0;
	30 0 0 0 0 1 100 1  50  5;
	50 0 0 0 0 1 100 1   0  0;
];
mpc.gencost = [2 0 0 3 0 31.5 9; 2 0 0 3 0 12.25 0; 2 0 0 3 0 48 0; 2 0 0 3 0 0 0];
mpc.branch = [
	10 20 0 1 0 0 0 0 0 0 1;
	20 30 0 1 0 0 0 0 0 0 1;
	30 45 0 1 0 0 0 0 0 0 1;
	45 50 0 1 0 0 0 0 0 0 1;
];
`

func TestImportedCasesFollowTheMeritOrder(t *testing.T) {
	for _, name := range []string{"made up", "ieee30.m", "ieee300.m"} {
		t.Run(name, func(t *testing.T) {
			text := madeUpCase
			if strings.HasSuffix(name, ".m") {
				data, err := os.ReadFile(filepath.Join("../../../shared/real", name))
				if err != nil {
					t.Skip("the IEEE cases are not part of the repository")
				}
				text = string(data)
			}
			table := func(name string) [][]float64 {
				rows, err := matpower.Table(text, name)
				if err != nil {
					t.Fatal(err)
				}
				return rows
			}
			var units []batch.Unit
			costs, demand := table("gencost"), 0.0
			for i, gen := range table("gen") {
				units = append(units, batch.Unit{B: costs[i][5], Min: gen[9], Max: gen[8]})
			}
			for _, bus := range table("bus") {
				demand += bus[2]
			}
			price, outputs := meritOrder(units, demand)
			f := newFolder(t)
			f.write("case.m", text)
			for importArgs, solveArgs := range map[string]string{"": "--graph ring", "--graph case.m": ""} {
				r := f.importAndSolve("dispatch case.m "+importArgs, "--rho auto --max-iter 1e6 "+solveArgs)[0]
				f.expectNear("price", r.X, []float64{price}, 1e-5)
				f.expectNear("outputs", r.Outputs[:len(units)], outputs, 0.01)
			}
		})
	}
}

func TestImportFlags(t *testing.T) {
	f := newFolder(t)
	f.write("t.csv", "a;b\n1.234;2\n")
	f.write("old.jsonl", good)
	for _, c := range []struct {
		args, stdin string
		status      int
		want        string
	}{
		{"readings t.csv --decimal comma --graph path --rho auto --seed 4", "", 0, `"target":1234}`},
		{"readings t.csv --decimal point --delta 0.5", "", 0, `"delta":0.5`},
		{"readings --separator : --header none", "1:2\n", 0, `[{"name":"1","target":1},{"name":"2","target":2}]`},
		{"readings - --value t(a,b),u", "\"t (a, b)\",u\n1,2\n", 0, `"name":"t (a, b)"`},
		{"fit --y y --agents 2 --count 2", "x,y\n1,2\n3,5\n", 0, `{"id":"fit-1"`},
		{"fit --y y --agents 2", ",x,y\n0,1,2\n1,3,5\n", 0, "column 1 has no name, and was left out as an index"},
		{"readings --agent s --value v", "s,v\na,1\nNA,2\n", 0, `"NA" was read as an agent's name`},
		{"readings t.csv -o old.jsonl", "", 2, `t.csv: row 2, column "a": 1.234 is`},
		{"readings t.csv --decimal point --quantizer dither -o old.jsonl", "", 2, "no meaning with delta 0"},
		{"readings t.csv -o t.csv", "", 2, "is also an input"},
		{"readings t.csv t.csv", "", 2, "needs one table"},
		{"fit t.csv --agents 2", "", 2, `--y must name the column to predict; the columns are "a", "b"`},
		{"fit t.csv --split dirichlet", "", 2, "must be even, sorted, or dirichlet:A"},
		{"fit --y y --agents 2 --max-memory 64K", "x,y\n" + strings.Repeat("1,2\n", 5000), 2, "as --max-memory sets it"},
	} {
		if o := f.run("import "+c.args, c.stdin); o.status != c.status || !strings.Contains(o.stdout+o.stderr, c.want) {
			t.Errorf("%s: got %+v, want status %d and %s", c.args, o, c.status, c.want)
		}
	}
	if f.read("old.jsonl") != good {
		t.Error("a failed import changed the old output")
	}
}

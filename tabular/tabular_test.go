package tabular_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/tabular"
	"github.com/qbatch/qbatch/topology"
)

func graph(t *testing.T, text string) tabular.Options {
	t.Helper()
	g, err := topology.Read(strings.NewReader(text), topology.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return tabular.Options{Graph: g}
}

// describe writes all that an import gave: its error, or its problems and its notes.
func describe(problems *tabular.Problems, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	var text strings.Builder
	for i := range problems.Len() {
		id, p, err := problems.At(i)
		if err != nil {
			return "error: " + err.Error()
		}
		fmt.Fprintf(&text, "%s:", id)
		for node, a := range p.Agents {
			fmt.Fprintf(&text, " %s{%s}", a.Name, terms(a))
			if p.Graph != nil {
				fmt.Fprintf(&text, "->%v", p.Graph.Neighbors(node))
			}
		}
		text.WriteString("\n")
	}
	return text.String() + strings.Join(problems.Notes, "\n")
}

func terms(a batch.Agent) string {
	var words []string
	if a.A != nil {
		words = append(words, fmt.Sprint("A", a.A))
	}
	for i, v := range [][]float64{a.Target, a.Y, a.P, a.Q, a.L1} {
		if v != nil {
			words = append(words, fmt.Sprint([]string{"", "y", "P", "q", "l1"}[i], v))
		}
	}
	if a.Unit != nil {
		words = append(words, fmt.Sprint(*a.Unit, a.Load))
	}
	return strings.Join(words, " ")
}

// expect checks that a description has each of the lines of want.
func expect(t *testing.T, name, got, want string) {
	t.Helper()
	for line := range strings.SplitSeq(want, "\n") {
		if !strings.Contains(got, line) {
			t.Errorf("%s: want %q in:\n%s", name, line, got)
		}
	}
}

func TestReadings(t *testing.T) {
	type options = tabular.ReadingsOptions
	long := func(o tabular.Options) options {
		return options{Options: o, Agent: "site", Values: []string{"t"}, Problem: "day"}
	}
	plain, path := long(tabular.Options{}), long(graph(t, "from,to\nc,a\nb,c\n"))
	lenient, two := path, plain
	lenient.SkipUnknown, two.Values = true, []string{"t", "h"}
	for name, c := range map[string]struct {
		table string
		opts  options
		want  string
	}{
		"gaps and repeats": {"day,site,t\nmon,a,1\ntue,b,5\nmon,b,2\nmon,A,4\ntue,a,\nwed,a,NA", plain, `mon: a{[2.5]} b{[2]}
tue: a{} b{[5]}
relays: 1 time (first "a" in problem "tue")
averaged: 1 time (first "a" in problem "mon")
one agent, such as "a" and "A"
1 problem left out`},
		"numbered sensors":  {"day,site,t\n1,10,1\n1,9,2\n2,9.0,3", plain, "1: 9{[2]} 10{[1]}\n2: 9{[3]} 10{}"},
		"matched by name":   {"day,site,t\n1,b,1\n1,a,2", path, "1: b{[1]}->[2] a{[2]}->[2] c{}->[0 1]\nonly relay: \"c\""},
		"case in the graph": {"day,site,t\n1,a,1\n1,A,2", long(graph(t, "from,to\nA,a\n")), "1: a{[1]}->[1] A{[2]}->[0]"},
		"unknown":           {"day,site,t\n1,a,1\n1,d,2", path, `error: row 3, column "site": "d" is not a node of the graph; the nodes are "c", "a", "b"`},
		"unknown skipped":   {"day,site,t\n1,d,2\n1,a,1", lenient, "1: a{[1]}->[1] c{}->[0 2] b{}->[1]\ndoes not have them: \"d\""},
		"graph too large":   {"day,site,t\n1,a,1\n1,b,2", long(graph(t, "0 1\n1 2\n2 0\n")), "error: --graph"},
		"one value missing": {"day,site,t,h\n1,a,1,50\n1,b,3,\n2,a,1,", two, "1: a{[1 50]} b{P[1 0] q[-3 0]}\n1 problem left out"},
		"no sensor":         {"day,site,t\n1,a,1\n1,,2", plain, `error: row 3, column "site": is empty`},
		"no problem":        {"day,site,t\n1,a,1\n,b,2", plain, `error: row 3, column "day": is empty`},
		"wrong column":      {"day,site,temp\n1,a,1", plain, `error: --value: there is no column "t"; row 1 names the columns "day", "site", "temp"`},
		"a column twice":    {"day,t\n1,1", options{Agent: "day", Problem: "DAY", Values: []string{"t"}}, "already given to --agent"},
		"wide":              {",day,a,b,dead,who\n0,mon,1,2,,Ann\n1,tue,,3,,Bo", options{Problem: "day"}, "mon: a{[1]} b{[2]} dead{}\ntue: a{} b{[3]} dead{}\ncolumn 1 has no name\nnot numbers: \"who\""},
		"wide by index":     {",a,b\nmon,1,2", options{Problem: "index"}, "mon: a{[1]} b{[2]}"},
		"wide, one problem": {"a,b\n1,2\n3,6", options{}, ": a{[2]} b{[4]}\n--problem names a column"},
		"wide with a time":  {"Time (s),a,b\n60,1,2", options{}, `the column "Time (s)" is read as a sensor`},
		"long without flag": {"site,t\na,1\nb,2", options{}, "name the column of sensors with --agent"},
	} {
		expect(t, name, describe(tabular.Readings(strings.NewReader(c.table), c.opts)), c.want)
	}
}

func TestFit(t *testing.T) {
	type options = tabular.FitOptions
	logistic := options{Y: "y", Agents: 1, Loss: batch.Logistic}
	rest := logistic
	rest.Positive = "B"
	const table = ",u,y,site,v\n0,1,30,n,7\n1,3,10,s,7\n2,,0,s,7\n3,1,20,n,7\n4,3,40,s,7"
	for name, c := range map[string]struct {
		table string
		opts  options
		want  string
	}{
		"in order": {table, options{Y: "y", Agents: 3, L1: 6}, `{A[[1 7] [3 7]] y[30 10] l1[2]} {A[[1 7]] y[20] l1[2]} {A[[3 7]] y[40] l1[2]}
1 of 5 rows left out for a missing cell (first row 4, column "u")
not numbers: "site"`},
		"standardised": {table, options{Y: "y", Agent: "site", Standardize: true, Intercept: true, L1: 4, Ridge: 2}, `n{A[[-1 0 1] [-1 0 1]] y[30 20] P[1 1 0] l1[2 2 0]} s{A[[1 0 1]
constant columns become 0`},
		"relay":        {table, options{Options: graph(t, "from,to\nn,m\nm,s"), Y: "y", X: []string{"v"}, Agent: "site", L1: 4}, "y[10 0 40] l1[2]}->[2] m{}->[0 1]"},
		"sorted":       {table, options{Y: "y", Agents: 2, Ignore: []string{"v"}, Split: tabular.Split{Sorted: true}}, "{A[[3] [1]] y[10 20]} {A[[1] [3]] y[30 40]}"},
		"few rows":     {"u,y\n1,2", options{Y: "y", Agents: 2}, "{A[[1]] y[2]} {}\nonly 1 row"},
		"from a graph": {table, options{Options: graph(t, "[[0,1]]"), Y: "y"}, "y[30 10]}->[1]"},
		"stray text":   {"u,y\n1,2\n?!,3", options{Y: "y", Agents: 2}, `error: row 3, column "u": "?!" is not a number`},
		"text as y":    {"u,y\n1,no\n2,yes", options{Y: "y", Agents: 2}, "for labels give --loss logistic"},
		"yes and no":   {"u,y\n1,Ja\n2,nein\n3,ja\n4,NA", logistic, "y[1 0 1]\n\"Ja\" is 1"},
		"two numbers":  {"u,y\n1,10\n2,9\n3,9.0", logistic, "y[1 0 0]"},
		"three labels": {"u,y\n1,a\n2,b\n3,c", logistic, `error: row 4, column "y": "c" is a third label`},
		"the rest":     {"u,y\n1,a\n2,b\n3,c", rest, "y[0 1 0]"},
		"one label":    {"u,y\n1,a\n2,A", logistic, "has 1 label"},
		"LIBSVM":       {"-1 2:0.5\n+1 1:3", options{Agents: 1, Loss: batch.Logistic}, "A[[0 0.5] [3 0]] y[0 1]"},
		"no agents":    {table, options{Y: "y"}, "give --agents N"},
		"many agents":  {table, options{Y: "y", Agents: 1 << 30}, "and the limit is 2 GiB"},
	} {
		expect(t, name, describe(tabular.Fit(strings.NewReader(c.table), c.opts)), c.want)
	}
}

// A fit of exact data in odd units must give back the coefficients that made it.
func TestCoefficients(t *testing.T) {
	table := "pressure,strain,y\n"
	for i := range 30 {
		pressure, strain := 1e5+float64(i*i%17), 1e-6*float64(i%7)
		table += fmt.Sprintln(pressure, ",", strain, ",", 0.5*pressure-2e6*strain+3)
	}
	problems, err := tabular.Fit(strings.NewReader(table), tabular.FitOptions{Options: graph(t, "ring"), Y: "y", Agents: 3, Standardize: true, Intercept: true})
	if err != nil {
		t.Fatal(err)
	}
	_, p, _ := problems.At(0)
	p.Rho, p.Tol = 5, 1e-13
	results, err := batch.Solve(t.Context(), []batch.Problem{p}, batch.Options{})
	if err != nil {
		t.Fatal(err)
	}
	w, intercept := problems.Model.Coefficients(results[0].X)
	if math.Abs(w[0]-0.5) > 1e-7 || math.Abs(w[1]+2e6) > 1 || math.Abs(intercept-3) > 0.01 {
		t.Errorf("got the weights %v and the intercept %v", w, intercept)
	}
}

func TestRandomSplits(t *testing.T) {
	const rows, agents, count = 400, 4, 300
	table := "u,y\n"
	for i := range rows {
		table += fmt.Sprintf("%d,%d\n", i, i%2)
	}
	// The variance of the share of a class that one agent has.
	dirichlet := func(a float64) float64 { return 0.25 * 0.75 / (agents*a + 1) }
	for split, variance := range map[tabular.Split]float64{
		{}:                  0.25 * 0.75 / (rows - 1),
		{Sorted: true}:      0.0625,
		{Dirichlet: 1e-300}: dirichlet(0),
		{Dirichlet: 0.3}:    dirichlet(0.3),
		{Dirichlet: 5}:      dirichlet(5),
	} {
		problems, err := tabular.Fit(strings.NewReader(table), tabular.FitOptions{Y: "y", Agents: agents, Split: split, Count: count})
		if err != nil {
			t.Fatal(err)
		}
		squares := 0.0
		for i := range count {
			_, p, _ := problems.At(i)
			seen := make([]int, rows)
			for _, a := range p.Agents {
				share := 0.0
				for r, row := range a.A {
					seen[int(row[0])]++
					share += a.Y[r] / (rows / 2)
				}
				squares += (share - 0.25) * (share - 0.25)
			}
			if slices.Min(seen) != 1 || slices.Max(seen) != 1 {
				t.Fatalf("%+v: a row is lost or repeated", split)
			}
		}
		if got := squares / (agents * count); math.Abs(got/variance-1) > 0.15 {
			t.Errorf("%+v: the variance of a share is %.4g, want %.4g", split, got, variance)
		}
	}
}

// smallCase has two units at bus 7, one out of service, and one at an isolated bus.
const smallCase = `function mpc = small
mpc.bus = [1 3 10; 4 1 50; 7 2 30; 9 4 99];
mpc.gen = [
	7 0 0 0 0 1 100 1 60 5;
	1 0 0 0 0 1 100 0 70 0;
	1 0 0 0 0 1 100 1 80 0;
	7 0 0 0 0 1 100 1 90 0;
	9 0 0 0 0 1 100 1 90 0;
];
mpc.gencost = [
	2 0 0 4 0 0.5 20 100 0 0;
	2 0 0 4 1 1 1 1 0 0;
	2 0 0 2 30 100 0 0 0 0;
	1 0 0 3 0 10 10 260 90 2260;
	2 0 0 1 0 0 0 0 0 0;
];
`

func TestDispatch(t *testing.T) {
	type options = tabular.DispatchOptions
	demand := options{Demands: []float64{100}}
	const units = "Name;A;b;P_min (MW);Pmax\ng;0,5;7;10;90\nh;0;9;0;50"
	for name, c := range map[string]struct {
		table string
		opts  options
		want  string
	}{
		"table":         {units, options{Demands: []float64{100, 20}}, "demand-100: g{{0.5 7 10 90} 50} h{{0 9 0 50} 50}\ndemand-20: g{{0.5 7 10 90} 10}"},
		"named graph":   {units, options{graph(t, "from,to\nh,x\nx,g"), []float64{100}}, "h{{0 9 0 50} 50}->[2] x{}->[0 1]"},
		"no demand":     {units, options{}, "error: --demand must"},
		"too much":      {units, options{Demands: []float64{141}}, "can supply only from 10 to 140"},
		"no max":        {"a,b,min\n1,2,3", demand, `no column "max"`},
		"empty cell":    {"a,b,min,max\n1,2,3,400\n1,,3,4", demand, `row 3, column "b": has no value`},
		"concave":       {"a,b,min,max\n-1,2,3,400", demand, "row 2: a, the coefficient of p², is -1"},
		"crossed":       {"a,b,min,max\n1,2,500,400", demand, "row 2: min is 500"},
		"repeated name": {"name,a,b,min,max\ng,1,2,3,400\ng,1,2,3,4", demand, `"g" is also the name in row 2`},
		"column c":      {"a,b,c,min,max\n561,8,0.002,0,400", demand, "if c multiplies p²"},
		"case":          {smallCase, options{}, "demand-90: gen1{{0.5 20 5 60} 30} gen3{{0 30 0 80} 30} gen4{{0 25 0 90} 30}\nout of service: \"gen2\", \"gen5\""},
		"at the buses":  {smallCase, options{Options: graph(t, "1 4\n4 7\n7 8\n")}, "7{{0.5 20 5 60} 30}->[2 3 4] 1{{0 30 0 80} 30}->[3] gen4{{0 25 0 90} 30}->[0] 4{}->[0 1] 8{}->[0]"},
		"units' graph":  {smallCase, options{Options: graph(t, "1 2\n2 3\n")}, "gen3{{0 30 0 80} 30}->[0 2]"},
		"cubic":         {strings.Replace(smallCase, "4 0 0.5", "4 1 0.5", 1), options{}, "row 1 of mpc.gen and mpc.gencost: the cost has degree 3"},
		"piecewise":     {strings.Replace(smallCase, "2260", "3000", 1), options{}, "row 4 of mpc.gen and mpc.gencost: the cost is piecewise linear"},
		"kilowatts":     {smallCase + "mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;", options{}, "give --demand"},
	} {
		expect(t, name, describe(tabular.Dispatch(strings.NewReader(c.table), c.opts)), c.want)
	}
}

// FuzzImport checks that whatever is accepted can be built.
func FuzzImport(f *testing.F) {
	f.Add("name,a,b,min,max\ng,1,2,0,400\nG,2,,0,4\n")
	f.Add("1 1:2\n0 2:1")
	f.Add("#\n1.5 2\n")
	f.Add(smallCase)
	path, err := topology.Read(strings.NewReader(`{"nodes":[{"id":"g"},{"id":1},{"id":7}],"links":[{"source":"g","target":1},{"source":1,"target":7}]}`), topology.Options{})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, table string) {
		for _, o := range []tabular.Options{{MaxMemory: 1 << 18}, {MaxMemory: 1 << 18, Graph: path}} {
			text := func() *strings.Reader { return strings.NewReader(table) }
			for _, got := range []string{
				describe(tabular.Readings(text(), tabular.ReadingsOptions{Options: o, SkipUnknown: true})),
				describe(tabular.Readings(text(), tabular.ReadingsOptions{Options: o, Agent: "name", Problem: "min", Values: []string{"a", "b"}, SkipUnknown: true})),
				describe(tabular.Fit(text(), tabular.FitOptions{Options: o, Y: "a", Agent: "name", Standardize: true})),
				describe(tabular.Fit(text(), tabular.FitOptions{Options: o, Y: "a", Agents: 4, Loss: batch.Logistic, Split: tabular.Split{Dirichlet: 1}})),
				describe(tabular.Dispatch(text(), tabular.DispatchOptions{Options: o, Demands: []float64{100}})),
			} {
				if !strings.HasPrefix(got, "error: ") && strings.Contains(got, "NaN") && !strings.Contains(table, "NaN") {
					t.Fatalf("a problem has NaN:\n%s", got)
				}
			}
		}
	})
}

func BenchmarkImport(b *testing.B) {
	for _, rows := range []int{10_000, 1_000_000} {
		var table strings.Builder
		table.WriteString("hour,sensor,u,y\n")
		for i := range rows {
			fmt.Fprintf(&table, "%d,room %d,%.2f,%v\n", i/20, i%20, 20+math.Sin(float64(i)), math.Cos(float64(i)))
		}
		for name, read := range map[string]func(*strings.Reader) (*tabular.Problems, error){
			"readings": func(r *strings.Reader) (*tabular.Problems, error) {
				return tabular.Readings(r, tabular.ReadingsOptions{Agent: "sensor", Values: []string{"u"}, Problem: "hour"})
			},
			"fit": func(r *strings.Reader) (*tabular.Problems, error) {
				return tabular.Fit(r, tabular.FitOptions{Y: "y", Agent: "sensor", Standardize: true})
			},
		} {
			b.Run(fmt.Sprintf("%s/%d", name, rows), func(b *testing.B) {
				b.SetBytes(int64(table.Len()))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := read(strings.NewReader(table.String())); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

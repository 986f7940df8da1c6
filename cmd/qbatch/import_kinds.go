package main

import (
	"context"
	"errors"
	"io"
	"math"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/tabular"
)

var importReadingsCommand = cli.Command{
	Name: "readings", Args: "[flags] FILE",
	Summary: "sensors that agree on the mean of their readings",
	About: `Readings writes a problem for each value of the column --problem, which is its id. The answer is
the mean over the sensors. With --agent each row is a reading of one sensor. Without it each
column of --value is a sensor, and by default every column of numbers is.

Sensors are matched to the graph's nodes by name. One with no reading relays, and repeated
readings are averaged.`,
	Examples: `  qbatch import readings examples/sensors.csv --agent sensor --value temperature --problem hour --graph examples/sensor-links.csv
  qbatch import readings wide.csv --problem time | qbatch solve --graph ring`,
	Setup: func(flags *cli.FlagSet) func(context.Context, []string) error {
		var opts tabular.ReadingsOptions
		flags.Add("agent", cli.Text("COL", &opts.Agent), "the column that names each row's sensor")
		flags.Add("value", columnList(&opts.Values), "the columns of readings")
		flags.Add("problem", cli.Text("COL", &opts.Problem), "the column, such as the time, whose values are the problems")
		flags.Add("skip-unknown", cli.Toggle(&opts.SkipUnknown), "leave out sensors that the graph does not have")
		return addImportFlags(flags, &opts.Options, func(r io.Reader) (*tabular.Problems, error) { return tabular.Readings(r, opts) })
	},
}

var importFitCommand = cli.Command{
	Name: "fit", Args: "[flags] FILE",
	Summary: "a linear model whose rows are shared among agents",
	About: `Fit writes a problem that fits a linear model to a table, or to LIBSVM data. The agents together
minimise the sum of the rows' losses, plus l1·|x|₁ + ridge/2·|x|². For scikit-learn's
Lasso(alpha), --l1 is alpha times the number of rows.

Rows with a missing cell are left out. Unless --x lists the columns, so are an index and columns
of text. The line's meta has the columns, and in the data's units coefficient j is x[j] / scale[j].`,
	Examples: `  qbatch import fit examples/houses.csv --y energy --agents 6 --standardize --intercept --l1 24 --graph ring | qbatch solve --rho auto
  qbatch import fit spam.svm --loss logistic --ridge 1 --agents 20 --split dirichlet:0.5 --count 100 -o spam.jsonl.zst`,
	Setup: func(flags *cli.FlagSet) func(context.Context, []string) error {
		var opts tabular.FitOptions
		flags.Add("y", cli.Text("COL", &opts.Y), "the column to predict")
		flags.Add("x", columnList(&opts.X), "the columns to predict it from (default: all that hold numbers)")
		flags.Add("ignore", columnList(&opts.Ignore), "columns to leave out")
		flags.Add("agents", cli.One("N", &opts.Agents, cli.Count[int](1)), "split the rows among N agents (default: the graph's nodes)")
		flags.Add("agent", cli.Text("COL", &opts.Agent), "or: the column that names each row's agent")
		flags.Add("split", cli.One("HOW", &opts.Split, parseSplit).OneOf("even", "sorted", "dirichlet:"), "even, sorted by y, or dirichlet:A (default even)")
		flags.Add("count", cli.One("K", &opts.Count, cli.Count[int](1)), "make K random splits, which --seed keys")
		flags.Add("standardize", cli.Toggle(&opts.Standardize), "give each column the mean 0 and the variance 1")
		flags.Add("intercept", cli.Toggle(&opts.Intercept), "add an intercept as the last coordinate, not penalised")
		flags.Add("loss", cli.One("NAME", &opts.Loss, cli.ParseName[batch.Loss]).OneOf("squared", "huber", "logistic"), "squared, huber or logistic (default squared)")
		flags.Add("huber", cli.One("X", &opts.Huber, cli.ParsePositive), "the threshold of the Huber loss (default 1)")
		flags.Add("positive", cli.Text("LABEL", &opts.Positive), "the label that is 1 in a logistic loss")
		flags.Add("l1", cli.One("X", &opts.L1, cli.ParseNonNegative), "the weight of |x|₁ in the whole sum")
		flags.Add("ridge", cli.One("X", &opts.Ridge, cli.ParseNonNegative), "the weight of |x|²/2 in the whole sum")
		return addImportFlags(flags, &opts.Options, func(r io.Reader) (*tabular.Problems, error) {
			if flags.Given["seed"] && opts.Agent == "" {
				opts.Count = max(opts.Count, 1) // A seed asks for a random split.
			}
			return tabular.Fit(r, opts)
		})
	},
}

func parseSplit(text string) (split tabular.Split, err error) {
	text = strings.ToLower(text)
	if concentration, found := strings.CutPrefix(text, "dirichlet:"); found {
		split.Dirichlet, err = cli.ParsePositive(concentration)
		return split, err
	}
	if text != "even" && text != "sorted" {
		return split, errors.New("must be even, sorted, or dirichlet:A with a concentration such as 0.5")
	}
	return tabular.Split{Sorted: text == "sorted"}, nil
}

var importDispatchCommand = cli.Command{
	Name: "dispatch", Args: "[flags] FILE",
	Summary: "generators that meet a demand at the least cost",
	About: `Dispatch writes an economic dispatch for each demand. FILE is a MATPOWER case, or a table with the
columns a, b, min, max and perhaps name, where an output p costs a·p² + b·p.

Each unit is an agent with an equal share of the demand. In the result x is the price, and outputs
starts with the units in their order. With the case itself as --graph, each unit is at its bus
and the other buses relay. Linear costs on a sparse graph may need a --max-iter of 1e6.`,
	Examples: `  qbatch import dispatch examples/units.csv --demand 450,700 --graph ring | qbatch solve --rho auto
  qbatch import dispatch case30.m --graph case30.m -o case30.jsonl`,
	Setup: func(flags *cli.FlagSet) func(context.Context, []string) error {
		var opts tabular.DispatchOptions
		parseDemand := cli.Number("a number", func(x float64) bool { return !math.IsNaN(x) })
		flags.Add("demand", cli.List(&opts.Demands, parseDemand), "the total demand of each problem (default: the case's own)")
		return addImportFlags(flags, &opts.Options, func(r io.Reader) (*tabular.Problems, error) { return tabular.Dispatch(r, opts) })
	},
}

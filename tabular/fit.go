package tabular

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/sheet"
)

// FitOptions describe a linear model, and how its rows are shared among the agents.
type FitOptions struct {
	Options

	Y      string   // The column to predict. LIBSVM data needs none.
	X      []string // The columns to predict it from; by default all others that hold numbers.
	Ignore []string // Columns to leave out of that default.

	// Agent is a column that names each row's agent. Without it the rows are split among a
	// number of Agents, which by default is that of the graph's nodes.
	Agent  string
	Agents int
	Split  Split

	// Count is the number of random splits to make, each a problem with a seed of its own. If it
	// is 0 there is one problem, whose rows are not shuffled.
	Count int

	Standardize bool // Give each column the mean 0 and the variance 1, as scikit-learn's StandardScaler does.
	Intercept   bool // Add a last coordinate for a column of ones, which is not penalised.

	Loss     batch.Loss
	Huber    float64 // The threshold of the Huber loss; 0 for 1.
	Positive string  // The label that is 1 in a logistic loss. All others are then 0.

	// The agents together minimise the sum of the rows' losses plus L1·|x|₁ + Ridge/2·|x|².
	L1, Ridge float64
}

func (o *FitOptions) check() error {
	isWeight := func(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }
	switch {
	case o.Agent != "" && (o.Agents != 0 || o.Split != Split{} || o.Count != 0):
		return errors.New("--agent names the column that splits the rows, so --agents, --split and --count do not apply")
	case o.Agent == "" && o.Agents <= 0:
		return errors.New("give --agents N to split the rows, or --agent with a column that names each row's agent")
	case o.Count < 0:
		return errors.New("--count must not be negative")
	case !isWeight(o.L1) || !isWeight(o.Ridge) || !isWeight(o.Huber) || !isWeight(o.Split.Dirichlet):
		return errors.New("--l1, --ridge, --huber and a Dirichlet concentration must be finite, and not negative")
	case o.Split.Sorted && o.Split.Dirichlet > 0:
		return errors.New("--split is either sorted or dirichlet")
	case o.Huber != 0 && o.Loss != batch.Huber:
		return errors.New("--huber needs --loss huber")
	case o.Positive != "" && o.Loss != batch.Logistic:
		return errors.New("--positive needs --loss logistic")
	case len(o.X) > 0 && len(o.Ignore) > 0:
		return errors.New("give either --x or --ignore")
	}
	return nil
}

// Fit returns problems that fit a linear model to a table or to LIBSVM data. A row with a missing
// cell is left out, and so by default are columns of text and an index column.
func Fit(r io.Reader, opts FitOptions) (*Problems, error) {
	if opts.Agent == "" && opts.Agents == 0 && opts.Graph != nil {
		opts.Agents = opts.Graph.Nodes()
	}
	if err := opts.check(); err != nil {
		return nil, err
	}
	im, err := newImporter(r, opts.Options)
	if err != nil {
		return nil, err
	}
	f := &fit{importer: im, opts: opts}
	readColumns := f.readTable
	if sheet.IsLIBSVM(im.text) {
		readColumns = f.readLIBSVM
	}
	for _, step := range []func() error{readColumns, f.findRows, f.findAgents, f.makeMatrix} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	im.problems.count, im.problems.build = max(opts.Count, 1), f.build
	return im.finish()
}

type fit struct {
	*importer
	opts FitOptions

	x        []*sheet.Numbers
	y        *sheet.Numbers
	agent    *sheet.Labels // Nil if the rows are split.
	positive string
	rows     []int // Those that are complete.

	names  []string // Of all the agents; nil if the rows are split.
	shares [][]int  // The rows of each agent that the table names.

	dim    int
	matrix []float64 // Dim numbers for each row of the table.
}

// findRows keeps the rows that have every number.
func (f *fit) findRows() error {
	columns := append([]*sheet.Numbers{f.y}, f.x...)
	firstGap := ""
	f.rows = f.rowsWhere(func(row int) bool {
		gap := slices.IndexFunc(columns, func(c *sheet.Numbers) bool { return math.IsNaN(c.Values[row]) })
		if gap >= 0 && firstGap == "" {
			firstGap = f.table.Place(row, columns[gap].Column)
		}
		return gap < 0
	})
	if len(f.rows) == 0 {
		return fmt.Errorf("every row has a missing cell (first %s); --ignore leaves a column out", firstGap)
	}
	if all := len(f.table.Rows); len(f.rows) < all {
		f.note("%d of %d rows left out for a missing cell (first %s)", all-len(f.rows), all, firstGap)
	}
	return f.requireLabels(f.agent, f.rows, "agent")
}

func (f *fit) findAgents() (err error) {
	agents := f.opts.Agents
	if f.agent != nil {
		names, agentOf := f.labelAgents(f.agent)
		f.shares = groupRows(f.rows, len(names), func(row int) int { return agentOf[f.agent.Of[row]] })
		if f.names, err = f.join(names, f.firstPlace(f.agent, agentOf)); err != nil {
			return err
		}
		agents = len(f.names)
	}
	if err := f.reserve(phrase.Count(agents, "agent"), agentBytes*float64(agents)); err != nil || f.agent != nil {
		return err
	}
	if agents > len(f.rows) {
		f.note("there are %d agents but only %s, so some agents have no data", agents, phrase.Count(len(f.rows), "row"))
	}
	f.joinUnnamed(agents)
	return nil
}

// makeMatrix copies the columns into rows, scaled as the model records.
func (f *fit) makeMatrix() error {
	f.dim = len(f.x)
	if f.opts.Intercept {
		f.dim++
	}
	const rowBytes = 80 // In a split and in its problem.
	if err := f.reserve("its matrix", float64(len(f.table.Rows))*float64(rowBytes+8*f.dim)); err != nil {
		return err
	}
	f.matrix = slices.Repeat([]float64{1}, len(f.table.Rows)*f.dim)
	model := &Model{Y: f.table.Columns[f.y.Column].Name, Intercept: f.opts.Intercept, Rows: len(f.rows), Positive: f.positive}
	var constant []sheet.Column
	var deviations []float64
	values := make([]float64, len(f.rows))
	for j, c := range f.x {
		for i, row := range f.rows {
			values[i] = c.Values[row]
		}
		mean, scale := moments(values)
		if scale == 0 {
			constant, scale = append(constant, f.table.Columns[c.Column]), 1
		} else {
			deviations = append(deviations, scale)
		}
		if !f.opts.Standardize {
			mean, scale = 0, 1
		}
		for _, row := range f.rows {
			f.matrix[row*f.dim+j] = (c.Values[row] - mean) / scale
		}
		model.Columns = append(model.Columns, f.table.Columns[c.Column].Name)
		model.Mean, model.Scale = append(model.Mean, mean), append(model.Scale, scale)
	}
	f.problems.Model, f.x = model, nil
	f.noteScales(constant, deviations)
	return nil
}

// noteScales notes the columns that will make the fit slow, or its answer other than it seems.
func (f *fit) noteScales(constant []sheet.Column, deviations []float64) {
	const wideRatio = 100
	switch {
	case constant != nil && f.opts.Standardize:
		f.note("constant columns become 0, and so do their coefficients: %s", sheet.List(constant))
	case constant != nil && f.opts.Intercept:
		f.note("constant columns cannot be told from the intercept: %s", sheet.List(constant))
	}
	if f.opts.Standardize && !f.opts.Intercept {
		f.note("--standardize centres the columns but not y, so the model probably needs --intercept")
	}
	if !f.opts.Standardize && deviations != nil {
		if ratio := slices.Max(deviations) / slices.Min(deviations); ratio > wideRatio {
			f.note("one column varies %.3g times as much as another, which can keep a run from converging; --standardize cures that", ratio)
		}
	}
}

func (f *fit) build(i int) (id string, agents []batch.Agent, seed uint64) {
	seed = f.Seed
	if f.opts.Count > 0 {
		seed = random.Key(f.Seed, uint64(i))
	}
	shares := f.shares
	if shares == nil {
		shares = f.opts.Split.share(f.rows, f.y.Values, f.opts.Agents, f.opts.Count > 0, seed)
	}
	l1, ridge := f.penalty(f.opts.L1, len(shares)), f.penalty(f.opts.Ridge, len(shares))
	agents = make([]batch.Agent, max(len(shares), len(f.names)))
	for a, name := range f.names {
		agents[a].Name = name
	}
	for a, rows := range shares {
		agent := &agents[a]
		agent.L1, agent.P = l1, ridge
		if len(rows) == 0 {
			continue
		}
		agent.Loss, agent.Huber = f.opts.Loss, f.opts.Huber
		agent.A, agent.Y = make([][]float64, len(rows)), make([]float64, len(rows))
		for r, row := range rows {
			end := (row + 1) * f.dim
			agent.A[r], agent.Y[r] = f.matrix[end-f.dim:end:end], f.y.Values[row]
		}
	}
	return "fit-" + strconv.Itoa(i), agents, seed
}

// penalty returns one agent's equal share of a weight, for each coordinate.
func (f *fit) penalty(weight float64, agents int) []float64 {
	share := []float64{weight / float64(agents)}
	switch {
	case weight == 0:
		return nil
	case f.opts.Intercept:
		return append(slices.Repeat(share, f.dim-1), 0)
	}
	return share
}

package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/internal/sheet"
)

// ReadingsOptions name the columns of a table of readings.
type ReadingsOptions struct {
	Options

	// Agent is the column that names each row's sensor, and Values are the coordinates of x.
	// Without Agent each column of Values is a sensor, and by default so is every column of numbers.
	Agent  string
	Values []string

	// Problem is a column such as the time. Each of its values is the id of a problem.
	// Without it the table is one problem.
	Problem string

	// SkipUnknown leaves out the sensors that the graph does not have, which are otherwise an error.
	SkipUnknown bool
}

// Readings returns problems in which sensors agree on the mean of their readings. Each has all the
// table's sensors. One with no reading relays, and one with several has their mean.
func Readings(r io.Reader, opts ReadingsOptions) (*Problems, error) {
	if opts.Agent != "" && len(opts.Values) == 0 {
		return nil, errors.New("--agent needs --value, the column of the readings")
	}
	im, err := newImporter(r, opts.Options)
	if err != nil {
		return nil, err
	}
	rd := &readings{importer: im}
	if err := rd.readColumns(&opts); err != nil {
		return nil, err
	}
	if err := rd.findAgents(opts.SkipUnknown); err != nil {
		return nil, err
	}
	if err := rd.findProblems(); err != nil {
		return nil, err
	}
	im.problems.count, im.problems.build = len(rd.rows), rd.build
	return im.finish()
}

type readings struct {
	*importer
	agent, problem *sheet.Labels // Either may be nil.
	values         []*sheet.Numbers

	names   []string // Of all the agents.
	agentOf []int    // For each label of the agent column, or else for each column of values.
	dim     int
	rows    [][]int // For each problem.
}

// skipped is the agent of a sensor that is left out.
const skipped = -1

func (rd *readings) readColumns(opts *ReadingsOptions) (err error) {
	if err := rd.open(append([]string{opts.Agent, opts.Problem}, opts.Values...)...); err != nil {
		return err
	}
	roles := newRoles(rd.table)
	if rd.agent, err = roles.labels("--agent", opts.Agent); err != nil {
		return err
	}
	if rd.problem, err = roles.labels("--problem", opts.Problem); err != nil {
		return err
	}
	if rd.values, err = roles.numbers("--value", opts.Values); err != nil {
		return err
	}
	if err := rd.read(); err != nil {
		return err
	}
	switch {
	case rd.agent != nil:
		return rd.check(rd.values...)
	case len(opts.Values) == 0:
		rd.values, err = rd.sift(rd.values, "--value", true)
		rd.noteTimes()
	}
	for _, c := range rd.values {
		err = cmp.Or(err, rd.table.Check(c))
	}
	if err == nil && len(rd.values) == 1 && rd.Graph == nil {
		return fmt.Errorf("without --agent each column of values is an agent, and there is only %v; name the column of sensors with --agent, from %s",
			rd.table.Columns[rd.values[0].Column], sheet.List(rd.table.Columns))
	}
	return err
}

// noteTimes notes the columns that were taken for sensors, although their names say when.
func (rd *readings) noteTimes() {
	words := []string{"time", "timestamp", "t", "date", "year", "month", "week", "day", "hour", "minute", "second", "epoch", "step"}
	for _, c := range rd.values {
		column := rd.table.Columns[c.Column]
		if quantity, _, _ := strings.Cut(column.Name, " "); slices.Contains(words, strings.ToLower(quantity)) {
			rd.note("the column %v is read as a sensor; if it is not one, give it to --problem, or list the sensors in --value", column)
		}
	}
}

func (rd *readings) findAgents(skipUnknown bool) (err error) {
	var place func(agent int) string
	if rd.agent != nil {
		rd.dim = len(rd.values)
		rd.names, rd.agentOf = rd.labelAgents(rd.agent)
		place = rd.firstPlace(rd.agent, rd.agentOf)
	} else {
		rd.dim = 1
		if err := rd.columnAgents(); err != nil {
			return err
		}
		place = func(agent int) string { return fmt.Sprintf("column %d", rd.values[agent].Column+1) }
	}
	if err := rd.requireLabels(rd.agent, rd.rowsWhere(rd.hasValue), "agent"); err != nil {
		return err
	}
	if skipUnknown {
		rd.skipUnknown()
	}
	if rd.names, err = rd.join(rd.names, place); err != nil {
		return fmt.Errorf("%w; --skip-unknown leaves such sensors out", err)
	}
	return rd.reserve(phrase.Count(len(rd.names), "agent"), float64(len(rd.names))*float64(agentBytes+64*rd.dim))
}

// columnAgents makes an agent of each column of values.
func (rd *readings) columnAgents() error {
	columnOf := map[string]int{}
	for agent, c := range rd.values {
		name := rd.table.Columns[c.Column].Name
		if earlier, repeated := columnOf[name]; repeated {
			return fmt.Errorf("column %d and column %d are both called %.60q, and each is an agent; rename one", earlier+1, c.Column+1, name)
		}
		columnOf[name] = c.Column
		rd.names, rd.agentOf = append(rd.names, name), append(rd.agentOf, agent)
	}
	return nil
}

// skipUnknown drops the agents that the graph does not have.
func (rd *readings) skipUnknown() {
	nodeOf, _ := rd.locate(rd.names)
	var known, unknown []string
	moved := make([]int, len(nodeOf))
	for agent, node := range nodeOf {
		if node < 0 {
			moved[agent], unknown = skipped, append(unknown, rd.names[agent])
		} else {
			moved[agent], known = len(known), append(known, rd.names[agent])
		}
	}
	if len(known) == 0 || len(unknown) == 0 {
		return
	}
	rd.note("sensors left out because the graph does not have them: %s", graphspec.List(unknown))
	rd.names = known
	for i, agent := range rd.agentOf {
		rd.agentOf[i] = moved[agent]
	}
}

func (rd *readings) hasValue(row int) bool {
	return slices.ContainsFunc(rd.values, func(c *sheet.Numbers) bool { return !math.IsNaN(c.Values[row]) })
}

// findProblems groups the rows, and notes what is missing or repeated among them.
func (rd *readings) findProblems() error {
	if err := rd.requireLabels(rd.problem, rd.rowsWhere(rd.hasValue), "problem"); err != nil {
		return err
	}
	all := rd.rowsWhere(func(row int) bool { return rd.problem == nil || rd.problem.At(row) != "" })
	groups := [][]int{all}
	if rd.problem != nil {
		groups = groupRows(all, len(rd.problem.Names), func(row int) int { return int(rd.problem.Of[row]) })
		rd.noteSimilarIDs()
	}
	// The output has every agent in every problem, so the wrong columns could make it endless.
	const sparse, small = 1000, 1e6
	if slots := float64(len(groups)) * float64(len(rd.names)); slots > small && slots > sparse*float64(len(all)*len(rd.values)) && rd.Graph == nil {
		return fmt.Errorf("there are %d agents and %d problems, but only %d rows; are --agent and --problem the right columns?", len(rd.names), len(groups), len(all))
	}
	var t tally
	counts := make([]int, len(rd.names)*rd.dim)
	for _, rows := range groups {
		if len(rows) > 0 && t.add(rd, rows, counts) {
			rd.rows = append(rd.rows, rows)
		}
	}
	if len(rd.rows) == 0 {
		return errors.New("no problem has a reading of every value")
	}
	t.report(rd)
	return nil
}

// noteSimilarIDs notes the first two problems whose ids differ only in letter case.
func (rd *readings) noteSimilarIDs() {
	first := map[string]string{}
	for _, id := range rd.problem.Names {
		lower := strings.ToLower(id)
		if earlier, seen := first[lower]; seen {
			rd.note("%.60q and %.60q differ only in letter case, but are two problems", earlier, id)
			return
		}
		first[lower] = id
	}
}

// each calls visit for each reading in some rows, with its index in an array of agents by coordinates.
func (rd *readings) each(rows []int, visit func(index int, x float64)) {
	for _, row := range rows {
		for j, c := range rd.values {
			x := c.Values[row]
			if math.IsNaN(x) {
				continue
			}
			label, coordinate := j, 0
			if rd.agent != nil {
				label, coordinate = int(rd.agent.Of[row]), j
			}
			if agent := rd.agentOf[label]; agent != skipped {
				visit(agent*rd.dim+coordinate, x)
			}
		}
	}
}

func (rd *readings) id(rows []int) string {
	if rd.problem == nil {
		return ""
	}
	return rd.problem.At(rows[0])
}

func (rd *readings) build(i int) (id string, agents []batch.Agent, seed uint64) {
	counts := make([]int, len(rd.names)*rd.dim)
	means := make([]float64, len(counts))
	rd.each(rd.rows[i], func(index int, x float64) {
		counts[index]++
		means[index] += x
	})
	for index, n := range counts {
		means[index] /= float64(max(n, 1))
	}
	agents = make([]batch.Agent, len(rd.names))
	for a, name := range rd.names {
		from, to := a*rd.dim, (a+1)*rd.dim
		agents[a] = sensor(means[from:to:to], counts[from:to])
		agents[a].Name = name
	}
	return rd.id(rd.rows[i]), agents, rd.Seed
}

// sensor returns an agent that draws x to its means, in the coordinates that have readings.
func sensor(means []float64, counts []int) batch.Agent {
	switch {
	case slices.Max(counts) == 0:
		return batch.Agent{}
	case slices.Min(counts) > 0:
		return batch.Agent{Target: means}
	}
	// ½(x - mean)² is ½x² - mean·x, but for a constant.
	a := batch.Agent{P: make([]float64, len(means)), Q: make([]float64, len(means))}
	for j, n := range counts {
		if n > 0 {
			a.P[j], a.Q[j] = 1, -means[j]
		}
	}
	return a
}

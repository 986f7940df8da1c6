package tabular

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/sheet"
)

// DispatchOptions say what a set of generators must supply.
type DispatchOptions struct {
	Options

	// Demands has the total demand of each problem. For a MATPOWER case the default is its own.
	Demands []float64
}

// Dispatch returns economic dispatch problems, from a MATPOWER case or from a table with the
// columns a, b, min, max and perhaps name. A unit's output p costs a·p² + b·p.
//
// The first agents are the units, in their order, and each has an equal share of the demand. Any
// others relay. The units of a case are named gen1, gen2 and so on by their rows. If the graph
// is the case's buses, each is instead at its bus, and has that name.
func Dispatch(r io.Reader, opts DispatchOptions) (*Problems, error) {
	im, err := newImporter(r, opts.Options)
	if err != nil {
		return nil, err
	}
	d := &dispatch{importer: im, demands: append([]float64(nil), opts.Demands...)}
	read := d.readTable
	if isCase(im.text.Head) {
		read = d.readCase
	}
	if err := read(); err != nil {
		return nil, err
	}
	if err := d.checkDemands(); err != nil {
		return nil, err
	}
	im.problems.count, im.problems.build = len(d.demands), d.build
	return im.finish()
}

type dispatch struct {
	*importer
	units   []batch.Unit
	names   []string // Of all the agents. They are empty if the units have none.
	demands []float64
}

// unitColumns has the names that each column of a unit may have.
var unitColumns = [...][]string{{"a"}, {"b"}, {"min", "pmin"}, {"max", "pmax"}}

func (d *dispatch) readTable() error {
	if err := d.open("name", "a", "b", "min", "max", "pmin", "pmax"); err != nil {
		return err
	}
	var columns [len(unitColumns)]*sheet.Numbers
	for i, names := range unitColumns {
		column, err := d.findAny(names...)
		if err != nil {
			return fmt.Errorf("units need the columns a, b, min and max: %w", err)
		}
		columns[i] = d.table.Numbers(column)
	}
	var names *sheet.Labels
	switch column, err := d.table.Find("name"); {
	case err == nil:
		names = d.table.Labels(column)
	case !isNoColumn(err):
		return err
	}
	if _, err := d.table.Find("c"); err == nil {
		d.note("the cost is a·p² + b·p, and the column c was ignored as a fixed cost; if c multiplies p², swap its name with a")
	}
	if err := d.read(); err != nil {
		return err
	}
	if err := d.reserve("its agents", agentBytes*float64(len(d.table.Rows))); err != nil {
		return err
	}
	if err := d.makeUnits(columns); err != nil {
		return err
	}
	if names == nil || len(names.Names) == 1 && names.Names[0] == "" {
		d.names = make([]string, len(d.units))
		d.joinUnnamed(len(d.units))
		return nil
	}
	return d.nameUnits(names)
}

// findAny returns the column with the first of some names that the table has.
func (d *dispatch) findAny(names ...string) (int, error) {
	for _, name := range names {
		if column, err := d.table.Find(name); !isNoColumn(err) {
			return column, err
		}
	}
	return d.table.Find(names[0])
}

func isNoColumn(err error) bool {
	var none *sheet.NoColumnError
	return errors.As(err, &none)
}

func (d *dispatch) makeUnits(columns [len(unitColumns)]*sheet.Numbers) error {
	if err := d.check(columns[:]...); err != nil {
		return err
	}
	for row, line := range d.table.Rows {
		var v [len(columns)]float64
		for i, c := range columns {
			if v[i] = c.Values[row]; math.IsNaN(v[i]) {
				return d.table.Errorf(row, c.Column, "has no value, and a unit needs a, b, min and max")
			}
		}
		unit := batch.Unit{A: v[0], B: v[1], Min: v[2], Max: v[3]}
		if err := checkUnit(unit); err != nil {
			return fmt.Errorf("row %d: %w", line, err)
		}
		d.units = append(d.units, unit)
	}
	return nil
}

func checkUnit(u batch.Unit) error {
	switch sum := u.A + u.B + u.Min + u.Max; {
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return errors.New("the costs and the limits must be finite")
	case u.A < 0:
		return fmt.Errorf("a, the coefficient of p², is %v, but the cost must be convex", u.A)
	case u.Min > u.Max:
		return fmt.Errorf("min is %v, which is above max, %v", u.Min, u.Max)
	}
	return nil
}

func (d *dispatch) nameUnits(c *sheet.Labels) (err error) {
	for row, label := range c.Of {
		switch {
		case c.At(row) == "":
			return d.table.Errorf(row, c.Column, "is empty; name every unit or none")
		case int(label) != row:
			return d.table.Errorf(row, c.Column, "%s is also the name in row %d", graphspec.Quote(c.At(row)), d.table.Rows[label])
		}
	}
	d.names, err = d.join(c.Names, func(row int) string { return d.table.Place(row, c.Column) })
	return err
}

func (d *dispatch) checkDemands() error {
	if len(d.demands) == 0 {
		return errors.New("--demand must give the power to supply, in the units of min and max")
	}
	var least, most float64
	for _, u := range d.units {
		least += u.Min
		most += u.Max
	}
	rounding := float64(1e-12 * max(-least, most))
	for _, demand := range d.demands {
		if !(demand >= least-rounding && demand <= most+rounding) {
			return fmt.Errorf("the demand is %v, but the units can supply only from %.12g to %.12g", demand, least, most)
		}
	}
	return nil
}

func (d *dispatch) build(i int) (id string, agents []batch.Agent, seed uint64) {
	agents = make([]batch.Agent, len(d.names))
	for a, name := range d.names {
		agents[a].Name = name
	}
	for a := range d.units {
		agents[a].Unit, agents[a].Load = &d.units[a], d.demands[i]/float64(len(d.units))
	}
	return "demand-" + strconv.FormatFloat(d.demands[i], 'g', 12, 64), agents, d.Seed
}

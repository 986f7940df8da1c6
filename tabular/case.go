package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/matpower"
)

// The columns of a MATPOWER case's tables, from 0.
const (
	busNumber, busType, busDemand     = 0, 1, 2
	genBus, genStatus, genMax, genMin = 0, 7, 8, 9
	costModel, costCount, costFirst   = 0, 3, 4
)

// The values of busType and costModel that matter.
const (
	isolatedBus           = 4
	piecewise, polynomial = 1, 2
)

func isCase(head []byte) bool {
	return bytes.IndexByte(head, '[') >= 0 && matpower.Is(string(head))
}

func (d *dispatch) readCase() error {
	const bytesPerByte = 20
	text, err := d.text.ReadAll(bytesPerByte)
	if err != nil {
		return err
	}
	isolated, err := d.readBuses(text)
	if err != nil {
		return err
	}
	gens, err := caseTable(text, "gen", genMin)
	if err != nil {
		return err
	}
	costs, err := caseTable(text, "gencost", costFirst)
	if err != nil {
		return err
	}
	switch {
	case matpower.Modified(text, "gen") || matpower.Modified(text, "gencost"):
		return errors.New("code in the case changes mpc.gen or mpc.gencost, and it is not run; write the case again with savecase")
	case len(costs) != len(gens) && len(costs) != 2*len(gens): // A second half is for reactive power.
		return fmt.Errorf("mpc.gen has %d rows, but mpc.gencost has %d", len(gens), len(costs))
	}
	var names, buses, idle []string
	for i, gen := range gens {
		name := "gen" + strconv.Itoa(i+1)
		if gen[genStatus] <= 0 || isolated[gen[genBus]] {
			idle = append(idle, name)
			continue
		}
		unit := batch.Unit{Min: gen[genMin], Max: gen[genMax]}
		if unit.A, unit.B, err = quadraticCost(costs[i]); err == nil {
			err = checkUnit(unit)
		}
		if err != nil {
			return fmt.Errorf("row %d of mpc.gen and mpc.gencost: %w", i+1, err)
		}
		d.units, names = append(d.units, unit), append(names, name)
		buses = append(buses, strconv.FormatFloat(gen[genBus], 'f', -1, 64))
	}
	if len(d.units) == 0 {
		return errors.New("the case has no generator in service")
	}
	if idle != nil {
		d.note("generators left out because they are out of service: %s", graphspec.List(idle))
	}
	if d.Graph == nil {
		d.note("the case's branches were not used; to put the units at their buses, give import the case as --graph too")
	}
	return d.placeUnits(names, buses, len(isolated))
}

// caseTable returns a table of a case, which must have a column.
func caseTable(text, name string, column int) ([][]float64, error) {
	rows, err := matpower.Table(text, name)
	if err == nil && len(rows) > 0 && len(rows[0]) <= column {
		return nil, fmt.Errorf("mpc.%s has %d columns, and needs at least %d", name, len(rows[0]), column+1)
	}
	return rows, err
}

// readBuses returns whether each bus is out of service, and takes the demand of the others unless
// one is given.
func (d *dispatch) readBuses(text string) (isolated map[float64]bool, err error) {
	buses, err := caseTable(text, "bus", busDemand)
	if err != nil {
		return nil, err
	}
	isolated = map[float64]bool{}
	demand := 0.0
	for _, bus := range buses {
		isolated[bus[busNumber]] = bus[busType] == isolatedBus
		if bus[busType] != isolatedBus {
			demand += bus[busDemand]
		}
	}
	if len(d.demands) > 0 {
		return isolated, nil
	}
	if matpower.Modified(text, "bus") {
		return nil, errors.New("code in the case changes mpc.bus, and it is not run; give --demand, or write the case again with savecase")
	}
	d.demands = []float64{demand}
	return isolated, nil
}

// quadraticCost returns the coefficients of p² and p in a row of mpc.gencost.
func quadraticCost(row []float64) (a, b float64, err error) {
	model, count, values := row[costModel], row[costCount], row[costFirst:]
	if model == piecewise {
		count *= 2
	}
	switch {
	case model != piecewise && model != polynomial:
		return 0, 0, fmt.Errorf("the cost model is %v, and must be 1 or 2", model)
	case count != math.Floor(count) || count < 0 || count > float64(len(values)):
		return 0, 0, fmt.Errorf("the cost is said to have %v numbers, but the row has %d", count, len(values))
	}
	values = values[:int(count)]
	if model == piecewise {
		b, err = straightSlope(values)
		return 0, b, err
	}
	values = append(make([]float64, 3), values...) // The highest power is first.
	higher, quadratic := values[:len(values)-3], values[len(values)-3:]
	if at := slices.IndexFunc(higher, func(c float64) bool { return c != 0 }); at >= 0 {
		return 0, 0, fmt.Errorf("the cost has degree %d, and a unit's is at most quadratic", len(values)-1-at)
	}
	return quadratic[0], quadratic[1], nil
}

// straightSlope returns the slope of a piecewise linear cost whose points, p and cost in turn, are
// on one line.
func straightSlope(points []float64) (float64, error) {
	if len(points) < 4 {
		return 0, errors.New("the piecewise linear cost has fewer than two points")
	}
	slopeTo := func(i int) float64 { return (points[i+1] - points[1]) / (points[i] - points[0]) }
	slope := slopeTo(len(points) - 2)
	for i := 2; i < len(points); i += 2 {
		if math.Abs(slopeTo(i)-slope) > 1e-9*math.Abs(slope) {
			return 0, errors.New("the cost is piecewise linear, and a unit's is a·p² + b·p; fit that, or list each segment in a CSV file as a unit with a = 0")
		}
	}
	return slope, nil
}

// placeUnits matches the units to the graph: by their buses if it is a graph of buses, and
// otherwise by their names or their order.
func (d *dispatch) placeUnits(names, buses []string, busCount int) (err error) {
	nodeOf, nodes := d.locate(buses)
	// A graph with a node for each unit numbers the units, even if it has their buses' numbers.
	if nodes == nil || slices.Min(nodeOf) < 0 || len(nodes) == len(names) && busCount != len(names) {
		d.names, err = d.join(names, func(agent int) string { return "the unit at bus " + buses[agent] })
		return err
	}
	// The first unit at a bus is that node, and each other is a node of its own beside it.
	agentAt := slices.Repeat([]int{-1}, len(nodes))
	var edges [][2]int
	d.names = slices.Clone(names)
	for agent, node := range nodeOf {
		if agentAt[node] < 0 {
			agentAt[node], d.names[agent] = agent, nodes[node]
		} else {
			edges = append(edges, [2]int{agentAt[node], agent})
		}
	}
	for node, name := range nodes {
		if agentAt[node] < 0 {
			agentAt[node], d.names = len(d.names), append(d.names, name)
		}
	}
	d.note("each unit is at its bus in the graph, and %d buses without one only relay", len(d.names)-len(names))
	d.useGraph(func(seed uint64) (*csr.Graph, error) {
		network, err := d.Graph.Draw(len(nodes), seed)
		if err != nil {
			return nil, err
		}
		all := slices.Clone(edges)
		for node, agent := range agentAt {
			for _, neighbor := range network.Neighbors(node) {
				all = append(all, [2]int{agent, agentAt[neighbor]})
			}
		}
		return csr.New(len(d.names), all)
	})
	return nil
}

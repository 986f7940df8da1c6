package block

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Lane is a job in a block, with the factors that put it in units of Delta.
type Lane struct {
	*Job
	Place

	Unit    float64 // Delta, or 1 if that is 0.
	PerUnit float64
	Weight  float64 // Of the objective, in the x step.
	Shift   float64 // Of the degree, in the x step.
	Linear  float64 // Weight/Unit, which scales gradients.
	Gain    float64 // Of the Laplacian product, in S.

	MinDegree, MaxDegree int

	born       int        // The block's clock before the first iteration.
	leadIn     int        // Passes before that.
	err        error      // Ends the run after this iteration.
	offLattice bool       // Alpha0 is in C, because S cannot hold it.
	measured   *csr.Graph // The graph that the degrees belong to.
	cycle      cycle
}

// Place says where a lane's agents are: all in lane First, or spread over the lanes from 0.
type Place struct {
	First     int
	log, mask int
}

// Everywhere is the Place of a problem that lies across the lanes.
var Everywhere = Place{log: 4, mask: kernels.Lanes - 1}

// Slot returns the group of agent i, and its lane in that group's rows. The masks spare the
// compiler its checks on the shift and on the index.
func (p Place) Slot(i int) (group, lane int) {
	return i >> (p.log & 7), (p.First | i&p.mask) & (kernels.Lanes - 1)
}

// Span returns how many lanes, from First on, have the agents.
func (p Place) Span() int { return p.mask + 1 }

// Fill sets a row's value for all the agents.
func (p Place) Fill(row *kernels.Row, v float64) {
	for i := range p.Span() {
		row[(p.First|i)&(kernels.Lanes-1)] = v
	}
}

// Constant returns a single row with v in every lane.
func Constant(v float64) []kernels.Row {
	row := make([]kernels.Row, 1)
	Everywhere.Fill(&row[0], v)
	return row
}

// scale works out the factors.
func (l *Lane) scale() {
	if l.measured != l.Graph {
		l.measured = l.Graph
		l.MinDegree, l.MaxDegree = degrees(l.Graph)
	}
	switch {
	case l.Method.TakesStep():
		l.Weight, l.Shift, l.Gain = 1, 0, -1/float64(l.MaxDegree+1)
	case l.Delta > 0:
		l.Weight, l.Shift, l.Gain = 1/l.Rho, 2, 1
	default:
		l.Weight, l.Shift, l.Gain = 1, 2*l.Rho, l.Rho
	}
	l.Unit = l.Delta
	if l.Delta == 0 {
		l.Unit = 1
	}
	l.Linear, l.PerUnit = l.Weight/l.Unit, 1/l.Unit
}

func degrees(g *csr.Graph) (least, most int) {
	start, _ := g.Laplacian()
	least = len(start)
	for i, end := range start[1:] {
		degree := int(end - start[i])
		least, most = min(least, degree), max(most, degree)
	}
	return least, most
}

// Penalty returns the curvature that the ADMM adds to agent i's objective.
func (l *Lane) Penalty(i int) float64 { return float64(l.Shift * float64(l.Graph.Degree(i))) }

// Curvature returns what P, Target and a penalty give coordinate m of agent i's x step.
func (l *Lane) Curvature(i, m int, penalty float64) float64 {
	return float64(l.Diagonal(i, m)*l.Weight) + penalty
}

// ScaledKinks returns the l1 weight and the bounds of coordinate m of agent i, in the lane's units.
func (l *Lane) ScaledKinks(i, m int) packed.Kinks {
	k := l.Kinks(i, m)
	return packed.Kinks{L1: k.L1 * l.Linear, Lower: k.Lower * l.PerUnit, Upper: k.Upper * l.PerUnit}
}

// Failed reports whether the lane's run ends in an error after this iteration.
func (l *Lane) Failed() bool { return l.err != nil }

// LeadIn returns the number of passes that the lane made before its first iteration.
func (l *Lane) LeadIn() int { return l.leadIn }

// dualUnit returns the dual variable for which S is 1.
func (l *Lane) dualUnit() float64 {
	if l.Delta > 0 {
		return l.Rho * l.Delta
	}
	return 1
}

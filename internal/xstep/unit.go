package xstep

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Unit is the x step of generators and loads, for which x is a price. With the pull v and
// γ = 2·Rho·degree, the output p and the price are
//
//	p = clamp((v + load - γ·b) / (1 + 2γ·a), min, max)
//	x = (v + load - p) / γ
var Unit = &block.Kind{New: newUnit, Bytes: func(s *block.Size) float64 { return 6 * s.Cells() }}

// unit holds power in the units of the pull, which is to say times the lane's Linear. The loads
// are in C.
type unit struct {
	b          *block.Block
	y, outputs []kernels.Row
	cost       []kernels.Row // -γ·b
	supply     kernels.Separable
	perPenalty []kernels.Row
	minusOne   []kernels.Row
}

func newUnit(b *block.Block) block.Part {
	return &unit{
		b: b, y: b.Y(), outputs: b.NewRows(), cost: b.NewRows(), perPenalty: b.NewRows(), minusOne: block.Constant(-1),
		supply: kernels.Separable{Gain: b.NewRows(), Lower: b.NewRows(), Upper: b.NewRows()},
	}
}

func (u *unit) Load(l *block.Lane) error {
	for i := range l.Agents() {
		row, at := l.Slot(i)
		unit, gamma := l.Problem.Unit(i), float64(2*l.Rho*float64(l.Graph.Degree(i)))
		u.b.C[row][at] += float64(l.Load(i) * l.Linear)
		u.cost[row][at] = -gamma * unit.B * l.Linear
		u.supply.Gain[row][at] = 1 / (1 + float64(2*gamma*unit.A))
		u.supply.Lower[row][at], u.supply.Upper[row][at] = unit.Min*l.Linear, unit.Max*l.Linear
		u.perPenalty[row][at] = 1 / l.Penalty(i)
	}
	return nil
}

func (u *unit) Step() {
	b, k := u.b, u.b.Kernels
	k.Add(u.y, &b.U, b.C)
	k.Add(u.outputs, &kernels.Levels{Wide: u.y}, u.cost)
	k.Prox(u.outputs, &u.supply)
	k.AddScaled(u.y, u.minusOne, u.outputs)
	k.Scale(u.y, u.perPenalty, u.y)
}

// Report gives the last outputs. One that is at a limit is exactly that limit.
func (u *unit) Report(l *block.Lane, r *packed.Result) {
	more := r.Extra()
	more.Outputs = make([]float64, l.Agents())
	for i := range more.Outputs {
		row, at := l.Slot(i)
		unit, scaled := l.Problem.Unit(i), u.outputs[row][at]
		output := min(max(scaled/l.Linear, unit.Min), unit.Max)
		switch scaled {
		case u.supply.Lower[row][at]:
			output = unit.Min
		case u.supply.Upper[row][at]:
			output = unit.Max
		}
		more.Outputs[i] = output + 0
		more.Imbalance += output - l.Load(i)
	}
}

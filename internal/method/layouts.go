package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Layouts is the two ways to run a job: in one lane of a block that it shares, or in a block to
// itself. Jobs that can share a block have the same Shared plan.
type Layouts struct {
	Shared, Alone           *block.Plan
	SharedBytes, AloneBytes int64 // Of the blocks.
	JobBytes                int64 // Of the problem's data and one lane.

	PrefersAlone bool // It is faster alone, even if others have its graph.
	Mixes        bool // It is faster among problems on other graphs than alone.

	demand demand
	need   float64 // The least memory in which it can run.
}

// demand is all that the layouts of a job depend on.
type demand struct {
	block.Shape
	edges, rows    int
	lossRowsAcross int
	maxIter        int // 0 unless there is a trace.
}

// layoutsFor returns the layouts for a demand, which it remembers.
func (p *Planner) layoutsFor(d demand) *Layouts {
	const remembered = 1024
	if l := p.layouts[d]; l != nil {
		return l
	}
	if len(p.layouts) >= remembered {
		clear(p.layouts)
		clear(p.plans)
	}
	l := &Layouts{demand: d, Shared: p.planFor(d.Shape)}
	l.Alone = l.Shared
	if !l.Shared.Traits.Has(block.Sequential) {
		across := l.Shared.Shape
		across.Across = true
		l.Alone = p.planFor(across)
	}
	l.choose(newMachine(p.opts.Kernels.Backend()))

	shared := block.Size{Shape: l.Shared.Shape, Edges: d.edges, LossRows: d.Agents << d.LossRows, MaxIter: d.maxIter}
	sharedBytes := l.Shared.Bytes(&shared)
	l.need = sharedBytes
	if l.Alone != l.Shared {
		l.need = l.Alone.Bytes(&block.Size{Shape: l.Alone.Shape, Edges: d.edges, LossRows: d.lossRowsAcross, MaxIter: d.maxIter})
	}
	const most = 1 << 56
	l.SharedBytes, l.AloneBytes = int64(min(sharedBytes, most)), int64(min(l.need, most))
	l.JobBytes = l.SharedBytes/kernels.Lanes + 256*int64(d.Agents) + 8*int64(d.rows)*int64(d.Dim+1)
	p.layouts[d] = l
	return l
}

// planFor returns the plan for a shape, which it remembers.
func (p *Planner) planFor(s block.Shape) *block.Plan {
	plan := p.plans[s]
	if plan == nil {
		plan = assemble(s, p.opts)
		p.plans[s] = plan
	}
	return plan
}

// choose says which layouts are worth using.
func (l *Layouts) choose(m machine) {
	// No block this large is ever shared, and the model's sums could overflow.
	const maxCells, maxMixed = 1 << 18, 1024
	d := &l.demand
	if int64(d.Agents)*int64(d.Dim) > maxCells {
		l.PrefersAlone = true
		return
	}
	shared, mixed, alone := m.costs(l)
	l.PrefersAlone = alone < shared
	l.Mixes = mixed < alone && d.Agents <= maxMixed || l.Alone == l.Shared
}

// fillsLanes reports whether so many agents, lying across the lanes, use most of them.
func fillsLanes(agents int) bool { return agents > kernels.Lanes/2 }

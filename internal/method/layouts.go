package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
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
	l.PrefersAlone = prefersAlone(l.Shared)
	l.Mixes = mixes(d) && p.opts.Kernels.Backend() != kernels.Go

	shared := block.Size{Shape: l.Shared.Shape, Edges: d.edges, LossRows: d.Agents << d.LossRows, MaxIter: d.maxIter}
	if l.Mixes && d.Lossy {
		shared.Edges = d.Agents * d.Agents / 2
	}
	sharedBytes := l.Shared.Bytes(&shared)
	l.Alone, l.need = l.Shared, sharedBytes
	if !l.Shared.Traits.Has(block.Sequential) {
		across := l.Shared.Shape
		across.Across = true
		l.Alone = p.planFor(across)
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

// prefersAlone reports whether problems run faster one at a time. The active-set method takes an
// agent at a time in any case, and alone its tableaus stay in the second-level cache.
func prefersAlone(p *block.Plan) bool {
	const cache = 1 << 20
	pivots := p.Method == packed.ADMM && p.Terms&(packed.HasDense|packed.HasLoss) == packed.HasDense && p.Terms.Has(packed.HasKinks)
	return pivots && !p.Lossy && int64(block.RowBytes*p.Agents)*int64(p.Dim*kernels.Width(p.Dim)) > cache
}

// mixes reports whether a graph is dense enough to share a block with other graphs, at a cost of
// nodes² instead of edges.
func mixes(d demand) bool {
	n := int64(d.Agents)
	return n <= 512 && n*n <= 48*int64(d.edges)+16
}

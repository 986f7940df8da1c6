package method

import (
	"fmt"
	"math/bits"

	"github.com/qbatch/qbatch/internal/analysis"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/central"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/penalty"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/kernels"
)

// Planner turns the problems of one set after another into jobs. It belongs to one worker.
type Planner struct {
	opts     *block.Options
	limit    int64
	checker  packed.Checker
	solver   central.Solver
	analyzer analysis.Analyzer
	plans    map[block.Shape]*block.Plan
	layouts  map[demand]*Layouts

	// Of the set in hand.
	terms      packed.Terms
	shares     bool // Its problems have the same objectives.
	demand     demand
	settings   *packed.Settings // That demand was last brought up to.
	last       *Layouts         // For demand, or nil.
	objectives uint64
	reference  *analysis.Reference
}

// NewPlanner returns a planner that refuses problems which need more than limit bytes.
func NewPlanner(opts *block.Options, limit int64) *Planner {
	p := &Planner{opts: opts, limit: limit, plans: map[block.Shape]*block.Plan{}, layouts: map[demand]*Layouts{}}
	p.checker = packed.Checker{Kernels: opts.Kernels, State: opts.State}
	p.solver = central.Solver{Kernels: opts.Kernels, Stop: opts.Stopped.Load}
	p.analyzer = analysis.Analyzer{Solver: &p.solver, Spectra: &opts.Spectra}
	return p
}

// Begin starts on a set.
func (p *Planner) Begin(s *packed.Set) {
	p.terms, p.shares = p.checker.Begin(s), s.SharesObjectives()
	p.settings, p.reference = nil, nil
	p.objectives++

	d := p.demand
	d.Agents, d.Dim, d.Terms, d.Varied = s.Agents, s.Dim, blockTerms(p.terms), s.Varied()
	d.rows, d.LossRows, d.lossRowsAcross = s.Rows(), 0, 0
	if p.terms.Has(packed.HasLoss) {
		most, across := lossRows(s)
		d.LossRows, d.lossRowsAcross = uint8(bits.Len(uint(most))), across
	}
	if d != p.demand {
		p.demand, p.last = d, nil
	}
}

// blockTerms leaves out the terms that make no difference to a block, and merges those that it
// treats alike.
func blockTerms(terms packed.Terms) packed.Terms {
	for _, alike := range [...]packed.Terms{packed.HasBox, packed.HasDense, packed.HasUnit | packed.HasLoad} {
		if terms.Has(alike) {
			terms |= alike
		}
	}
	return terms &^ (packed.HasTarget | packed.HasP | packed.HasQ)
}

// lossRows returns the most rows that an agent has under a loss other than Squared, and the sum of
// that over each group of Lanes agents.
func lossRows(s *packed.Set) (most, across int) {
	for first := 0; first < s.Agents; first += kernels.Lanes {
		rows := 0
		for i := first; i < min(first+kernels.Lanes, s.Agents); i++ {
			if kind := s.Kind(i); kind.Loss != packed.Squared {
				rows = max(rows, kind.Rows)
			}
		}
		most = max(most, rows)
		across += rows
	}
	return most, across
}

// Plan checks a job's Problem, which is of the set in hand, and fills in the rest of the job apart
// from its Result and its Owner. It returns the ways to run it.
func (p *Planner) Plan(j *block.Job) (*Layouts, error) {
	if err := p.checker.Check(&j.Problem); err != nil {
		return nil, err
	}
	if j.Settings != p.settings || j.Graph.Edges() != p.demand.edges {
		p.update(j)
	}
	if p.last == nil {
		p.last = p.layoutsFor(p.demand)
	}
	if p.last.need > float64(p.limit) {
		return nil, p.tooLarge(j)
	}
	if !p.shares {
		p.objectives++
		p.reference = nil
	}
	j.Terms, j.Objectives = p.terms, p.objectives
	if j.AutoRho {
		chosen := *j.Settings
		chosen.Rho = penalty.Auto(&j.Problem, &p.solver, &p.opts.Spectra)
		j.Settings = &chosen
	}
	if p.reference == nil && (p.opts.Analyze || p.opts.Trace) {
		p.reference = p.analyzer.Reference(&j.Problem)
	}
	j.Reference = p.reference
	return p.last, nil
}

// update brings the demand up to a job's settings and graph.
func (p *Planner) update(j *block.Job) {
	d := p.demand
	d.Method, d.Quantizer = j.Method, j.Quantizer
	d.Limited, d.FixedWords, d.Keep = j.Limit() > 0, j.WordBits > 0, j.Keep
	d.Censored = j.CensorThreshold > 0
	d.Silent = j.Silent || d.Censored
	d.Sleeps = j.Sleep > 0
	d.Lossy = j.LinkLoss > 0 || d.Sleeps
	switch {
	case j.Delta == 0:
		d.Form = block.Unquantized
	case d.Agents == 1: // The bounds on narrow levels rest on having neighbours.
		d.Form = block.Wide
	default:
		d.Form = block.Narrow
	}
	d.edges = j.Graph.Edges()
	if p.opts.Trace {
		d.maxIter = j.MaxIter
	}
	p.settings = j.Settings
	if d != p.demand {
		p.demand, p.last = d, nil
	}
}

// Widen returns the ways to run the same job on wide levels.
func (p *Planner) Widen(l *Layouts) *Layouts {
	d := l.demand
	d.Form = block.Wide
	return p.layoutsFor(d)
}

func (p *Planner) tooLarge(j *block.Job) error {
	what := fmt.Sprintf("agents: %d agents in %d dimensions", j.Agents(), j.Dim())
	if p.opts.Trace {
		what += fmt.Sprintf(", with a trace of max_iter %d,", j.MaxIter)
	}
	return size.Exceeded(what, p.last.need, p.limit)
}

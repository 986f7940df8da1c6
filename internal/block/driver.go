package block

import (
	"errors"
	"math/bits"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// AllLanes has a bit for every lane.
const AllLanes = 1<<kernels.Lanes - 1

// Driver iterates a block. It is the only loop over rounds, whatever the method.
type Driver struct {
	plan  *Plan
	block *Block
	parts []Part

	hasStarter bool
	settlers   []Settler
	repeaters  []Repeater
	reporters  []Reporter
	explainers []Explainer

	decimal decimal
}

// NewDriver returns an empty block with the parts of a plan.
func NewDriver(plan *Plan, opts *Options) *Driver {
	d := &Driver{plan: plan, block: New(plan.Shape, opts)}
	d.block.holdsY = plan.Traits.Has(HoldsY)
	for _, kind := range plan.Kinds {
		d.parts = append(d.parts, kind.New(d.block))
	}
	_, d.hasStarter = d.parts[0].(Starter)
	d.settlers = those[Settler](d.parts)
	d.repeaters = those[Repeater](d.parts)
	d.reporters = those[Reporter](d.parts)
	d.explainers = those[Explainer](d.parts)
	return d
}

// those returns the parts that are a T.
func those[T Part](parts []Part) (found []T) {
	for _, p := range parts {
		if t, ok := p.(T); ok {
			found = append(found, t)
		}
	}
	return found
}

// Plan returns the plan that the block follows.
func (d *Driver) Plan() *Plan { return d.plan }

// Live returns a bit for each lane that has a job.
func (d *Driver) Live() uint16 { return d.block.Live }

// Load starts a job in the first empty lane. If that fails the job leaves, and the lane stays empty.
func (d *Driver) Load(j *Job) {
	b := d.block
	l := &b.Lanes[bits.TrailingZeros16(^b.Live)]
	l.Job = j
	if d.begin(l) {
		b.Live |= 1 << l.First
	} else {
		l.Job = nil
	}
}

// begin starts a stage of a lane's job. If that fails the job leaves, and begin returns false.
func (d *Driver) begin(l *Lane) bool {
	l.born, l.err, l.offLattice = d.block.clock, nil, false
	l.scale()
	d.arm(l)
	err := d.prepare(l)
	if err != nil {
		d.abandon(l, err)
	}
	return err == nil
}

func (d *Driver) prepare(l *Lane) error {
	if !(l.Linear < 1e300 && l.Unit > 1e-300) {
		return ErrRange
	}
	if !d.hasStarter {
		if err := d.block.Start(l); err != nil {
			return err
		}
	}
	for _, p := range d.parts {
		if err := p.Load(l); err != nil {
			return err
		}
	}
	return nil
}

// Iterate does one iteration, and empties the lanes whose runs end with it.
func (d *Driver) Iterate() {
	d.block.clock++
	for _, p := range d.parts {
		p.Step()
	}
	d.inspect()
}

// abandon ends a run that cannot go on. One that only outgrew narrow levels starts its stage
// again with wide ones, which give the same answers.
func (d *Driver) abandon(l *Lane, err error) {
	if errors.Is(err, ErrRange) && d.plan.Form == Narrow {
		if more := l.Result.More; more != nil {
			more.Trace = more.Trace[:min(l.before(), len(more.Trace))]
		}
		l.Owner.Widen()
		return
	}
	status := packed.Overflow
	if _, custom := errors.AsType[*packed.CustomError](err); custom {
		status = packed.Invalid
	} else if errors.Is(err, ErrRange) || errors.Is(err, errObjective) {
		err = d.explain(l, err)
	}
	*l.Result = packed.Result{Status: status, Err: err}
	l.Owner.Done()
}

var errObjective = errors.New("the objective is not finite")

// explain says why a lane's numbers, or its objective, are out of range.
func (d *Driver) explain(l *Lane, err error) error {
	for _, p := range d.explainers {
		if cause := p.Explain(l); cause != nil {
			return cause
		}
	}
	const unquantized = "the data is too large for 64-bit arithmetic, or the run diverged; scale the data"
	switch objective := errors.Is(err, errObjective); {
	case objective && l.Delta == 0:
		return errors.New("agents: the objective at the answer is not finite: " + unquantized)
	case objective:
		return errors.New("agents: the objective at the answer is not finite; the data is too large, or delta may not suit it")
	case l.Delta == 0:
		return errors.New("agents: a value is not finite: " + unquantized + ", and check rho")
	}
	return errors.New("delta: the levels grew too large to hold exactly, or a value is not finite; delta may be too small for the data")
}

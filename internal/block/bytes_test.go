package block_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/kernels"
)

// tally follows the bytes that the process holds.
type tally struct{ stats runtime.MemStats }

// since returns how many more there are than at the last call.
func (a *tally) since() float64 {
	allocated, held := a.stats.TotalAlloc, a.stats.HeapAlloc
	runtime.ReadMemStats(&a.stats)
	if a.stats.TotalAlloc-allocated > 4<<10 { // Less garbage than this is not worth a collection.
		runtime.GC()
		runtime.ReadMemStats(&a.stats)
	}
	return float64(a.stats.HeapAlloc) - float64(held)
}

// probe is a part that counts what the part before it allocates. A part cannot be wrapped instead,
// as that would hide its other methods from the driver.
type probe struct {
	*tally
	name  string
	bytes float64
}

func (p *probe) Step() { p.bytes += p.since() }

func (p *probe) Load(*block.Lane) error {
	p.Step()
	return nil
}

// allocated runs jobs, and returns a probe for each kind of the plan.
func allocated(plan *block.Plan, opts *block.Options, jobs []*blocktest.Job) (probes []*probe) {
	all, probed := new(tally), *plan
	probed.Kinds = nil
	for _, kind := range plan.Kinds {
		p := &probe{tally: all}
		measured := func(b *block.Block) block.Part {
			b.Y() // The block counts it.
			all.since()
			part := kind.New(b)
			p.Step()
			p.name = fmt.Sprintf("%T", part)
			return part
		}
		probes = append(probes, p)
		probed.Kinds = append(probed.Kinds, &block.Kind{New: measured}, &block.Kind{New: func(*block.Block) block.Part { return p }})
	}
	d := block.NewDriver(&probed, opts)
	for _, j := range jobs {
		all.since()
		d.Load(&j.Job)
	}
	for d.Live() != 0 {
		all.since()
		d.Iterate()
	}
	return probes
}

// The limit on memory rests on what each kind of part says that it needs.
func TestKindsStateTheirMemory(t *testing.T) {
	const rows, maxIter = 7, 3 // Rows under a loss are counted up to a power of two.
	r := rand.New(rand.NewPCG(1, 2))
	objectives := map[string]func(dim int) batch.Agent{
		"box": func(dim int) batch.Agent {
			return batch.Agent{Target: blocktest.Vector(r, dim), L1: make([]float64, dim), Upper: []float64{1}}
		},
		"least squares": func(dim int) batch.Agent { return blocktest.Fit(r, rows, dim, batch.Squared) },
		"logistic":      func(dim int) batch.Agent { return blocktest.Fit(r, rows, dim, batch.Logistic) },
		"lasso": func(dim int) batch.Agent {
			a := blocktest.Fit(r, rows, dim, batch.Squared)
			a.L1 = []float64{0.1}
			return a
		},
		"unit": func(int) batch.Agent { return batch.Agent{Unit: &batch.Unit{A: 1, Max: 2}, Load: 1} },
	}
	for _, c := range []struct {
		objective string
		batch.Problem
	}{
		{"box", batch.Problem{Delta: 0.1}},
		{"box", batch.Problem{}},
		{"box", batch.Problem{Delta: 0.1, Quantizer: batch.Dither}},
		{"box", batch.Problem{Delta: 0.1, LinkLoss: 0.2}},
		{"box", batch.Problem{Delta: 0.1, Method: batch.DualAveraging}},
		{"box", batch.Problem{Delta: 0.1, Method: batch.Incremental}},
		{"box", batch.Problem{Delta: 0.1, LinkLoss: 0.2, LinkBurst: 3, Sleep: 0.1}},
		{"box", batch.Problem{Delta: 0.1, Censor: batch.Censor{Threshold: 1, Decay: 0.9}}},
		{"box", batch.Problem{Quantizer: batch.Scaled, WordBits: 4, Method: batch.Lead}},
		{"box", batch.Problem{Quantizer: batch.TopK, Keep: 1, Method: batch.Choco}},
		{"least squares", batch.Problem{Method: batch.Tracking}},
		{"least squares", batch.Problem{Delta: 0.1}},
		{"least squares", batch.Problem{}},
		{"least squares", batch.Problem{Delta: 0.1, Method: batch.Linearized}},
		{"lasso", batch.Problem{Delta: 0.1}},
		{"logistic", batch.Problem{Delta: 0.1}},
		{"logistic", batch.Problem{Delta: 0.1, Method: batch.Subgradient}},
		{"unit", batch.Problem{Delta: 0.1}},
	} {
		for _, sizes := range []struct {
			agents, dim int
			alone       bool
		}{{150, 1, false}, {20, 9, false}, {3000, 1, true}, {400, 5, true}, {10, 33, true}} {
			p, opts := c.Problem, blocktest.Options(t)
			opts.State, opts.Trace, opts.Analyze = false, true, sizes.agents <= 150
			p.Graph, p.MaxIter = csr.Ring(sizes.agents), maxIter
			p.Agents = blocktest.Agents(sizes.agents, func(int) batch.Agent { return objectives[c.objective](sizes.dim) })
			problems := []batch.Problem{p}
			for len(problems) < kernels.Lanes && !sizes.alone {
				problems = append(problems, p)
			}
			jobs := blocktest.Jobs(t, opts, problems...)
			jobs[0].Set.NoWarnings = true
			plan := jobs[0].Plan(sizes.alone)
			size := &block.Size{Shape: plan.Shape, Edges: p.Graph.Edges(), LossRows: plan.Groups() * (rows + 1), MaxIter: maxIter}
			for i, part := range allocated(plan, opts, jobs) {
				var stated float64
				if bytes := plan.Kinds[i].Bytes; bytes != nil {
					stated = bytes(size)
				}
				// The count includes the rounding of sizes, and each part's fixed fields.
				if part.bytes > 1.15*stated+24<<10 {
					t.Errorf("%s, %v, %+v: %s allocates %.0f bytes, but states %.0f", c.objective, p.Method, sizes, part.name, part.bytes, stated)
				}
			}
		}
	}
}

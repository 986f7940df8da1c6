package batch

import "github.com/qbatch/qbatch/kernels"

// incremental is the quantized incremental method of Rabbat and Nowak. In each
// round one x visits the agents in order, whatever the graph:
//
//	x = Q(project(x - step·subgradient(x)))
//
// An agent's t is the x that it last passed on. Because each agent waits for the
// one before, a problem never lies across the lanes.
type incremental struct {
	descent
	quantizer *quantizer
	visit     kernels.Stats
}

func newIncremental(b *block) *incremental {
	return &incremental{descent: newDescent(b), quantizer: newQuantizer(b)}
}

func (n *incremental) load(l *lane) error {
	if err := n.descent.load(l); err != nil {
		return err
	}
	return n.quantizer.load(l)
}

func (n *incremental) step() {
	n.quantizer.draw()
	n.stats.Size = kernels.Row{}
	x := n.of(n.t.Wide, n.groups-1)
	for agent := range n.groups {
		y := n.of(n.y, agent)
		copy(y, x)
		n.k.AddScaled(y, n.minusStep, n.subgradient(x, agent))
		n.project(y, agent)
		x = n.of(n.t.Wide, agent)
		n.quantizer.apply(&kernels.Levels{Wide: x}, agent*n.dim, &n.visit)
		for i, size := range &n.visit.Size {
			if size > n.stats.Size[i] {
				n.stats.Size[i] = size
			}
		}
	}
}

package batch

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/kernels"
)

// linkLoss takes the place of exchange when links can fail. Lanes that differ in
// graph share the edges of the complete graph.
type linkLoss struct {
	*block
	links *kernels.Links
	edges int
	noise *noise
	gain  *kernels.Row
}

func newLinkLoss(b *block) *linkLoss {
	g := b.graph
	if g == nil {
		g = csr.Complete(b.agents)
	}
	n := &linkLoss{block: b, links: kernels.NewLinks(g, b.dim, b.across), edges: g.Edges(), gain: new(kernels.Row)}
	n.noise = &noise{b, forLinks, make([]kernels.IntRow, len(n.links.Draws)), new([2]kernels.IntRow)}
	for e := range n.edges {
		// An edge's draws must not depend on which other edges are in the block.
		i, j := n.links.Ends(e)
		id := int32(int64(j)*int64(j-1)/2 + int64(i))
		if b.across {
			n.noise.ids[e/kernels.Lanes][e%kernels.Lanes] = id
			continue
		}
		for at := range kernels.Lanes {
			n.noise.ids[e][at] = id
		}
	}
	return n
}

func (n *linkLoss) load(l *lane) error {
	l.fill(n.gain, l.gain)
	l.fill(&n.links.Chance, l.LinkLoss)
	node, neighbors := -1, []int32(nil)
	for e := range n.edges {
		i, j := n.links.Ends(e)
		if i != node {
			node, neighbors = i, l.Graph.Neighbors(i)
		}
		for len(neighbors) > 0 && int(neighbors[0]) < j {
			neighbors = neighbors[1:]
		}
		present := len(neighbors) > 0 && int(neighbors[0]) == j
		row, at := l.slot(e)
		n.links.Present[row][at] = 0
		z := n.of(n.links.Z, row)
		for m := range z {
			z[m][at] = 0
		}
		if present {
			n.links.Present[row][at] = 1
			gi, ai := l.slot(i)
			gj, aj := l.slot(j)
			for m := range z {
				z[m][at] = n.t.Wide[gi*n.dim+m][ai] + n.t.Wide[gj*n.dim+m][aj]
			}
		}
	}
	return nil
}

func (n *linkLoss) step() {
	if n.edges > 0 {
		n.noise.draw(n.links.Draws)
	}
	n.k.Lossy(n.t.Wide, n.s.Wide, n.u.Wide, n.links, n.gain, n.stats)
}

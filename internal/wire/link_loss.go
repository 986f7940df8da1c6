package wire

import (
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// LinkLoss takes the place of Exchange when links can fail. Lanes that differ in graph share the
// edges of the complete graph.
var LinkLoss = &block.Kind{
	New: newLinkLoss,
	Bytes: func(s *block.Size) float64 {
		rows := float64(s.Edges)
		if s.Across {
			rows /= kernels.Lanes
		}
		return float64(block.RowBytes*(rows+1)*float64(s.Dim+3)) + float64(8*float64(s.Edges))
	},
	Traits: block.NeedsWide | block.Random | block.HoldsGraph,
}

type linkLoss struct {
	b     *block.Block
	links *kernels.Links
	edges int
	draws *draws
	gain  *kernels.Row
}

func newLinkLoss(b *block.Block) block.Part {
	g := b.Graph
	if g == nil {
		g = csr.Complete(b.Agents)
	}
	n := &linkLoss{b: b, links: kernels.NewLinks(g, b.Dim, b.Across), edges: g.Edges(), gain: new(kernels.Row)}
	n.draws = newDraws(b, forLinks, len(n.links.Draws))
	for e := range n.edges {
		// An edge's draws must not depend on which other edges are in the block.
		i, j := n.links.Ends(e)
		id := int32(int64(j)*int64(j-1)/2 + int64(i))
		if b.Across {
			n.draws.ids[e/kernels.Lanes][e%kernels.Lanes] = id
			continue
		}
		for at := range kernels.Lanes {
			n.draws.ids[e][at] = id
		}
	}
	return n
}

func (n *linkLoss) Load(l *block.Lane) error {
	b := n.b
	l.Fill(n.gain, l.Gain)
	l.Fill(&n.links.Chance, l.LinkLoss)
	node, neighbors := -1, []int32(nil)
	for e := range n.edges {
		i, j := n.links.Ends(e)
		if i != node {
			node, neighbors = i, l.Graph.Neighbors(i)
		}
		for len(neighbors) > 0 && int(neighbors[0]) < j {
			neighbors = neighbors[1:]
		}
		row, at := l.Slot(e)
		z := b.Of(n.links.Z, row)
		if len(neighbors) == 0 || int(neighbors[0]) != j {
			n.links.Present[row][at] = 0
			for m := range z {
				z[m][at] = 0
			}
			continue
		}
		n.links.Present[row][at] = 1
		gi, ai := l.Slot(i)
		gj, aj := l.Slot(j)
		for m := range z {
			z[m][at] = b.T.Wide[gi*b.Dim+m][ai] + b.T.Wide[gj*b.Dim+m][aj]
		}
	}
	return nil
}

func (n *linkLoss) Step() {
	b := n.b
	if n.edges > 0 {
		n.draws.fill(n.links.Draws)
	}
	b.Kernels.Lossy(b.T.Wide, b.S.Wide, b.U.Wide, n.links, n.gain, b.Stats)
}

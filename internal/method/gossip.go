package method

import (
	"cmp"
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
	"github.com/qbatch/qbatch/kernels"
)

// gossip is what lead, choco and tracking share: each agent's x, its gradients, the rules by which
// it sends, and the mixing matrix G = mix·Laplacian/(largest degree + 1). An agent's answer is its x.
type gossip struct {
	xstep.Descent
	b     *block.Block
	x     []kernels.Row
	rules []block.Part

	network     block.Network
	minusDegree []kernels.Row // For each group.
	weight      []kernels.Row // One row: G over the Laplacian.
	pull        kernels.Levels
}

// gossipKind returns the kind of a part that embeds a gossip, sends on so many channels, and has so
// many more rows for each coordinate.
func gossipKind(part func(*block.Block) block.Part, channels, rows float64) []*block.Kind {
	bytes := func(s *block.Size) float64 {
		bytes := xstep.DescentBytes(s) + block.NetworkBytes(s) + float64((3+rows)*s.Cells())
		for _, rule := range messageRules(&s.Shape) {
			bytes += float64(channels * rule.Bytes(s))
		}
		return bytes
	}
	return []*block.Kind{{New: part, Bytes: bytes, Traits: block.NeedsWide | block.Endless}}
}

func newGossip(b *block.Block, x []kernels.Row, channels ...wire.Channel) gossip {
	g := gossip{
		Descent: xstep.NewDescent(b), b: b, x: x, network: block.NewNetwork(b),
		minusDegree: make([]kernels.Row, b.Groups()), weight: block.Constant(0), pull: b.NewLevels(),
	}
	for _, channel := range channels {
		for _, rule := range messageRules(&b.Shape) {
			g.rules = append(g.rules, rule.On(b, channel))
		}
	}
	answers := &kernels.Levels{Wide: x}
	b.Answers = func(*block.Lane) (*kernels.Levels, int) { return answers, 1 }
	b.Estimates = b.Answers
	block.Everywhere.Fill(&b.Stats.Gap, math.Inf(1)) // No round is worth a look for agreement.
	return g
}

func (g *gossip) Load(l *block.Lane) error {
	if err := g.Descent.Load(l); err != nil {
		return err
	}
	g.ShareKinks(l)
	g.network.Join(l)
	l.Fill(&g.weight[0], cmp.Or(l.Mix, 1)/float64(l.MaxDegree+1))
	g.b.Zero(g.x, l)
	x0 := l.X0()
	for i := range l.Agents() {
		group, at := l.Slot(i)
		g.minusDegree[group][at] = -float64(l.Graph.Degree(i))
		for m := 0; l.HasStart() && m < g.b.Dim; m++ {
			g.x[group*g.b.Dim+m][at] = x0.At(i, m) / l.Unit
		}
	}
	for _, rule := range g.rules {
		if err := rule.Load(l); err != nil {
			return err
		}
	}
	return nil
}

// send brings what the neighbours hold up to date, on every channel.
func (g *gossip) send() {
	for _, rule := range g.rules {
		rule.Step()
	}
}

// disagreement returns -Laplacian·t, which is valid until the next call.
func (g *gossip) disagreement(t *kernels.Levels) []kernels.Row {
	g.network.Sum(&g.pull, t)
	g.b.Kernels.AddScaled(g.pull.Wide, g.minusDegree, t.Wide)
	return g.pull.Wide
}

// Report makes x the state, which is allowed only off the lattice.
func (g *gossip) Report(l *block.Lane, r *packed.Result) {
	if !g.b.State {
		return
	}
	x0 := r.More.X0[:0]
	for row, at := range g.b.Cells(l) {
		x0 = append(x0, g.x[row][at]+0)
	}
}

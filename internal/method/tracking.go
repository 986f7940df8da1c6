package method

import (
	"slices"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/kernels"
)

// tracking is gradient tracking, compressed as in BEER. v follows the mean gradient, and starts at
// the agent's own. h and m are what was sent of x and of v:
//
//	x' = x - G·h - step·v
//	v += gradient(x') - gradient(x) - G·m
func tracking(*block.Shape) []*block.Kind { return gossipKind(newTrackingStep, 2, 2) }

type trackingStep struct {
	gossip
	v             wire.Channel
	slope         []kernels.Row // At x.
	one, minusOne []kernels.Row
	starting      []*block.Lane // They have no v or slope yet.
}

func newTrackingStep(b *block.Block) block.Part {
	v := wire.NewSecond(b)
	return &trackingStep{
		gossip: newGossip(b, b.Y(), wire.First(b), v),
		v:      v, slope: b.NewRows(), one: block.Constant(1), minusOne: block.Constant(-1),
	}
}

func (t *trackingStep) Load(l *block.Lane) error {
	t.b.ZeroLevels(t.v.T, l)
	t.starting = append(t.starting, l)
	return t.gossip.Load(l)
}

// start gives the new lanes their first gradients, in one pass for them all.
func (t *trackingStep) start() {
	slope := t.Gradient(t.x, 0)
	for _, l := range t.starting {
		for row, at := range t.b.Cells(l) {
			t.v.Y[row][at], t.slope[row][at] = slope[row][at], slope[row][at]
		}
	}
	t.starting = t.starting[:0]
}

func (t *trackingStep) Step() {
	if len(t.starting) > 0 {
		t.start()
	}
	k, v := t.b.Kernels, t.v.Y
	k.AddScaled(t.x, t.weight, t.disagreement(&t.b.T))
	k.AddScaled(t.x, t.MinusStep, v)
	slope := t.Gradient(t.x, 0)
	k.AddScaled(v, t.weight, t.disagreement(t.v.T))
	k.AddScaled(v, t.one, slope)
	k.AddScaled(v, t.minusOne, t.slope)
	copy(t.slope, slope)
	t.send()
}

// Report says whether v was clamped. The method has no state to report.
func (t *trackingStep) Report(l *block.Lane, r *packed.Result) {
	size := slices.Max(t.v.Stats.Size[l.First:][:l.Span()])
	r.Clamped = r.Clamped || t.b.Limited && size > float64(l.Limit())
}

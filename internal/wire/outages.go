package wire

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Outages follows Exchange, and takes back what it sent over the links that are down or have an
// end asleep. Each link is a chain of two states, which has no memory unless there is a LinkBurst.
var Outages = &block.Kind{
	New: newOutages,
	Bytes: func(s *block.Size) float64 {
		rows := float64(s.Edges)
		if s.Across {
			rows /= kernels.Lanes
		} else if pairs := pairs(s.Agents); pairs <= maxPairs*rows {
			rows = pairs
		}
		return float64(block.RowBytes*(rows+1)*float64(s.Dim+2)) + float64(8*float64(s.Edges)) + float64(3*s.Cells())
	},
	Traits: block.Random,
}

// maxPairs is the most pairs of agents, for each edge, at which lanes may share the complete graph.
const maxPairs = 8

func pairs(agents int) float64 { return float64(float64(agents) * float64(agents-1) / 2) }

type outages struct {
	b     *block.Block
	links *kernels.Outages
	gain  *kernels.Row
	key   *[2]kernels.IntRow

	graphs   [kernels.Lanes]*csr.Graph
	starting uint16     // The lanes that have yet to get their edges.
	complete *csr.Graph // What every lane lists, or nil if each lists its own graph.

	// The chances of being down after a round up and after a round down: in this round, and from
	// the second on.
	chances, later *[2]kernels.IntRow

	awake   []kernels.IntRow // Block.Awake, in the first coordinate of each group.
	zero    []kernels.Row
	one     *kernels.Row
	ignored *kernels.Stats
}

func newOutages(b *block.Block) block.Part {
	o := &outages{
		b: b, links: kernels.NewOutages(private.Key{}, &b.T, b.Dim, b.Across), gain: new(kernels.Row),
		key: new([2]kernels.IntRow), chances: new([2]kernels.IntRow), later: new([2]kernels.IntRow),
	}
	if b.Sleeps {
		o.awake = make([]kernels.IntRow, b.Rows)
		o.zero, o.one, o.ignored = block.Constant(0), &block.Constant(1)[0], new(kernels.Stats)
	}
	return o
}

func (o *outages) Load(l *block.Lane) error {
	o.links.Start(l.First, &o.b.T)
	o.starting |= 1 << l.First
	o.graphs[l.First] = l.Graph
	l.Fill(o.gain, l.Gain)
	steady, fail, stay := l.LinkLoss, l.LinkLoss, l.LinkLoss
	if l.LinkBurst > 0 {
		fail, stay = l.FailChance(), 1-1/l.LinkBurst
	}
	for at := l.First; at < l.First+l.Span(); at++ {
		o.chances[0][at], o.chances[1][at] = asWord(steady), asWord(steady)
		o.later[0][at], o.later[1][at] = asWord(fail), asWord(stay)
	}
	return nil
}

// asWord returns the unsigned number that a draw is below with this chance.
func asWord(chance float64) int32 {
	return int32(uint32(min(math.Ceil(chance*0x1p32), math.MaxUint32)))
}

func (o *outages) Step() {
	b, k := o.b, o.b.Kernels
	if o.starting != 0 {
		o.start()
	}
	setKeys(o.key, b, forLinks)
	k.DrawOutages(private.Key{}, o.links, o.key, o.chances)
	*o.chances = *o.later

	lanes, shared := b.Live, o.complete != nil || o.sharesGraph()
	if b.Across {
		lanes = block.AllLanes
	}
	if b.Sleeps {
		o.narrowAwake()
		k.CutAsleep(private.Key{}, o.links, o.awake, lanes, shared)
	}
	k.Undo(private.Key{}, o.links, &b.S, &b.U, &b.T, o.gain, lanes, shared)
	if b.Form == block.Unquantized {
		b.Stats.Gap = b.Stats.Moved // Settled measures it by the edge, once the levels are still.
	}
}

// start gives the new lanes their edges. If all are new, it first chooses how to list them, which
// changes no answer.
func (o *outages) start() {
	b := o.b
	if b.Live&^o.starting == 0 {
		o.complete = nil
		if o.completeIsFaster() {
			o.complete = csr.Complete(b.Agents)
		}
		for at := 0; at < kernels.Lanes && o.complete != nil; at++ {
			o.links.List(at, o.complete)
		}
	}
	for lanes := o.starting & b.Live; lanes != 0; lanes &= lanes - 1 {
		if at := bits.TrailingZeros16(lanes); o.complete != nil {
			o.links.Keep(at, o.graphs[at])
		} else {
			o.links.List(at, o.graphs[at])
		}
	}
	o.starting = 0
}

// completeIsFaster weighs vectors for all the pairs of agents against one lane at a time for the
// edges that are cut. The figures are rough cycles.
func (o *outages) completeIsFaster() bool {
	b := o.b
	vectors := [...]int{kernels.AVX512: 1, kernels.AVX2: 2, kernels.NEON: 4}[b.Kernels.Backend()]
	if vectors == 0 || b.Across || o.sharesGraph() {
		return false
	}
	var edges, cut float64
	for l := range b.Running {
		own, awake := float64(l.Graph.Edges()), 1-l.Sleep
		edges = max(edges, own)
		cut += float64(own * (1 - float64((1-l.LinkLoss)*awake*awake)))
	}
	all, undo := pairs(b.Agents), 6*b.Dim*vectors
	if b.Form != block.Narrow {
		undo *= 2
	}
	extra := float64(all*float64(undo)) + float64((all-edges)*float64(10*vectors))
	return all <= maxPairs*edges && extra < cut*float64(9*b.Dim)
}

// sharesGraph reports whether several lanes are running, all on one graph.
func (o *outages) sharesGraph() bool {
	live := o.b.Live
	if bits.OnesCount16(live) < 2 {
		return false
	}
	first := o.graphs[bits.TrailingZeros16(live)]
	for ; live != 0; live &= live - 1 {
		if o.graphs[bits.TrailingZeros16(live)] != first {
			return false
		}
	}
	return true
}

// narrowAwake fills o.awake.
func (o *outages) narrowAwake() {
	b, groups := o.b, len(o.b.Awake)
	b.Kernels.Round(&kernels.Levels{Narrow: o.awake[:groups]}, b.Awake, o.zero, o.one, o.ignored)
	for group := groups - 1; group > 0 && b.Dim > 1; group-- {
		o.awake[group*b.Dim] = o.awake[group]
	}
}

// Settled reports whether the x step that changed nothing had the latest levels over every link.
func (o *outages) Settled(l *block.Lane) bool {
	for at := l.First; at < l.First+l.Span(); at++ {
		if !o.links.Agree(at, o.b.Still(l)) {
			return false
		}
	}
	return true
}

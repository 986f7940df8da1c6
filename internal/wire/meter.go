package wire

import (
	"math/bits"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Meter adds up the messages that are sent, and their bits. A message has a header, and by default
// an Elias gamma code for each change of level: 1 bit, and 2 for each bit of its size. A neighbour who
// has missed a round cannot decode a change, so on links that can fail the code is of the whole level.
//
// An agent that is silent or censored keeps its levels, so the meter needs only to see which change.
var Meter = &block.Kind{New: newMeter, Bytes: func(s *block.Size) float64 { return 2 * s.Cells() }}

type meter struct {
	b        *block.Block
	gamma    bool // Messages differ in length.
	run      int  // The rows of a group if agents can keep silent, or else 0.
	channels []metered
	tally    *kernels.Tally

	// If agents can sleep: the levels of those awake, and the rounds that each has been.
	audible    kernels.Levels
	awake, one []kernels.Row
}

// metered is the levels of a channel, now and in the last round. The latter may be empty.
type metered struct {
	t        *kernels.Levels
	previous kernels.Levels
}

func newMeter(b *block.Block) block.Part {
	m := &meter{b: b, gamma: b.Form != block.Unquantized && !b.FixedWords, tally: new(kernels.Tally)}
	b.Meter = m
	if b.Silent {
		m.run = b.Dim
	}
	for _, t := range [...]*kernels.Levels{&b.T, b.Second} {
		switch {
		case t == nil:
		case b.Silent || m.gamma && !b.Lossy:
			m.channels = append(m.channels, metered{t, b.NewLevels()})
		default:
			m.channels = append(m.channels, metered{t: t})
		}
	}
	if b.Sleeps {
		m.audible, m.awake, m.one = b.NewLevels(), make([]kernels.Row, b.Groups()), block.Constant(1)
		m.channels[0].t = &m.audible
	}
	return m
}

func (m *meter) Load(l *block.Lane) error {
	for i := range m.channels {
		if c := &m.channels[i]; c.previous.Len() > 0 {
			remember(m.b, l, &c.previous, c.t)
		}
	}
	l.Fill(&m.tally.Lengths, 0)
	l.Fill(&m.tally.Changed, 0)
	m.b.Zero(m.awake, l)
	return nil
}

func (m *meter) Step() {
	b := m.b
	if b.Sleeps {
		b.Kernels.AddScaled(m.awake, m.one, b.Awake)
		b.Kernels.Scale(m.audible.Wide, b.Awake, b.T.Wide)
	}
	for i := 0; i < len(m.channels) && (m.gamma || b.Silent); i++ {
		c := &m.channels[i]
		b.Kernels.Count(private.Key{}, m.tally, c.t, &c.previous, m.run)
	}
}

// Sent returns what a lane has sent in this stage. A lead-in changes no level, and the lanes beyond
// the last agent stay at zero, so neither is in the tally.
func (m *meter) Sent(l *block.Lane) block.Cost {
	messages := m.messages(l)
	cost := block.Cost{Messages: messages, Bits: messages * (int64(l.HeaderBits) + payload(l))}
	if m.gamma {
		cost.Bits += 2 * total(&m.tally.Lengths, l)
	}
	return cost
}

func (m *meter) messages(l *block.Lane) (count int64) {
	switch b := m.b; {
	case b.Silent:
		return total(&m.tally.Changed, l)
	case !b.Sleeps:
		return int64(b.Age(l)) * int64(b.Agents*len(m.channels))
	}
	for i := range l.Agents() {
		group, at := l.Slot(i)
		count += int64(m.awake[group][at])
	}
	return count
}

// payload returns the bits that every message has after its header.
func payload(l *block.Lane) int64 {
	dim := int64(l.Dim())
	switch {
	case l.Quantizer == packed.Scaled:
		return 32 + int64(l.WordBits)*dim
	case l.Quantizer == packed.TopK:
		return int64(l.Keep) * int64(32+bits.Len64(uint64(dim-1)))
	case l.Delta == 0:
		return 64 * dim
	case l.WordBits > 0:
		return int64(l.WordBits) * dim
	}
	return dim
}

// total returns the sum of a row over a lane's places.
func total(row *kernels.Row, l *block.Lane) (sum int64) {
	for _, count := range row[l.First:][:l.Span()] {
		sum += int64(count)
	}
	return sum
}

package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Meter adds up what is sent: an Elias gamma code for each change of level, or 64 bits for each
// number if there are no levels. A neighbour who has missed a round cannot decode a change, so on
// links that can fail the code is of the whole level.
var Meter = &block.Kind{New: newMeter, Bytes: (*block.Size).Cells}

type meter struct {
	b        *block.Block
	previous []kernels.Row // nil if there are no levels.
	latest   *kernels.Row
	total    [kernels.Lanes]int64
}

func newMeter(b *block.Block) block.Part {
	m := &meter{b: b, latest: new(kernels.Row)}
	if b.Form != block.Unquantized {
		m.previous = b.NewRows()
	}
	b.Meter = m
	return m
}

func (m *meter) Load(l *block.Lane) error {
	if m.previous == nil {
		return nil
	}
	if l.Fresh() {
		m.b.Zero(m.previous, l)
	} else {
		for row, at := range m.b.Cells(l) {
			m.previous[row][at] = m.b.T.At(row, at)
		}
	}
	clear(m.total[l.First:][:l.Span()])
	return nil
}

func (m *meter) Step() {
	if m.previous == nil {
		return
	}
	if m.b.Lossy {
		clear(m.previous)
	}
	m.b.Kernels.Bits(m.latest, &m.b.T, m.previous)
	for i, bits := range m.latest {
		m.total[i] += int64(bits)
	}
}

// Sent returns what a lane has sent in this stage.
func (m *meter) Sent(l *block.Lane) block.Cost {
	b := m.b
	rounds, numbers := int64(b.Age(l)), int64(b.Agents*b.Dim)
	cost := block.Cost{Bits: 64 * rounds * numbers, Messages: rounds * int64(b.Agents)}
	if m.previous == nil {
		return cost
	}
	// The lead-in, and lanes beyond the last agent, have counted a bit for each level.
	cells := int64(b.Rows * l.Span())
	cost.Bits = -int64(l.LeadIn())*cells - rounds*(cells-numbers)
	for _, bits := range m.total[l.First:][:l.Span()] {
		cost.Bits += bits
	}
	return cost
}

package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// lateMean makes each agent's answer the mean of its levels over the second half of the rounds.
var lateMean = &block.Kind{
	New:   func(b *block.Block) block.Part { return newMean(b, b.T.Wide, true) },
	Bytes: (*block.Size).Cells,
}

// mean averages rows over the rounds, and makes that the block's answers.
type mean struct {
	b          *block.Block
	source     []kernels.Row
	secondHalf bool // Leave out the first MaxIter/2 rounds.
	total      kernels.Levels
	counts     []kernels.Row // One row: 1 in the lanes for which this round counts.
}

func newMean(b *block.Block, source []kernels.Row, secondHalf bool) *mean {
	m := &mean{b, source, secondHalf, kernels.Levels{Wide: b.NewRows()}, block.Constant(0)}
	b.Answers = func(l *block.Lane) (*kernels.Levels, int) { return &m.total, m.rounds(l) }
	return m
}

func (m *mean) Load(l *block.Lane) error {
	m.b.Zero(m.total.Wide, l)
	return nil
}

// rounds returns how many of a lane's rounds have counted.
func (m *mean) rounds(l *block.Lane) int {
	if m.secondHalf {
		return max(m.b.Round(l)-l.MaxIter/2, 0)
	}
	return m.b.Round(l)
}

func (m *mean) Step() {
	for l := range m.b.Running {
		l.Fill(&m.counts[0], float64(min(m.rounds(l), 1)))
	}
	m.b.Kernels.AddScaled(m.total.Wide, m.counts, m.source)
}

package batch

import "github.com/qbatch/qbatch/kernels"

// mean averages rows over the rounds, for runs whose answer is such a mean.
type mean struct {
	*block
	source     []kernels.Row
	secondHalf bool // Leave out the first MaxIter/2 rounds.
	total      kernels.Levels
	counts     []kernels.Row // One row: 1 in the lanes for which this round counts.
}

func newMean(b *block, source []kernels.Row, secondHalf bool) *mean {
	b.mean = &mean{b, source, secondHalf, kernels.Levels{Wide: b.newRows()}, make([]kernels.Row, 1)}
	return b.mean
}

func (m *mean) load(l *lane) error {
	m.zero(m.total.Wide, l)
	return nil
}

// rounds returns how many of a lane's rounds have counted.
func (m *mean) rounds(l *lane) int {
	if m.secondHalf {
		return max(m.round(l)-l.MaxIter/2, 0)
	}
	return m.round(l)
}

func (m *mean) step() {
	for l := range m.running {
		l.fill(&m.counts[0], float64(min(m.rounds(l), 1)))
	}
	m.k.AddScaled(m.total.Wide, m.counts, m.source)
}

package batch

import (
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// exchange sends t over reliable links: one sum over the neighbours updates s and gives
// the next u.
type exchange struct {
	network
	degree, salt []kernels.IntRow
	gain         *kernels.Row
}

func newExchange(b *block) *exchange {
	e := &exchange{network{block: b}, make([]kernels.IntRow, b.groups), make([]kernels.IntRow, b.groups), new(kernels.Row)}
	for group := range e.salt {
		e.salt[group] = b.salts(group, 0)
	}
	return e
}

// salts returns odd numbers that weigh a group's agents in the hash of s.
func (b *block) salts(group, coordinate int) (row kernels.IntRow) {
	for at := range row {
		if at == 0 || b.across {
			row[at] = int32(random.Key(uint64(coordinate), uint64(b.agentAt(group, at)))) | 1
		} else {
			row[at] = row[0]
		}
	}
	return row
}

func (e *exchange) load(l *lane) error {
	l.fill(e.gain, l.gain)
	if e.join(l) {
		for i := range e.agents {
			group, at := l.slot(i)
			e.degree[group][at] = int32(l.Graph.Degree(i))
		}
	}
	return nil
}

func (e *exchange) step() {
	e.sum()
	e.k.Dual(&e.t, &e.s, &e.u, e.degree, e.salt, e.gain, e.stats)
}

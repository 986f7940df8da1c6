package batch

import (
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// exchange sends t over reliable links: one sum over the neighbours updates s and gives
// the next u.
type exchange struct {
	network
	terms []kernels.Terms
	gain  *kernels.Row
}

func newExchange(b *block) *exchange {
	return &exchange{network{block: b}, b.newTerms(1), new(kernels.Row)}
}

// newTerms returns terms for each group, or for each of its coordinates, with their salts.
func (b *block) newTerms(per int) []kernels.Terms {
	terms := make([]kernels.Terms, b.groups*per)
	for i := range terms {
		for at := range kernels.Lanes {
			terms[i].Salt[at] = int32(random.Key(uint64(i%per), uint64(b.agentAt(i/per, at)))) | 1
		}
	}
	return terms
}

func (e *exchange) load(l *lane) error {
	l.fill(e.gain, l.gain)
	if e.join(l) {
		for i := range e.agents {
			group, at := l.slot(i)
			e.terms[group].Degree[at] = int32(l.Graph.Degree(i))
		}
	}
	return nil
}

func (e *exchange) step() {
	if e.form != narrow {
		e.sum()
		e.k.Dual(e.terms, e.u.Wide, e.t.Wide, e.s.Wide, e.gain, e.stats)
	} else if route := e.route(); route != nil {
		e.k.Exchange(e.terms, e.u.Narrow, e.t.Narrow, e.s.Narrow, route, e.stats)
	} else {
		e.sum()
		e.k.ExchangeSummed(e.terms, e.u.Narrow, e.t.Narrow, e.s.Narrow, e.stats)
	}
}

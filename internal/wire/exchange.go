package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Exchange sends T over reliable links: one sum over the neighbours updates S and gives the next U.
var Exchange = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &exchange{b, block.NewNetwork(b), b.NewTerms(1), new(kernels.Row)}
	},
	Bytes: block.NetworkBytes,
}

type exchange struct {
	b       *block.Block
	network block.Network
	terms   []kernels.Terms
	gain    *kernels.Row
}

func (e *exchange) Load(l *block.Lane) error {
	l.Fill(e.gain, l.Gain)
	if e.network.Join(l) {
		for i := range l.Agents() {
			group, at := l.Slot(i)
			e.terms[group].Degree[at] = int32(l.Graph.Degree(i))
		}
	}
	return nil
}

func (e *exchange) Step() {
	b := e.b
	if b.Form != block.Narrow {
		e.network.Sum(&b.U, &b.T)
		b.Kernels.Dual(e.terms, b.U.Wide, b.T.Wide, b.S.Wide, e.gain, b.Stats)
	} else if route := e.network.Route(); route != nil {
		b.Kernels.Exchange(e.terms, b.U.Narrow, b.T.Narrow, b.S.Narrow, route, b.Stats)
	} else {
		e.network.Sum(&b.U, &b.T)
		b.Kernels.ExchangeSummed(e.terms, b.U.Narrow, b.T.Narrow, b.S.Narrow, b.Stats)
	}
}

package batch

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"unsafe"

	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/size"
)

// PackSettings gives the formats of this module the settings of p, with their defaults. Its types
// are internal, and it may change.
func PackSettings(to *packed.Settings, p *Problem) {
	*to = packed.Settings{
		Delta: p.Delta, Rho: cmp.Or(p.Rho, 1), AutoRho: p.AutoRho,
		MaxIter: cmp.Or(p.MaxIter, 10000), Tol: cmp.Or(p.Tol, 1e-9),
		Method: packed.Method(p.Method), Step: p.Step, Mix: p.Mix,
		Quantizer: packed.Quantizer(p.Quantizer), MaxLevel: p.MaxLevel,
		RefineTo: p.Refine.To, RefineFactor: p.Refine.Factor,
		HeaderBits: p.HeaderBits, WordBits: p.WordBits, Keep: p.Keep,
		Silent: p.Silent, CensorThreshold: p.Censor.Threshold, CensorDecay: p.Censor.Decay,
		LinkLoss: p.LinkLoss, LinkBurst: p.LinkBurst, Sleep: p.Sleep, Seed: p.Seed,
	}
}

// Pack appends p to a store, for the formats of this module. A problem whose slices do not fit
// together is appended as invalid. Its types are internal, and it may change.
//
// If p has the very same Agents as the problem before it, the two share their numbers.
func Pack(to *packed.Store, p *Problem) {
	var settings packed.Settings
	PackSettings(&settings, p)
	var source packed.Source
	if len(p.Agents) > 0 && p.X0 == nil && p.Alpha0 == nil && p.Optimum == nil {
		source = packed.Source{First: unsafe.Pointer(&p.Agents[0]), Agents: len(p.Agents), Dim: p.Dim}
		if to.Source == source {
			to.Repeat(&settings, p.Graph)
			return
		}
		if fillRoom(to, p) {
			to.Extend(&settings, p.Graph)
			to.Source = source
			return
		}
	}
	m := measurement{dim: p.Dim, kinds: to.Kinds[:0]}
	err := m.problem(p)
	to.Kinds = m.kinds
	if err != nil {
		to.Refuse(err)
		return
	}
	if need := 8 * m.numbers(p); need > float64(cmp.Or(to.Limit, math.MaxInt)) {
		to.Refuse(size.Exceeded(fmt.Sprintf("agents: %d agents in %d dimensions", len(p.Agents), m.dim), need, to.Limit))
		return
	}
	var layout packed.Layout
	m.lay(&layout, p)
	fill(to.Append(&layout, m.kinds, &settings, p.Graph, p.Optimum), &layout, p)
	to.Source = source
}

// vectorTerms describes the terms that Agent.vectors returns.
var vectorTerms = [...]struct {
	name   string
	term   packed.Terms
	absent float64
}{
	packed.AtTarget: {"target", packed.HasTarget, 0},
	packed.AtP:      {"P", packed.HasP, 0},
	packed.AtQ:      {"q", packed.HasQ, 0},
	packed.AtLower:  {"lower", packed.HasLower, math.Inf(-1)},
	packed.AtUpper:  {"upper", packed.HasUpper, math.Inf(1)},
	packed.AtL1:     {"l1", packed.HasL1, 0},
}

// vectors returns the agent's first six fields, which are in the order of a packed.Layout, so that a
// loop over agents need not choose among them by name.
func (a *Agent) vectors() *[len(vectorTerms)][]float64 {
	return (*[len(vectorTerms)][]float64)(unsafe.Pointer(a))
}

// numbers returns how many the problem takes at most. It counts in floating point because a small
// problem can ask for a great deal.
func (m *measurement) numbers(p *Problem) float64 {
	dim := float64(m.dim)
	each := 12 + float64(float64(bits.OnesCount16(uint16(m.long)))*dim)
	if m.terms.Has(packed.HasPMatrix) {
		each += float64(dim * dim)
	}
	return float64(each*float64(len(p.Agents))) + float64(dim*float64(m.rows+len(p.X0)+len(p.Alpha0))) + float64(m.rows)
}

// lay gives each of the problem's arrays its place.
func (m *measurement) lay(l *packed.Layout, p *Problem) {
	n, dim := len(p.Agents), m.dim
	l.Agents, l.Dim = n, dim
	for at, t := range &vectorTerms {
		switch {
		case m.long.Has(t.term):
			l.Add(at, n*dim, dim, 1)
		case !m.terms.Has(t.term):
		case len(m.kinds) == 1 && sameNumber(p.Agents, at):
			l.Add(at, 1, 0, 0)
		default:
			l.Add(at, n, 1, 0)
		}
	}
	if m.terms.Has(packed.HasPMatrix) {
		l.Add(packed.AtPMatrix, n*dim*dim, dim*dim, 1)
	}
	if m.rows > 0 {
		stride := 0
		if len(m.kinds) == 1 {
			stride = m.kinds[0].Rows
		}
		l.Add(packed.AtA, m.rows*dim, stride*dim, 1)
		l.Add(packed.AtY, m.rows, stride, 1)
	}
	if m.thresholds {
		l.Add(packed.AtHuber, n, 1, 0)
	}
	for at := packed.AtUnitA; at <= packed.AtLoad && m.terms.Has(packed.HasUnit|packed.HasLoad); at++ {
		l.Add(at, n, 1, 0)
	}
	if p.X0 != nil {
		l.Add(packed.AtX0, n*dim, dim, 1)
	}
	if p.Alpha0 != nil {
		l.Add(packed.AtAlpha0, n*dim, dim, 1)
	}
}

// sameNumber reports whether all the agents, who each have one number for a term, have the same.
func sameNumber(agents []Agent, at int) bool {
	first := math.Float64bits(agents[0].vectors()[at][0])
	for i := range agents {
		if math.Float64bits(agents[i].vectors()[at][0]) != first {
			return false
		}
	}
	return true
}

// fill copies a problem's numbers to their places.
func fill(run []float64, l *packed.Layout, p *Problem) {
	for at := range vectorTerms {
		if place := &l.Places[at]; place.Present {
			fillVectors(run[place.Offset:], place.Agent, p.Agents, at)
		}
	}
	if place := &l.Places[packed.AtPMatrix]; place.Present {
		for i := range p.Agents {
			copyRows(run[place.Offset+i*place.Agent:], p.Agents[i].PMatrix)
		}
	}
	if l.Places[packed.AtA].Present {
		a, y := run[l.Places[packed.AtA].Offset:], run[l.Places[packed.AtY].Offset:]
		for i := range p.Agents {
			a = copyRows(a, p.Agents[i].A)
			y = y[copy(y, p.Agents[i].Y):]
		}
	}
	for i := 0; l.Places[packed.AtHuber].Present && i < l.Agents; i++ {
		run[l.Places[packed.AtHuber].Offset+i] = p.Agents[i].threshold()
	}
	for i := 0; l.Places[packed.AtLoad].Present && i < l.Agents; i++ {
		u := cmp.Or(p.Agents[i].Unit, &Unit{})
		for n, v := range [...]float64{u.A, u.B, u.Min, u.Max, p.Agents[i].Load} {
			run[l.Places[packed.AtUnitA+n].Offset+i] = v
		}
	}
	copyRows(run[l.Places[packed.AtX0].Offset:], p.X0)
	copyRows(run[l.Places[packed.AtAlpha0].Offset:], p.Alpha0)
}

// fillVectors gives each agent stride numbers of a term, or all of them one if stride is 0.
func fillVectors(dst []float64, stride int, agents []Agent, at int) {
	if stride == 0 {
		dst[0] = agents[0].vectors()[at][0]
		return
	}
	for i := range agents {
		own, v := dst[i*stride:][:stride], agents[i].vectors()[at]
		switch len(v) {
		case len(own):
			copyShort(own, v)
		case 0:
			repeat(own, vectorTerms[at].absent)
		default:
			repeat(own, v[0])
		}
	}
}

// copyShort is copy, without the call that would be most of the time for a few numbers.
func copyShort(dst, src []float64) {
	if len(src) > 8 {
		copy(dst, src)
		return
	}
	for m, x := range src { //nolint:staticcheck // As above.
		dst[m] = x
	}
}

func repeat(dst []float64, x float64) {
	for m := range dst {
		dst[m] = x
	}
}

// copyRows copies rows end to end, and returns the rest of dst.
func copyRows(dst []float64, rows [][]float64) []float64 {
	for _, row := range rows {
		copyShort(dst, row)
		dst = dst[len(row):]
	}
	return dst
}

// threshold returns the agent's Huber, or 0 if it is for a Huber loss that has no rows.
func (a *Agent) threshold() float64 {
	if len(a.A) == 0 && a.Loss == Huber && a.Huber > 0 {
		return 0
	}
	return a.Huber
}

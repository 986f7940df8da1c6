package jsonl

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/packed"
)

// maxTemplateText is the longest agent from which a template is made. The rows of a longer one
// are so long that the decoder is as quick.
const maxTemplateText = 1 << 18

// maxEarlier is how many templates a decoder keeps beside the current one.
const maxEarlier = 15

// learn makes the template from the first agent of p, which the decoder has just read. If lines
// keep differing, it does so less and less often.
func (d *decoder) learn(p *batch.Problem) {
	t := &d.template
	t.misses++
	if isPowerOfTwo := t.misses&(t.misses-1) == 0; !isPowerOfTwo && t.misses%256 != 0 {
		return
	}
	if d.found.agentsText == nil || len(p.Agents) < 2 {
		return
	}
	s := jsonscan.Scanner{Data: d.found.agentsText}
	s.Enter()
	s.More()
	agent := s.Span()
	end := s.Pos
	s.More()
	s.Next()
	if len(agent) > maxTemplateText {
		return
	}
	if t.lists {
		d.earlier = append(d.earlier[max(len(d.earlier)+1-maxEarlier, 0):], *t)
		*t = template{misses: t.misses}
	}
	numbered := t.setText(agent, s.Data[end:s.Pos])
	t.ready = numbered != nil && d.setLayout(numbered)
	t.lists = t.ready && d.packing && p.X0 == nil && p.Alpha0 == nil && p.Optimum == nil
}

// setText takes the gaps from the text of an agent, and what separates it from the next. It
// returns that agent with 1, 2, 3 and so on in place of its numbers, or nil if it will not serve.
func (t *template) setText(agent, separator []byte) (numbered []byte) {
	t.pattern.Reset()
	count := 0
	for {
		start, end := jsonscan.NextNumber(agent)
		if start < 0 {
			break
		}
		if count == 0 {
			t.head = bytes.Clone(agent[:start])
		} else if !t.pattern.Add(agent[:start]) {
			return nil
		}
		count++
		numbered = append(numbered, agent[:start]...)
		numbered = strconv.AppendInt(numbered, int64(count), 10)
		agent = agent[end:]
	}
	t.tail = bytes.Clone(agent)
	if count == 0 || !t.pattern.Add(slices.Concat(t.tail, separator, t.head)) {
		return nil
	}
	return append(numbered, agent...)
}

// setLayout decodes and packs a numbered agent as any other, to see where each number goes. It
// reports whether every value of the agent is one of those numbers.
func (d *decoder) setLayout(numbered []byte) bool {
	t := &d.template
	var a batch.Agent
	d.found = findings{}
	if d.agent(&jsonscan.Scanner{Data: numbered}, 0, &a) != nil || d.found.named || d.found.nulls > 0 {
		return false
	}
	t.model, t.dim = a, d.found.dim
	// A load of 0 is no load, which changes the kind of an agent that has no unit.
	if a.Load != 0 && a.Unit == nil {
		return false
	}
	var store packed.Store
	batch.Pack(&store, &batch.Problem{Agents: []batch.Agent{a}, Dim: cmp.Or(d.found.dim.length, d.Defaults.Dim)})
	set := store.Sets()[0]
	if set.Errs != nil {
		return false
	}
	t.kind[0] = set.Kinds[0]
	t.layout = packed.Layout{Dim: set.Dim}

	values := 0
	place := func(at, count int, first float64) {
		t.layout.Places[at] = packed.Place{Present: true, Offset: int(first) - 1, Agent: t.pattern.Len(), Entry: min(count-1, 1)}
		values += count
	}
	for at, v := range [...][]float64{
		packed.AtTarget: a.Target, packed.AtP: a.P, packed.AtQ: a.Q, packed.AtLower: a.Lower, packed.AtUpper: a.Upper,
		packed.AtL1: a.L1, packed.AtPMatrix: slices.Concat(a.PMatrix...), packed.AtA: slices.Concat(a.A...), packed.AtY: a.Y,
	} {
		if len(v) > 0 {
			place(at, len(v), v[0])
		}
	}
	u := cmp.Or(a.Unit, &batch.Unit{})
	for at, x := range [...]float64{
		packed.AtHuber: a.Huber, packed.AtUnitA: u.A, packed.AtUnitB: u.B, packed.AtUnitMin: u.Min, packed.AtUnitMax: u.Max,
		packed.AtLoad: a.Load,
	} {
		if x != 0 {
			place(at, 1, x)
		}
	}
	return values == t.pattern.Len() && (a.Huber == 0 || len(a.A) > 0)
}

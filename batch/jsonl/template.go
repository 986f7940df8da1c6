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

// template reads regular lines: those whose agents differ only in their numbers, as they do when a
// program writes them in a loop. It compares the text between the numbers with that of an agent
// which the decoder has read, and leaves the numbers in the order of the text, where the arrays of
// a packed set find them through strides.
//
// It only ever accepts a list of agents. At any difference, the decoder reads the list again.
type template struct {
	ready  bool
	misses int // Lines that the decoder has read since the template last read one.

	head, tail []byte           // An agent's text before its first number, and after its last.
	pattern    jsonscan.Pattern // The gaps after its numbers. The last leads to the next agent.

	kind    [1]packed.Kind
	layout  packed.Layout // Without its sizes until a line is packed.
	numbers []float64     // Of the last line.
}

// read moves past a regular list of agents, and returns their count. For any other list it
// returns 0, and reads nothing.
func (t *template) read(s *jsonscan.Scanner, a *arena) int {
	if !t.ready {
		return 0
	}
	start, used := s.Pos, len(a.floats)
	if t.follow(s, a) {
		t.numbers = a.since(used)
		if t.hasValidThresholds() {
			return len(t.numbers) / t.pattern.Len()
		}
	}
	s.Pos, s.Err = start, nil
	a.floats = a.floats[:used]
	return 0
}

// follow appends the numbers of a list to the arena, and reports whether it is regular.
func (t *template) follow(s *jsonscan.Scanner, a *arena) bool {
	s.Enter()
	if !s.More() || s.Next() != '{' || !skipText(s, t.head) || s.Peek() != jsonscan.Number || a.push(s.Number()) != nil {
		return false
	}
	turn := 0
	for {
		a.floats, turn = s.Follow(a.floats, &t.pattern, turn)
		if len(a.floats) < cap(a.floats) {
			break
		}
		if reserve(a, &a.floats, 1) != nil {
			return false
		}
	}
	return turn == t.pattern.Len()-1 && skipText(s, t.tail) && !s.More() && s.Err == nil
}

func skipText(s *jsonscan.Scanner, text []byte) bool {
	found := bytes.HasPrefix(s.Data[s.Pos:], text)
	if found {
		s.Pos += len(text)
	}
	return found
}

// hasValidThresholds makes the one check on a number that falls to the decoder: in a packed set, a
// Huber threshold of 0 would stand for 1.
func (t *template) hasValidThresholds() bool {
	huber := &t.layout.Places[packed.AtHuber]
	for i := huber.Offset; huber.Present && i < len(t.numbers); i += t.pattern.Len() {
		if t.numbers[i] <= 0 {
			return false
		}
	}
	return true
}

// pack appends the problem whose agents were last read. p has the rest of it.
func (t *template) pack(to *packed.Store, p *batch.Problem) {
	stride := t.pattern.Len()
	t.misses = 0
	t.layout.Agents, t.layout.Size = len(t.numbers)/stride, len(t.numbers)
	// The solver keeps a weight or a bound only once if all the agents have the same.
	for _, at := range [...]int{packed.AtP, packed.AtLower, packed.AtUpper, packed.AtL1} {
		if place := &t.layout.Places[at]; place.Present && place.Entry == 0 {
			place.Agent = stride
			if allEqual(t.numbers[place.Offset:], stride) {
				place.Agent = 0
			}
		}
	}
	var settings packed.Settings
	batch.PackSettings(&settings, p)
	copy(to.Append(&t.layout, t.kind[:], &settings, p.Graph, nil), t.numbers)
}

// allEqual reports whether every stride'th number is the first.
func allEqual(numbers []float64, stride int) bool {
	for i := stride; i < len(numbers); i += stride {
		if numbers[i] != numbers[0] {
			return false
		}
	}
	return true
}

// maxTemplateText is the longest agent from which a template is made. The rows of a longer one
// are so long that the decoder is as quick.
const maxTemplateText = 1 << 18

// learn makes the template from the first agent of p, which the decoder has just read. If lines
// keep differing, it does so less and less often.
func (d *decoder) learn(p *batch.Problem) {
	t := &d.template
	t.misses++
	if isPowerOfTwo := t.misses&(t.misses-1) == 0; !isPowerOfTwo && t.misses%256 != 0 {
		return
	}
	if d.found.agentsText == nil || d.found.named || d.found.nulls > 0 || len(p.Agents) < 2 ||
		p.X0 != nil || p.Alpha0 != nil || p.Optimum != nil {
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
	numbered := t.setText(agent, s.Data[end:s.Pos])
	t.ready = numbered != nil && d.setLayout(numbered)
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
	if d.agent(&jsonscan.Scanner{Data: numbered}, 0, &a) != nil {
		return false
	}
	// Whether an agent has a load depends on its value, which matters unless it has a unit.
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

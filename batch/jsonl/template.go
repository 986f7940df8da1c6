package jsonl

import (
	"bytes"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/packed"
)

// template reads agents that differ only in their numbers, as they do when a program writes them
// in a loop. It compares the text between the numbers with that of an agent which the decoder has
// read. If all the agents of a line match, the line is regular: its numbers stay in the order of
// the text, where the arrays of a packed set find them through strides.
//
// It only ever accepts text. At any difference, the decoder reads that text again.
type template struct {
	ready  bool // To read an agent.
	lists  bool // Regular lines are worth looking for.
	misses int  // Lines that were not regular, since the last that was.

	head, tail []byte           // An agent's text before its first number, and after its last.
	pattern    jsonscan.Pattern // The gaps after its numbers. The last leads to the next agent.

	model  batch.Agent // For the lengths of the terms.
	dim    dimension   // That its vectors set.
	kind   [1]packed.Kind
	layout packed.Layout // Without its sizes until a line is packed.

	numbers []float64 // That were last read.
}

// readRegular is readList with the current template or else an earlier one, which becomes current.
// It stops trying those once many lines in a row have matched none.
func (d *decoder) readRegular(s *jsonscan.Scanner) int {
	const patience = 64
	agents := d.template.readList(s, &d.arena)
	for i := 0; agents == 0 && i < len(d.earlier) && d.template.misses < patience; i++ {
		agents = d.earlier[i].readList(s, &d.arena)
		if agents > 0 {
			d.template, d.earlier[i] = d.earlier[i], d.template
		}
	}
	return agents
}

// readList moves past a regular list of agents, and returns their count. For any other list it
// returns 0, and reads nothing.
func (t *template) readList(s *jsonscan.Scanner, a *arena) int {
	start, used := s.Pos, len(a.floats)
	s.Enter()
	if s.More() && t.follow(s, a, true) && !s.More() && s.Err == nil {
		return len(t.numbers) / t.pattern.Len()
	}
	s.Pos, s.Err = start, nil
	a.floats = a.floats[:used]
	return 0
}

// readAgent reads the agent with an index in its list. If that does not match, it returns false,
// and reads nothing.
func (d *decoder) readAgent(s *jsonscan.Scanner, index int, a *batch.Agent) bool {
	t := &d.template
	start, used := s.Pos, len(d.floats)
	if t.follow(s, &d.arena, false) && t.expand(a, &d.arena) {
		if t.dim.length == 0 || d.found.dim.set(t.dim.length, index, t.dim.key) == nil {
			return true
		}
	}
	s.Pos, s.Err = start, nil
	d.floats = d.floats[:used]
	*a = batch.Agent{}
	return false
}

// follow reads the numbers of one agent, or of several, into the arena. It reports whether the
// text matches up to the end of an agent.
func (t *template) follow(s *jsonscan.Scanner, a *arena, several bool) bool {
	start, each := len(a.floats), t.pattern.Len()
	if s.Next() != '{' || !skipText(s, t.head) || s.Peek() != jsonscan.Number || reserve(a, &a.floats, each) != nil {
		return false
	}
	a.floats = append(a.floats, s.Number())
	turn := 0
	if !several && each > 1 {
		var own []float64
		own, turn = s.Follow(a.floats[:start+1:start+each], &t.pattern, 0)
		a.floats = a.floats[:len(own)]
	}
	for several {
		a.floats, turn = s.Follow(a.floats, &t.pattern, turn)
		if len(a.floats) < cap(a.floats) {
			break
		}
		if reserve(a, &a.floats, 1) != nil {
			return false
		}
	}
	t.numbers = a.since(start)
	return s.Err == nil && turn == each-1 && skipText(s, t.tail) && t.hasValidThresholds()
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

// expand makes an agent of the numbers that were last read. It returns false for lack of memory.
func (t *template) expand(a *batch.Agent, memory *arena) bool {
	places := &t.layout.Places
	term := func(at int, like []float64) []float64 {
		if len(like) == 0 {
			return like
		}
		return t.numbers[places[at].Offset:][:len(like):len(like)]
	}
	ok := true
	matrix := func(at int, like [][]float64) [][]float64 {
		if len(like) == 0 {
			return like
		}
		rows, err := memory.split(t.numbers[places[at].Offset:][:len(like)*t.layout.Dim], t.layout.Dim)
		ok = ok && err == nil
		return rows
	}
	number := func(at int) float64 {
		if !places[at].Present {
			return 0
		}
		return t.numbers[places[at].Offset]
	}
	m := &t.model
	a.Target, a.P, a.Q = term(packed.AtTarget, m.Target), term(packed.AtP, m.P), term(packed.AtQ, m.Q)
	a.Lower, a.Upper, a.L1 = term(packed.AtLower, m.Lower), term(packed.AtUpper, m.Upper), term(packed.AtL1, m.L1)
	a.PMatrix, a.A, a.Y = matrix(packed.AtPMatrix, m.PMatrix), matrix(packed.AtA, m.A), term(packed.AtY, m.Y)
	a.Loss, a.Huber, a.Load = m.Loss, number(packed.AtHuber), number(packed.AtLoad)
	if m.Unit != nil {
		a.Unit = &batch.Unit{A: number(packed.AtUnitA), B: number(packed.AtUnitB), Min: number(packed.AtUnitMin), Max: number(packed.AtUnitMax)}
	}
	return ok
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

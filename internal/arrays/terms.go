package arrays

import (
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
)

// term is the array of a term or a start.
type term struct {
	termKey
	array *npy.Array

	// The rows and columns that the array has for an agent, and those that a set must have.
	// They differ only where A or y shares an axis for which a set has no stride.
	given, full [2]int

	shared packed.Array // If it is the same for all the problems.
}

type termBuffer struct {
	npy.Buffer
	repeated []float64
}

// termOf returns the term with a key, or the zero term if the key is of something else.
func (s *Source) termOf(key string, a *npy.Array) term {
	i := slices.IndexFunc(termKeys, func(t termKey) bool { return t.key == key })
	if i < 0 {
		return term{}
	}
	t := term{termKey: termKeys[i], array: a, given: [2]int{a.Shape.Axis(2), a.Shape.Axis(3)}}
	t.full = t.given
	switch {
	case t.form == rowsOfA:
		t.given[0], t.given[1] = s.sizesOfA(a)
		t.full = [2]int{s.rows.length(), s.Dim()}
	case t.form == rowsOfY:
		t.full = [2]int{s.rows.length(), 1}
	case t.form == curvatures && len(a.Shape) == 4:
		t.terms = packed.HasPMatrix
		t.in = func(s *packed.Set) *packed.Array { return &s.PMatrix }
	}
	return t
}

func (t *term) repeats() bool { return t.given != t.full }

// openTerms finds the kind that the agents have, and reads the terms that the problems share.
func (s *Source) openTerms() error {
	kind := packed.Kind{Loss: packed.Loss(s.opts.Loss)}
	if s.byKey["A"] != nil {
		kind.Rows = s.rows.length()
	}
	for _, key := range termKeys {
		a := s.byKey[key.key]
		if a == nil || kind.Rows == 0 && (key.form == rowsOfA || key.form == rowsOfY) {
			continue
		}
		t := s.termOf(key.key, a)
		kind.Terms |= t.terms
		if !s.varies(a) {
			var err error
			if t.shared, err = t.read(new(termBuffer), a.All()); err != nil {
				return err
			}
			t.shared.Problem = 0
		}
		s.terms = append(s.terms, t)
	}
	if a := s.byKey["loss"]; a != nil {
		name, err := readText(a)
		if err != nil {
			return err
		}
		if err := packed.LossNames.Parse(&kind.Loss, []byte(name)); err != nil {
			return fmt.Errorf("%s: %w", a.Name, err)
		}
	}
	s.kinds = []packed.Kind{kind}
	return nil
}

// read returns the term for some problems.
func (t *term) read(b *termBuffer, rows npy.Rows) (packed.Array, error) {
	data, err := t.array.Numbers(&b.Buffer, rows)
	if err != nil {
		return packed.Array{}, err
	}
	if t.repeats() {
		b.repeated = t.repeat(b.repeated[:0], data)
		data = b.repeated
	}
	agents, each := t.array.Shape.Axis(1), t.full[0]*t.full[1]
	a := packed.Array{Data: data, Problem: agents * each}
	if agents > 1 {
		a.Agent = each
	}
	if each > 1 && t.form != wholeUnit {
		a.Entry = 1
	}
	return a, nil
}

// repeat appends the matrices in data with their shared axes written out.
func (t *term) repeat(dst, data []float64) []float64 {
	rows, columns := t.given[0], t.given[1]
	for matrix := range slices.Chunk(data, rows*columns) {
		for r := range t.full[0] {
			row := matrix[min(r, rows-1)*columns:]
			for m := range t.full[1] {
				dst = append(dst, row[min(m, columns-1)])
			}
		}
	}
	return dst
}

func (s *Source) readTerms(b *Block, rows npy.Rows) error {
	if len(b.terms) < len(s.terms) {
		b.terms = make([]termBuffer, len(s.terms))
	}
	set := &b.set
	for i := range s.terms {
		t := &s.terms[i]
		a := t.shared
		if a.Data == nil {
			var err error
			if a, err = t.read(&b.terms[i], rows); err != nil {
				return err
			}
		}
		*t.in(set) = a
		if t.form == wholeUnit {
			for j, part := range []*packed.Array{&set.UnitB, &set.UnitMin, &set.UnitMax} {
				*part = a
				part.Data = a.Data[1+j:]
			}
		}
	}
	if set.Huber.Data != nil {
		refuseZeroThresholds(b)
	}
	return nil
}

// refuseZeroThresholds refuses what a set would take for the default threshold.
func refuseZeroThresholds(b *Block) {
	huber := &b.set.Huber
	agents := 1
	if huber.Agent > 0 {
		agents = b.set.Agents
	}
	for k := range b.set.Count {
		if i := slices.Index(huber.Data[k*huber.Problem:][:agents], 0); i >= 0 {
			b.fail(k, fmt.Errorf("agents[%d].huber: must be positive, not 0", i))
		}
	}
}

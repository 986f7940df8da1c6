package study

import (
	"fmt"
	"iter"
	"unsafe"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/private"
)

// Source is the problems of a study.
type Source struct {
	Items iter.Seq2[Item, error] // An error ends the study.
	Count int                    // 0 if it is not known.
	Bytes int64                  // Of each problem, or 0 if that is not known.
}

// Item stands for a problem, which can be loaded any number of times.
type Item struct {
	Index  int // In its source.
	Origin Origin
	Place  int // In its origin.
}

// Name returns what errors call the problem.
func (it Item) Name() string { return it.Origin.name(it.Place) }

// Held returns the bytes that keeping the item keeps.
func (it Item) Held() int64 {
	if g, ok := it.Origin.(*Given); ok {
		return g.bytes()
	}
	return int64(unsafe.Sizeof(it))
}

// Origin holds or makes problems. It is safe for concurrent use.
type Origin interface {
	// load appends problems to m.store. An error ends the study.
	load(m *memory, places []int) error

	name(place int) string
	bytes() int64 // About what a problem takes.
}

// With returns a source that has some of the items of s.
func (s Source) With(items []Item) Source {
	s.Count = len(items)
	s.Items = func(yield func(Item, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
	return s
}

// Given is the origin of one problem.
type Given struct {
	Name    string
	Problem batch.Problem
	Err     error // Why it could not be read.
}

// Problems returns a source of named problems.
func Problems(problems iter.Seq2[string, batch.Problem]) Source {
	return Source{Items: func(yield func(Item, error) bool) {
		index := 0
		for name, p := range problems {
			if !yield(Item{Index: index, Origin: &Given{Name: name, Problem: p}}, nil) {
				return
			}
			index++
		}
	}}
}

func (g *Given) load(m *memory, places []int) error {
	for range places {
		if g.Err != nil {
			m.store.Refuse(g.Err)
		} else {
			batch.Pack(&m.store, &g.Problem)
		}
	}
	return nil
}

func (g *Given) name(int) string { return g.Name }

func (g *Given) bytes() int64 {
	p := &g.Problem
	bytes := int64(unsafe.Sizeof(*g)) + matrixBytes(p.X0) + matrixBytes(p.Alpha0)
	for i := range p.Agents {
		a := &p.Agents[i]
		numbers := len(a.Target) + len(a.P) + len(a.Q) + len(a.Lower) + len(a.Upper) + len(a.L1) + len(a.Y)
		bytes += int64(unsafe.Sizeof(*a)) + 8*int64(numbers) + matrixBytes(a.A) + matrixBytes(a.PMatrix)
	}
	if p.Graph != nil {
		bytes += 8 * int64(p.Graph.Edges())
	}
	return bytes
}

func matrixBytes(rows [][]float64) int64 {
	if len(rows) == 0 {
		return 0
	}
	return int64(len(rows)) * (24 + 8*int64(len(rows[0])))
}

// agentNames returns the names of an item's agents, or nil if none has one.
func (it Item) agentNames() (names []string) {
	if a, ok := it.Origin.(*Arrays); ok {
		return a.Names()
	}
	g, ok := it.Origin.(*Given)
	if !ok {
		return nil
	}
	for i := range g.Problem.Agents {
		if name := g.Problem.Agents[i].Name; name != "" {
			if names == nil {
				names = make([]string, len(g.Problem.Agents))
			}
			names[i] = name
		}
	}
	return names
}

// drawn is the origin of the problems of a resolved family.
type drawn struct{ family.Family }

// Family returns a source of the first count problems of a resolved family.
func Family(f family.Family, count int) Source {
	origin := &drawn{f}
	return Source{Count: count, Bytes: origin.bytes(), Items: func(yield func(Item, error) bool) {
		for i := range count {
			if !yield(Item{i, origin, i}, nil) {
				return
			}
		}
	}}
}

func (d *drawn) load(m *memory, places []int) error {
	set, err := d.Pack(private.Key{}, &m.drawn, places)
	if err == nil {
		m.store.Add(set)
	}
	return err
}

func (d *drawn) name(place int) string { return fmt.Sprintf("problem %d", place) }

func (d *drawn) bytes() int64 {
	return 8 * (int64(d.Agents)*int64(d.Rows+1)*int64(d.Dim+1) + int64(d.Edges))
}

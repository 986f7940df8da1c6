package sweep

import (
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/size"
)

// task is a batch.Task: a few problems, each under every setting.
type task struct {
	*study
	first, count int
	names        []string // If the problems are given.
	given        []batch.Problem

	held     *storage
	failures map[int]error // Of the runs that have no graph.
	results  []batch.Result
}

type storage struct {
	generated []family.Storage
	problems  []batch.Problem
}

func (t *task) name(i int) string {
	if t.family == nil {
		return t.names[i]
	}
	return fmt.Sprintf("problem %d", t.first+i)
}

func (t *task) Problems() ([]batch.Problem, []batch.Result) {
	var ok bool
	if t.held, ok = t.storage.Get().(*storage); !ok {
		t.held = new(storage)
	}
	held := t.held
	held.generated, held.problems = slices.Grow(held.generated[:0], t.count)[:t.count], held.problems[:0]
	for i := range t.count {
		var base batch.Problem
		var err error
		if t.family != nil {
			base, err = t.family.Reuse(&held.generated[i], t.first+i)
		} else {
			base = t.given[i]
		}
		for k := range t.settings {
			s := &t.settings[k]
			// Neighbouring settings often differ in something other than their graph.
			if k == 0 || s.Graph != t.settings[k-1].Graph || s.Edges != t.settings[k-1].Edges {
				if s.Graph != nil || s.Edges != nil {
					base.Graph, err = t.graph(s, len(base.Agents), t.first+i)
				}
			}
			if err != nil {
				t.refuse(len(held.problems), err)
			}
			held.problems = append(held.problems, base)
			s.apply(&held.problems[len(held.problems)-1])
		}
	}
	return held.problems, nil
}

func (t *task) graph(s *Setting, agents, index int) (g *csr.Graph, err error) {
	const bytesPerEdge = 64
	switch {
	case s.Graph != nil:
		g, err = s.Graph.Graph(agents)
	case *s.Edges > batch.DefaultMaxMemory/bytesPerEdge:
		err = size.Exceeded(fmt.Sprintf("%d edges", *s.Edges), bytesPerEdge*float64(*s.Edges), batch.DefaultMaxMemory)
	default:
		g, err = family.RandomGraph(agents, *s.Edges, t.seed, index)
	}
	if err != nil {
		return nil, fmt.Errorf("graph: %w", err)
	}
	return g, nil
}

func (t *task) refuse(run int, err error) {
	if t.failures == nil {
		t.failures = map[int]error{}
	}
	t.failures[run] = err
}

func (t *task) Finish(results []batch.Result) {
	for run, err := range t.failures {
		results[run] = batch.Result{Status: batch.Invalid, Err: err}
	}
	clear(t.held.problems)
	t.storage.Put(t.held)
	t.results, t.held, t.given = results, nil, nil
}

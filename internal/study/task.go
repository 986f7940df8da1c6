package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/packed"
)

// task is a packed.Task: a few problems, each under a few variants.
type task struct {
	*study
	items []Item
	order []int // Its part of the study's.
	*memory

	Part
	err error
}

// memory is what a task needs only until it is finished.
type memory struct {
	store      packed.Store
	places     []int
	drawn      family.Storage
	blocks     []*block
	blocksUsed int

	// The sets that the solver gets. They share the numbers of those in the store, and the
	// lists here have an element for each run.
	sets     []packed.Set
	pointers []*packed.Set
	settings []packed.Settings
	graphs   []*csr.Graph
	errs     []error
	slots    []int // The run's variant, as a place in task.order.
	spare    []packed.Result

	varied []varied // For each slot.
	built  []built  // For each item.
}

// varied is the last settings that a variant was applied to, but for their seed, and the outcome.
type varied struct {
	known         bool
	from, to      packed.Settings
	replacesSeed  bool
	exceedsRounds bool
}

// built is the last graph that an item was given.
type built struct {
	from  Graphs
	graph *csr.Graph
	err   error
}

// load fills the store with the items' problems.
func (m *memory) load(items []Item, limit int64) error {
	m.store.Reset()
	m.store.Limit, m.blocksUsed = limit, 0
	for len(items) > 0 {
		origin := items[0].Origin
		m.places = m.places[:0]
		for len(items) > 0 && items[0].Origin == origin {
			m.places = append(m.places, items[0].Place)
			items = items[1:]
		}
		if err := origin.load(m, m.places); err != nil {
			return err
		}
	}
	return nil
}

// Load returns an item's problem, unchecked, or why it cannot be had.
func Load(item Item, limit int64) (packed.Problem, error) {
	var m memory
	if err := m.load([]Item{item}, limit); err != nil {
		return packed.Problem{}, err
	}
	set := m.store.Sets()[0]
	if set.Errs != nil && set.Errs[0] != nil {
		return packed.Problem{}, set.Errs[0]
	}
	return set.Problem(0), nil
}

// resized returns n zero elements, in the memory of list if that is large enough.
func resized[T any](list []T, n int) []T {
	list = slices.Grow(list[:0], n)[:n]
	clear(list)
	return list
}

func (t *task) Sets() ([]*packed.Set, []packed.Result) {
	t.memory = t.memories.Get().(*memory)
	t.Runs = t.Runs[:0]
	if t.err == nil {
		t.err = t.load(t.items, t.MaxMemory)
	}
	if t.err != nil {
		return nil, nil
	}
	runs := len(t.items) * len(t.order)
	t.settings, t.graphs, t.errs, t.slots = resized(t.settings, runs), resized(t.graphs, runs), resized(t.errs, runs), resized(t.slots, runs)
	t.varied, t.built = resized(t.varied, len(t.order)), resized(t.built, len(t.items))
	t.sets, t.pointers = t.sets[:0], t.pointers[:0]

	first := 0 // Of the items in a set.
	for _, set := range t.store.Sets() {
		if t.sharesProblems(set) {
			t.addByProblem(set, first)
		} else {
			t.addByVariant(set, first)
		}
		first += set.Count
	}
	for i := range t.sets {
		t.pointers = append(t.pointers, &t.sets[i])
	}
	return t.pointers, t.spare
}

// sharesProblems reports whether the variants of one problem should make a set, and so share its
// checks, matrices and optimum. For simple problems that pays only if there are many variants.
func (t *task) sharesProblems(set *packed.Set) bool {
	const many = 4
	costly := set.Terms().Has(packed.HasDense | packed.HasLoss | packed.HasUnit)
	return len(t.order) >= many || len(t.order) > 1 && costly
}

// addByProblem adds a set for each problem of a loaded one.
func (t *task) addByProblem(set *packed.Set, first int) {
	for k := range set.Count {
		for slot := range t.order {
			t.addRun(set, k, first+k, slot)
		}
		t.addSet(set.One(k), len(t.order))
	}
}

// addByVariant adds a copy of a loaded set for each variant.
func (t *task) addByVariant(set *packed.Set, first int) {
	for slot := range t.order {
		for k := range set.Count {
			t.addRun(set, k, first+k, slot)
		}
		t.addSet(*set, set.Count)
	}
}

// addSet adds a set for the last count runs.
func (t *task) addSet(set packed.Set, count int) {
	from, to := len(t.Runs)-count, len(t.Runs)
	set.Count, set.Settings, set.Graphs, set.Errs = count, t.settings[from:to], t.graphs[from:to], t.errs[from:to]
	set.NoWarnings = true
	t.sets = append(t.sets, set)
}

// addRun adds problem k of a loaded set, which is one of the items, under the variant in a slot.
func (t *task) addRun(set *packed.Set, k, item, slot int) {
	at, variant := len(t.Runs), &t.variants[t.order[slot]]
	t.Runs = append(t.Runs, Run{Item: t.items[item], Variant: t.order[slot]})
	t.slots[at] = slot
	if set.Errs != nil && set.Errs[k] != nil {
		t.errs[at] = set.Errs[k]
		return
	}
	p := set.Problem(k)
	t.Runs[at].Cut = t.vary(&t.settings[at], p.Settings, slot)
	t.noteDraws(&t.Runs[at], &t.settings[at], slot)
	t.graphs[at] = p.Graph
	if variant.Graphs != nil {
		t.graphs[at], t.errs[at] = t.graph(variant.Graphs, &p, item)
	}
}

// vary sets to from a problem's own settings and a variant. It reports whether that has fewer
// rounds than they ask for.
func (t *task) vary(to, own *packed.Settings, slot int) (shortened bool) {
	// Most problems differ from the one before only in their seed.
	v, from := &t.varied[slot], *own
	from.Seed = 0
	if !v.known || v.from != from {
		variant, p := &t.variants[t.order[slot]], Unpack(&from)
		p.Seed = ^variant.Values.Seed
		variant.Apply(&p)
		batch.PackSettings(&v.to, &p)
		v.known, v.from, v.replacesSeed = true, from, p.Seed == variant.Values.Seed
		v.exceedsRounds = t.MaxRounds > 0 && v.to.MaxIter > t.MaxRounds
		if v.exceedsRounds {
			v.to.MaxIter = t.MaxRounds
		}
	}
	*to = v.to
	if !v.replacesSeed {
		to.Seed = own.Seed
	}
	return v.exceedsRounds
}

// noteDraws records the seed of a run that makes random draws, and first gives it one if need be.
func (t *task) noteDraws(run *Run, s *packed.Settings, slot int) {
	run.random = s.Random()
	if run.random && t.OwnDraws && !t.varied[slot].replacesSeed {
		s.Seed = t.SeedOf(s.Seed, run.Item.Index)
	}
	run.seed = s.Seed
}

func (t *task) graph(from Graphs, p *packed.Problem, item int) (*csr.Graph, error) {
	b, it := &t.built[item], t.items[item]
	if b.from != from {
		b.from = from
		b.graph, b.err = from.Graph(Request{&t.Options, p.Agents(), it.agentNames(), it.Index, p.Seed})
		if b.err != nil {
			b.err = fmt.Errorf("graph: %w", b.err)
		}
	}
	return b.graph, b.err
}

func (t *task) Finish(results []packed.Result) {
	if t.Trace {
		t.Curves = slices.Grow(t.Curves[:0], len(t.order))[:len(t.order)]
		for slot, variant := range t.order {
			t.Curves[slot] = Curve{variant, t.Curves[slot].Sums[:0]}
		}
	}
	for i := range results {
		run, r := &t.Runs[i], &results[i]
		run.record(r)
		if t.Trace && run.Measured {
			t.Curves[t.slots[i]].addTrace(r.More.Trace)
		}
	}
	t.spare = results
	t.memories.Put(t.memory)
	t.memory = nil
}

func (run *Run) record(r *packed.Result) {
	run.Status, run.Err, run.Worst = r.Status, r.Err, math.Inf(1)
	run.Cut = run.Cut && r.Status == packed.MaxIter
	if r.Err != nil {
		given, ok := run.Item.Origin.(*Given)
		run.Unread = ok && given.Err != nil
		return
	}
	a := r.More.Analysis
	run.Clamped, run.Iterations, run.Rho = r.Clamped, r.Iterations, r.Rho
	run.Bits, run.Messages = a.Bits, a.Messages
	run.Distance, run.Bound, run.PublishedBound = a.Distance, a.Bound, a.PublishedBound
	run.Measured, run.Reason = a.Optimum != nil, a.Reason
	if run.Measured && !math.IsNaN(a.WorstDistance) {
		run.Worst = a.WorstDistance
	}
}

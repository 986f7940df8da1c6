package packed_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/block/blocktest"
	"github.com/qbatch/qbatch/internal/packed"
)

func pack(store *packed.Store, problems ...batch.Problem) (all []packed.Problem) {
	for i := range problems {
		batch.Pack(store, &problems[i])
	}
	for _, set := range store.Sets() {
		for k := range set.Count {
			all = append(all, set.Problem(k))
		}
	}
	return all
}

// entry returns coordinate m of a term.
func entry(v []float64, m int, absent float64) float64 {
	if len(v) == 0 {
		return absent
	}
	return v[min(m, len(v)-1)]
}

// holds reports whether a packed problem reads as the one that it was made from.
func holds(got *packed.Problem, want *batch.Problem) bool {
	same := got.Agents() == len(want.Agents) && got.Dim() == want.Dim && got.Graph == want.Graph &&
		got.Delta == want.Delta && got.HasStart() == (want.X0 != nil)
	for i := 0; same && i < len(want.Agents); i++ {
		agent := &want.Agents[i]
		a, y := got.Rows(i)
		same = slices.Equal(a, slices.Concat(agent.A...)) && slices.Equal(y, agent.Y) && got.Kind(i).Loss == packed.Loss(agent.Loss) &&
			slices.Equal(got.PMatrix(i), slices.Concat(agent.PMatrix...)) && got.Kind(i).Terms.Has(packed.HasTarget) == (agent.Target != nil)
		for m := range want.Dim {
			kinks := packed.Kinks{L1: entry(agent.L1, m, 0), Lower: entry(agent.Lower, m, math.Inf(-1)), Upper: entry(agent.Upper, m, math.Inf(1))}
			same = same && got.Kinks(i, m) == kinks && got.Target().At(i, m) == entry(agent.Target, m, 0) &&
				got.P().At(i, m) == entry(agent.P, m, 0) && got.Q().At(i, m) == entry(agent.Q, m, 0) &&
				(want.X0 == nil || got.X0().At(i, m) == want.X0[i][m])
		}
	}
	return same
}

// randomAgents returns valid agents. The form decides their terms and sizes, and r their numbers.
func randomAgents(r *rand.Rand, form uint64, n, dim int) []batch.Agent {
	choices := rand.New(rand.NewPCG(form, 0))
	alike := choices.IntN(2) == 0
	return blocktest.Agents(n, func(int) batch.Agent {
		if alike {
			choices = rand.New(rand.NewPCG(form, 1))
		}
		term := func(sign float64) (v []float64) {
			if choices.IntN(4) == 0 {
				return []float64{sign}
			}
			for range []int{0, 1, dim}[choices.IntN(3)] {
				v = append(v, sign*r.Float64())
			}
			return v
		}
		var a batch.Agent
		if rows := choices.IntN(7); rows > 0 {
			a = blocktest.Fit(r, rows, dim, batch.Loss(choices.IntN(3)))
		}
		if a.Loss == batch.Huber {
			a.Huber = 0.5 * float64(choices.IntN(2))
		}
		a.Target, a.P, a.Q, a.L1, a.Lower, a.Upper = term(-3), term(1), term(2), term(1), term(-1), term(1)
		if choices.IntN(3) == 0 {
			for m := range dim {
				a.PMatrix = append(a.PMatrix, slices.Repeat([]float64{0.5}, dim))
				a.PMatrix[m][m] += r.Float64()
			}
		}
		return a
	})
}

func TestStoreGivesBackWhatWasPacked(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var store packed.Store
	for task := range 30 {
		var problems []batch.Problem
		var p batch.Problem
		var form uint64
		for k := range 1 + r.IntN(150) {
			// A problem has new terms, new numbers, or the very same agents.
			change := r.IntN(5)
			if k == 0 || change == 0 {
				form, p.Dim, p.Graph = r.Uint64(), 1+r.IntN(3), csr.Path(1+r.IntN(4))
			}
			n := p.Graph.Nodes()
			if k == 0 || change < 3 {
				p.Agents = randomAgents(r, form, n, p.Dim)
			}
			p.X0, p.Delta = nil, float64(r.IntN(4)/3)
			switch r.IntN(10) {
			case 0:
				p.X0 = blocktest.Matrix(r, n, p.Dim)
			case 1:
				p.Graph = csr.Star(n)
			case 2:
				problems = append(problems, batch.Problem{})
			}
			problems = append(problems, p)
		}
		store.Reset()
		all := pack(&store, problems...)
		if len(all) != len(problems) {
			t.Fatalf("task %d: %d problems became %d", task, len(problems), len(all))
		}
		for k, got := range all {
			if problems[k].Agents != nil && (got.Set.Errs != nil || !holds(&got, &problems[k])) {
				t.Fatalf("task %d: problem %d changed; its errors are %v", task, k, got.Set.Errs)
			}
		}
	}
}

func TestStoreSharesWhatItCan(t *testing.T) {
	g := csr.Path(2)
	problem := func(target float64) batch.Problem {
		return batch.Problem{Graph: g, Agents: []batch.Agent{{Target: []float64{target}, Upper: []float64{9}}, {Target: []float64{0}, Upper: []float64{9}}}}
	}
	swept := problem(3)
	finer := swept
	finer.Delta = 0.5
	var store packed.Store
	pack(&store, problem(1), problem(2), swept, finer, swept)
	refusal := errors.New("refused")
	store.Refuse(refusal)
	sets := store.Sets()
	if len(sets) != 3 || sets[0].Count != 3 || sets[1].Count != 2 || !errors.Is(sets[2].Errs[0], refusal) {
		t.Fatalf("got %d sets, the first of %d problems", len(sets), sets[0].Count)
	}
	if s := sets[0]; len(s.Settings) != 1 || len(s.Graphs) != 1 || len(s.Kinds) != 1 || s.Upper.Agent != 0 || s.SharesObjectives() {
		t.Errorf("problems that differ only in their targets: %+v", s.Kinds)
	}
	if s := sets[1]; len(s.Settings) != 2 || !s.SharesObjectives() || &s.Target.Data[0] != &sets[0].Target.Data[2*sets[0].Target.Problem] {
		t.Error("the settings of a sweep do not share the numbers of their problem")
	}
	one := sets[0].One(1)
	if !one.SharesObjectives() || one.Target.Data[0] != 2 {
		t.Errorf("One(1) starts with the target %v", one.Target.Data[0])
	}
}

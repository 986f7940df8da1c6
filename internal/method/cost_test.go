package method

import (
	"testing"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// These shapes are far from where one layout overtakes another.
func TestChoosesClearWinners(t *testing.T) {
	const lasso = packed.HasDense | packed.HasL1
	k, err := kernels.For(kernels.Go)
	if err != nil {
		t.Fatal(err)
	}
	planner := NewPlanner(&block.Options{Kernels: k}, 1<<30)
	for _, c := range []struct {
		name               string
		agents, edges, dim int
		terms              packed.Terms
		shares, mixes      bool
	}{
		{"small dense graph", 40, 300, 3, packed.HasBox, true, true},
		{"large sparse graph", 200, 400, 1, 0, true, false},
		{"least squares", 20, 40, 8, packed.HasDense, true, true},
		{"small lasso", 22, 28, 2, lasso, true, true},
	} {
		l := planner.layoutsFor(demand{Shape: block.Shape{Agents: c.agents, Dim: c.dim, Terms: c.terms}, edges: c.edges})
		for _, vectors := range []int64{1, 2} {
			l.choose(machine{vectors: vectors, first: 32 << 10, second: 1 << 20})
			if l.PrefersAlone == c.shares || l.Mixes != c.mixes {
				t.Errorf("%s, %d vectors: prefers alone %t, mixes %t", c.name, vectors, l.PrefersAlone, l.Mixes)
			}
		}
	}
}

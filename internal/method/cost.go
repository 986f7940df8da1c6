package method

import (
	"cmp"

	"github.com/klauspost/cpuid/v2"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// machine is what the cost model knows of the CPU. The model only chooses among layouts, which all
// give the same answers, so it needs to be right only where they differ by much.
type machine struct {
	vectors       int64 // In a row of narrow levels.
	scalar        bool  // It has no vectors at all.
	first, second int64 // The bytes in those levels of the cache.
}

func newMachine(backend kernels.Backend) machine {
	return machine{
		vectors: [...]int64{kernels.Go: 12, kernels.AVX2: 2, kernels.AVX512: 1, kernels.NEON: 4}[backend],
		scalar:  backend == kernels.Go,
		first:   cmp.Or(int64(max(cpuid.CPU.Cache.L1D, 0)), 32<<10),
		second:  cmp.Or(int64(max(cpuid.CPU.Cache.L2, 0)), 1<<20),
	}
}

// work is some arithmetic, and the memory that it passes over.
type work struct{ cycles, bytes int64 }

func (w *work) add(count int64, each work) {
	w.cycles += count * each.cycles
	w.bytes += count * each.bytes
}

// time returns the cycles that w takes when it is done again and again. Loads hide behind only part
// of the arithmetic, and scalar code does not get far enough ahead to hide any.
func (m machine) time(w work) int64 {
	const secondRate, thirdRate = 40, 16 // Bytes in a cycle.
	if w.bytes <= m.first {
		return w.cycles
	}
	// The second level starts to miss before it is full, and misses always at twice that.
	missed := min(max(2*w.bytes-3*m.second/2, 0), w.bytes)
	loads := (w.bytes-missed)/secondRate + missed/thirdRate
	if m.scalar {
		return w.cycles + loads
	}
	return max(w.cycles, loads) + min(w.cycles, loads)/4
}

// perIteration is the cycles that an iteration takes in calls and in the stopping test. A problem
// that is alone takes as many again, as each of its short passes waits for the one before.
const perIteration = 150

// step returns the work of an iteration apart from the sums over neighbours, and the cycles of it
// that go on one agent at a time.
func (m machine) step(s *block.Shape, lossRows int) (w work, singly int64) {
	dim, width := int64(s.Dim), int64(kernels.Width(s.Dim))
	groups, slots := int64(s.Groups()), int64(s.Slots())
	w = work{cycles: perIteration}
	row := work{8 * m.vectors, 320}
	if s.Form != block.Narrow {
		row = work{24 * m.vectors, 640}
	}
	w.add(groups*dim, row)
	w.add(groups, work{bytes: 256})
	exact := s.Method == packed.ADMM
	pivots := exact && s.Terms.Has(packed.HasDense) && (s.Terms.Has(packed.HasKinks) || s.Across && !fillsLanes(s.Agents))
	if pivots || exact && s.Terms.Has(packed.HasLoss) {
		singly = slots * (60 + dim*width*m.vectors/12)
		w.add(1, work{singly, slots * 8 * width * (dim + 8)})
	} else if s.Terms.Has(packed.HasDense) {
		w.add(groups, work{dim * dim * m.vectors, block.RowBytes * dim * (dim + 1) / 2})
	}
	if s.Terms.Has(packed.HasLoss) {
		w.add(int64(lossRows), work{(4*dim + 60) * m.vectors, block.RowBytes * (dim + 3)})
	}
	return w, singly
}

// costs returns the cycles that an iteration of Lanes problems takes: in one block on one graph, in
// one block on their own graphs, and one at a time.
func (m machine) costs(l *Layouts) (shared, mixed, alone int64) {
	d := &l.demand
	n, dim, entries := int64(d.Agents), int64(d.Dim), 2*int64(d.edges)
	perLevel := m.vectors // Loads for a row.
	if l.Shared.Form != block.Narrow {
		perLevel *= 2
	}
	step, singly := m.step(&l.Shared.Shape, d.Agents<<d.LossRows*3/4)
	shared = m.time(work{step.cycles + entries*dim*perLevel/2, step.bytes})
	mixed = m.time(work{step.cycles + n*n*(2*dim+1)*perLevel/5, step.bytes + n*n*2})

	across, _ := m.step(&l.Alone.Shape, d.lossRowsAcross)
	switch quads := (dim + 3) / 4; {
	case m.scalar:
		across.add(dim, work{cycles: entries + 4*n})
	case l.Alone.Form == block.Narrow && quads <= 2:
		across.add(quads, work{entries*2/3 + 2*n, 32 * n})
	case dim >= 4:
		across.add((dim+kernels.Lanes-1)/kernels.Lanes, work{(entries/2 + 8*n) * perLevel, 128 * n})
	default:
		across.add(dim, work{cycles: entries + 4*n})
	}
	across.add(1, work{perIteration, 4 * entries})
	alone = kernels.Lanes * m.time(across)
	if d.Lossy {
		// Every edge has a draw. On one graph vectors undo the edges that are down, and otherwise
		// each problem undoes its own.
		draws, undone := 4*entries*m.vectors, kernels.Lanes*entries*dim
		shared += draws + 3*entries*dim*perLevel
		mixed += draws + undone
		alone += draws + 2*undone + kernels.Lanes*2*perIteration
	}
	// A shared block loses about a third to idle lanes, and to loading one lane at a time. What
	// goes on one agent at a time skips the idle lanes.
	return shared + (shared-singly)*3/7, mixed + (mixed-singly)*3/7, alone
}

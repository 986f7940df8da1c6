package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/private"
)

// trial makes seeded arguments in guarded memory, and records what a kernel
// leaves in them.
type trial struct {
	*testing.T
	*rand.Rand
	nodes, dim int
	narrow     bool
	atEnd      bool
	live       int // The other lanes are idle, and full of NaN.
	rows       [][]Row
	ints       [][]IntRow
	flat       [][]float64
}

func guarded[T Row | IntRow | float64 | Stats | Terms](tr *trial, n int) []T {
	var one T
	return unsafe.Slice((*T)(unsafe.Pointer(&fence(tr.T, n*int(unsafe.Sizeof(one)), tr.atEnd)[0])), n)
}

// floats returns rows of draws from [low, high), many of them on a tie.
func (tr *trial) floats(n int, low, high float64) []Row {
	rows := guarded[Row](tr, n)
	for i := range rows {
		for l := range Lanes {
			v := low + float64(tr.Float64()*(high-low))
			if tr.IntN(4) == 0 {
				v = math.Ceil(2*v)/2 + 0
			}
			if rows[i][l] = v; l >= tr.live {
				rows[i][l] = math.NaN()
			}
		}
	}
	tr.rows = append(tr.rows, rows)
	return rows
}

func (tr *trial) integers(n int, low, high int32) []IntRow {
	rows := guarded[IntRow](tr, n)
	for i := range rows {
		for l := range Lanes {
			rows[i][l] = low + tr.Int32N(high-low)
		}
	}
	tr.ints = append(tr.ints, rows)
	return rows
}

func (tr *trial) levels() *Levels {
	if tr.narrow {
		return &Levels{Narrow: tr.integers(tr.nodes*tr.dim, -1e6, 1e6)}
	}
	return &Levels{Wide: tr.cells(1e6)}
}

func (tr *trial) cells(size float64) []Row { return tr.floats(tr.nodes*tr.dim, -size, size) }

func (tr *trial) row(low, high float64) *Row { return &tr.floats(1, low, high)[0] }

func (tr *trial) stats() *Stats {
	stats := &guarded[Stats](tr, 1)[0]
	tr.rows = append(tr.rows, unsafe.Slice(&stats.Moved, unsafe.Sizeof(*stats)/unsafe.Sizeof(Row{})))
	return stats
}

// padded returns a random matrix with zeros beyond tr.dim columns.
func (tr *trial) padded(rows int) []float64 {
	width := Width(tr.dim)
	a := guarded[float64](tr, rows*width)
	for i := range a {
		if i%width < tr.dim {
			a[i] = tr.Float64() - 0.5
		}
	}
	tr.flat = append(tr.flat, a)
	return a
}

func (tr *trial) graph() *csr.Graph {
	n := tr.nodes
	g, err := csr.Random(n, n-1+tr.IntN((n-1)*(n-2)/2+1), tr.Uint64())
	if err != nil {
		tr.Fatal(err)
	}
	return g
}

func (tr *trial) separable() *Separable {
	n := tr.nodes * []int{1, tr.dim}[tr.IntN(2)]
	p := &Separable{Gain: tr.floats(n, 0.1, 1)}
	if tr.IntN(2) == 0 {
		p.L1 = tr.floats(n, 0, 5e5)
	}
	if tr.IntN(2) == 0 {
		p.Lower, p.Upper = tr.floats(n, -5e5, 0), tr.floats(n, 0, 5e5)
	}
	return p
}

func (tr *trial) diagonal(n int) *Diagonal {
	tr.narrow = true
	d := &Diagonal{Terms: guarded[Terms](tr, n), Boxed: tr.IntN(2) == 0, Sparse: tr.IntN(2) == 0, Offset: tr.row(0, 1)}
	for i := range d.Terms {
		for l := range Lanes {
			t := &d.Terms[i]
			t.Degree[l], t.Salt[l], t.Lower[l], t.Upper[l] = tr.Int32N(50), tr.Int32(), -tr.Int32N(1e6), tr.Int32N(1e6)
			t.Gain[l], t.L1[l] = tr.Float64(), 1e6*tr.Float64()
		}
	}
	return d
}

// tableaus returns tr.nodes random tableaus.
func (tr *trial) tableaus() *Tableaus {
	t := NewTableaus(tr.nodes, tr.dim)
	data := guarded[float64](tr, len(t.data))
	copy(data, t.data)
	t.data, t.work = data, guarded[float64](tr, len(t.work))
	for i := range tr.nodes {
		copy(t.Matrix(i), tr.padded(tr.dim))
		for j := range tr.dim {
			reach := 1 + float64(math.Sqrt(float64(tr.dim))*0.4)
			t.SetPiece(i, j, Piece{tr.IntN(2) == 0, tr.Float64(), -reach, reach})
		}
	}
	tr.flat = append(tr.flat, data)
	return t
}

var calls = map[string]func(*trial, *Set){
	"Prox": func(tr *trial, k *Set) { k.Prox(tr.cells(1e6), tr.separable()) },
	"Advance": func(tr *trial, k *Set) {
		d := tr.diagonal(tr.nodes)
		k.Advance(d, tr.levels().Narrow, tr.levels().Narrow, tr.levels().Narrow, tr.cells(1e6), NewRoute(tr.graph(), tr.dim), tr.stats())
	},
	"AdvanceSummed": func(tr *trial, k *Set) {
		d := tr.diagonal(tr.nodes * []int{1, tr.dim}[tr.IntN(2)])
		k.AdvanceSummed(d, tr.levels().Narrow, tr.levels().Narrow, tr.levels().Narrow, tr.cells(1e6), tr.levels().Narrow, tr.stats())
	},
	"SymRound": func(tr *trial, k *Set) {
		tr.narrow = true
		a, c := tr.floats(tr.nodes*SymLen(tr.dim), -1, 1), tr.cells(1e6)
		k.SymRound(tr.levels().Narrow, tr.levels().Narrow, c, a, guarded[Row](tr, 2*tr.dim), tr.row(0, 1), tr.stats())
	},
	"Watch": func(tr *trial, k *Set) {
		state, stats := tr.floats(9, 0, 2), tr.floats(5, 0, 2)
		tr.rows[0] = state[:8] // The ninth only has room for the flags.
		w := (*Watch)(unsafe.Pointer(&state[0]))
		for l := range Lanes {
			w.Due[l], w.Tol[l], w.MaxSize[l], w.MaxDual[l] = w.Due[l]+2, w.Tol[l]/4, w.MaxSize[l]+1.5, w.MaxDual[l]+1.5
		}
		flagged := k.Watch(w, (*Stats)(unsafe.Pointer(&stats[0])))
		tr.flat = append(tr.flat, []float64{float64(flagged & (1<<tr.live - 1))})
	},
	"Round": func(tr *trial, k *Set) {
		y := tr.cells(1e6)
		y[0][0] = []float64{1, math.NaN(), math.Inf(-1), 1e300}[tr.IntN(4)]
		k.Round(tr.levels(), y, tr.floats([]int{1, len(y)}[tr.IntN(2)], 0, 1), &tr.wholeLimits()[0], tr.stats())
	},
	"Track": func(tr *trial, k *Set) { k.Track(tr.cells(9), tr.cells(9), tr.stats()) },
	"Bits":  func(tr *trial, k *Set) { k.Bits(tr.row(0, 1), tr.levels(), tr.cells(1e6)) },
	"Sum":   func(tr *trial, k *Set) { k.Sum(tr.levels(), tr.levels(), tr.graph()) },
	"SumEach": func(tr *trial, k *Set) {
		a := NewAdjacency(tr.nodes)
		a.masks = tr.integers(len(a.masks), 0, 1)
		for l := range tr.live {
			a.Set(l, tr.graph())
		}
		k.SumEach(tr.levels(), tr.levels(), a)
	},
	"SumAcross": func(tr *trial, k *Set) {
		g := tr.graph()
		tr.nodes, tr.live = (tr.nodes+Lanes-1)/Lanes, Lanes
		dst := tr.levels()
		clear(dst.Narrow)
		clear(dst.Wide)
		k.SumAcross(dst, tr.levels(), g, new(Across))
	},
	"sumQuads": func(tr *trial, k *Set) {
		tr.dim, tr.live = 2+tr.IntN(maxSlicedDim-1), Lanes
		var s sliced
		s.resize(tr.nodes, tr.dim)
		s.lay(tr.graph())
		rows := (tr.nodes + Lanes - 1) / Lanes * tr.dim
		sums, levels := guarded[IntRow](tr, len(s.sums)), guarded[IntRow](tr, len(s.levels))
		k.sumQuads(tr.integers(rows, 0, 1), tr.integers(rows, -1e6, 1e6), sums, levels, s.plan, tr.dim)
	},
	"Sweep": func(tr *trial, k *Set) {
		a := tr.floats(tr.dim*tr.dim, -1, 1)
		for m := range tr.dim {
			for l := range Lanes {
				a[m*tr.dim+m][l] += float64(2 * tr.dim)
			}
		}
		if !k.Sweep(private.Key{}, a, tr.floats(3*tr.dim, 0, 1), tr.live) {
			tr.Error("positive pivots were refused")
		}
	},
	"Deviation": func(tr *trial, k *Set) {
		k.Deviation(private.Key{}, tr.row(0, 1), tr.row(0, 1), tr.integers(tr.nodes*tr.dim, -1e6, 1e6), tr.floats(tr.dim, -9, 9), tr.row(0, 1))
	},
	"Peak": func(tr *trial, k *Set) { k.Peak(private.Key{}, tr.floats(tr.dim, 0, 5), tr.cells(9)) },
	"Within": func(tr *trial, k *Set) {
		x := guarded[float64](tr, tr.nodes*tr.dim*3)
		stray := []float64{0, 1, -1e-9, 1.1, math.NaN(), math.Inf(1)}[tr.IntN(6)]
		x[tr.IntN(len(x))] = stray
		if got := k.Within(private.Key{}, x, 0, 1, new(Row)); got != (stray == 0 || stray == 1) {
			tr.Errorf("%v among zeros: got %t", stray, got)
		}
	},
	"turn": func(tr *trial, k *Set) {
		tr.live = Lanes
		to, from := 1+tr.IntN(3), 1+tr.IntN(3)
		k.turnNarrow(tr.integers((Lanes-1)*to+1, 0, 1), tr.integers((Lanes-1)*from+1, -1e9, 1e9), to, from)
		k.turnWide(tr.floats((Lanes-1)*to+1, 0, 1), tr.floats((Lanes-1)*from+1, -9, 9), to, from)
	},
	"Dual": func(tr *trial, k *Set) {
		k.Dual(tr.diagonal(tr.nodes).Terms, tr.cells(1e6), tr.cells(1e6), tr.cells(1e6), tr.row(0.1, 2), tr.stats())
	},
	"Exchange": func(tr *trial, k *Set) {
		d := tr.diagonal(tr.nodes)
		k.Exchange(d.Terms, tr.levels().Narrow, tr.levels().Narrow, tr.levels().Narrow, NewRoute(tr.graph(), tr.dim), tr.stats())
		k.ExchangeSummed(d.Terms, tr.levels().Narrow, tr.levels().Narrow, tr.levels().Narrow, tr.stats())
	},
	"Add":       func(tr *trial, k *Set) { k.Add(tr.cells(1), tr.levels(), tr.cells(9)) },
	"Scale":     func(tr *trial, k *Set) { k.Scale(tr.cells(1), tr.floats(tr.nodes, -9, 9), tr.cells(9)) },
	"AddScaled": func(tr *trial, k *Set) { k.AddScaled(tr.cells(1), tr.floats(1, -9, 9), tr.cells(9)) },
	"AddSign":   func(tr *trial, k *Set) { k.AddSign(tr.cells(1), tr.cells(9), tr.cells(1)) },
	"MatVec":    func(tr *trial, k *Set) { k.MatVec(tr.floats(tr.nodes, 0, 1), tr.cells(9), tr.floats(tr.dim, -9, 9)) },
	"MatTVec":   func(tr *trial, k *Set) { k.MatTVec(tr.floats(tr.dim, 0, 1), tr.cells(9), tr.floats(tr.nodes, -9, 9)) },
	"GramLanes": func(tr *trial, k *Set) {
		k.GramLanes(private.Key{}, tr.floats(tr.dim*tr.dim, 0, 1), tr.cells(9), tr.nodes)
	},
	"SymVec": func(tr *trial, k *Set) {
		k.SymVec(tr.cells(1), tr.floats(tr.nodes*SymLen(tr.dim), -9, 9), tr.cells(9), tr.dim)
	},
	"Unpack": func(tr *trial, k *Set) { k.Unpack(tr.padded(Lanes), tr.floats(Width(tr.dim), -9, 9)) },
	"Pack":   func(tr *trial, k *Set) { k.Pack(tr.floats(Width(tr.dim), -9, 9), tr.padded(Lanes)) },
	"Gram": func(tr *trial, k *Set) {
		k.Gram(tr.padded(tr.dim), tr.padded(tr.nodes), tr.padded(tr.nodes), Width(tr.dim))
	},
	"Pivot": func(tr *trial, k *Set) {
		t := tr.tableaus()
		for range 8 {
			k.Pivot(t, tr.nodes-1, 1, tr.IntN(tr.dim), tr.IntN(2) == 0)
		}
		j := tr.IntN(tr.dim)
		for i := range tr.nodes {
			t.Matrix(i)[j*t.width+j] = 1 + tr.Float64()
		}
		if !k.Pivot(t, 0, tr.nodes, j, true) {
			tr.Error("positive pivots were refused")
		}
	},
	"Face": func(tr *trial, k *Set) {
		outside := make([]uint8, tr.nodes*Width(tr.dim)/8)
		k.Face(tr.padded(tr.nodes), tr.padded(tr.nodes), outside, tr.tableaus(), 0, tr.nodes, tr.padded(tr.nodes), tr.padded(1))
		var flags []float64
		for _, v := range outside {
			flags = append(flags, float64(v))
		}
		tr.flat = append(tr.flat, flags)
	},
	"Logistic": func(tr *trial, k *Set) {
		k.Logistic(tr.cells([]float64{1, 40, 1e4}[tr.IntN(3)]), tr.cells(1), tr.row(0.1, 2))
	},
	"Huber": func(tr *trial, k *Set) {
		k.Huber(tr.cells(3), tr.cells(1), tr.cells(3), tr.row(0.1, 2), tr.row(0.1, 2))
	},
	"Uniform": func(tr *trial, k *Set) {
		k.Uniform(tr.cells(1), tr.integers(tr.nodes*tr.dim, -1e9, 1e9), (*[2]IntRow)(tr.integers(2, -1e9, 1e9)))
	},
	"Lossy": func(tr *trial, k *Set) {
		g := tr.graph()
		n := NewLinks(g, tr.dim, false)
		if edges := g.Edges(); edges > 0 {
			n.Z, n.Present, n.Draws = tr.floats(edges*tr.dim, -9, 9), tr.floats(edges, -1, 3), tr.floats(edges, 0, 1)
		}
		n.Chance = *tr.row(0, 1)
		for i := range n.Z {
			for l := range Lanes {
				if !(n.Present[i/tr.dim][l] > 0) {
					n.Z[i][l] = 0
				}
			}
		}
		k.Lossy(tr.cells(9), tr.cells(9), tr.cells(9), n, tr.row(0.1, 2), tr.stats())
	},
}

func (tr *trial) wholeLimits() []Row {
	limits := tr.floats(1, 5e5, 2e6)
	for l, v := range &limits[0] {
		limits[0][l] = math.Floor(v)
	}
	return limits
}

func same(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }

// differs describes the first difference between the live lanes of two trials.
func (tr *trial) differs(want *trial) string {
	for l := range tr.live {
		for a, rows := range tr.rows {
			for i := range rows {
				if got, want := rows[i][l], want.rows[a][i][l]; !same(got, want) {
					return fmt.Sprintf("float buffer %d, row %d, lane %d: %v, want %v", a, i, l, got, want)
				}
			}
		}
		for a, rows := range tr.ints {
			for i := range rows {
				if got, want := rows[i][l], want.ints[a][i][l]; got != want {
					return fmt.Sprintf("integer buffer %d, row %d, lane %d: %v, want %v", a, i, l, got, want)
				}
			}
		}
	}
	for a, flat := range tr.flat {
		for i, got := range flat {
			if want := want.flat[a][i]; !same(got, want) {
				return fmt.Sprintf("flat buffer %d, element %d: %v, want %v", a, i, got, want)
			}
		}
	}
	return ""
}

// TestTwins runs every back end against pure Go. For Go itself, it shows that
// the twins stay within their buffers and are repeatable.
func TestTwins(t *testing.T) {
	sizes := [][2]int{{1, 1}, {2, 2}, {3, 3}, {5, 4}, {7, 5}, {2, 6}, {32, 7}, {33, 8}, {4, 9}, {70, 1}, {3, 20}, {2, 33}, {2, 64}}
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			for seed := range 8 * len(sizes) {
				run := func(k *Set) *trial {
					tr := &trial{
						T: t, Rand: rand.New(rand.NewPCG(1, uint64(seed))),
						nodes: sizes[seed/8][0], dim: sizes[seed/8][1],
						narrow: seed&1 == 0, atEnd: seed&2 == 0, live: []int{Lanes, 1 + seed%Lanes}[seed>>2&1],
					}
					call(tr, k)
					return tr
				}
				want := run(sets[0])
				for _, k := range sets {
					if difference := run(k).differs(want); difference != "" {
						t.Fatalf("%v, seed %d, size %v: %s", k.backend, seed, sizes[seed/8], difference)
					}
				}
			}
		})
	}
}

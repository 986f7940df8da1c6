package kernels

import (
	"math"
	"testing"

	"github.com/qbatch/qbatch/internal/private"
)

// The kernels of messages and links join TestTwins.
func init() {
	calls["Count"] = func(tr *trial, k *Set) {
		tr.live = Lanes
		t, previous := tr.wholeLevels(), tr.wholeLevels()
		for row := range t.Len() {
			for l := range Lanes {
				if tr.IntN(4) > 0 {
					previous.Set(row, l, t.At(row, l))
				}
			}
		}
		run := tr.IntN(2) * tr.dim
		if run == 0 && tr.IntN(2) == 0 {
			previous = new(Levels)
		}
		tally := Tally{Lengths: Row{3}, Changed: Row{5}}
		k.Count(private.Key{}, &tally, t, previous, run)
		tr.rows = append(tr.rows, []Row{tally.Lengths, tally.Changed})
	}
	calls["Saturate"] = func(tr *trial, k *Set) {
		k.Saturate(private.Key{}, tr.integers(tr.nodes*tr.dim, -1e6, 1e6), &tr.integers(1, 1, 2e6)[0], tr.stats())
	}
	calls["Distance"] = func(tr *trial, k *Set) {
		k.Distance(private.Key{}, tr.floats(tr.nodes, 0, 1), tr.extremes(), tr.cells(9))
	}
	calls["Withhold"] = func(tr *trial, k *Set) {
		k.Withhold(private.Key{}, tr.cells(9), tr.cells(9), tr.floats(tr.nodes, 0, 1), tr.row(0, 1))
	}
	calls["ScaledCode"] = func(tr *trial, k *Set) {
		y, held, reaches := tr.extremes(), tr.cells(float64(tr.IntN(2))), tr.floats(tr.nodes, 0, 1)
		k.Distance(private.Key{}, reaches, y, held)
		k.ScaledCode(private.Key{}, tr.cells(1), y, held, reaches, &tr.wholeLimits()[0])
	}
	calls["TopK"] = func(tr *trial, k *Set) {
		k.TopK(private.Key{}, tr.cells(1), tr.extremes(), tr.cells(float64(tr.IntN(2))), 1+tr.IntN(min(tr.dim, 5)), tr.dim)
	}
	calls["Outages"] = func(tr *trial, k *Set) {
		tr.nodes = min(tr.nodes, 14)
		t, g := tr.levels(), tr.graph()
		o := NewOutages(private.Key{}, t, tr.dim, false)
		for l := range tr.live {
			o.Start(l, t)
			o.List(l, g)
		}
		if edges := g.Edges(); edges > 0 { // Move what the kernels index by edge to guarded memory.
			o.ids = append(guarded[IntRow](tr, edges)[:0], o.ids...)
			if tr.narrow {
				o.z.Narrow = guarded[IntRow](tr, edges*tr.dim)
			} else {
				o.z.Wide = guarded[Row](tr, edges*tr.dim)
			}
		}
		gain, live := tr.row(0.1, 2), uint16(1<<tr.live-1)
		for l := 0; tr.narrow && l < Lanes; l++ {
			gain[l] = 1
		}
		for range 3 {
			shared := k.backend != Go || tr.atEnd // The way for lanes with their own graphs must agree too.
			k.DrawOutages(private.Key{}, o, (*[2]IntRow)(tr.integers(2, -1e9, 1e9)), (*[2]IntRow)(tr.integers(2, -1e9, 1e9)))
			k.CutAsleep(private.Key{}, o, tr.integers(t.Len(), 0, 2), live, shared)
			k.Undo(private.Key{}, o, tr.levels(), tr.levels(), tr.levels(), gain, live, shared)
		}
	}
}

// wholeLevels returns levels of every bit length, many of them just below a power of two.
func (tr *trial) wholeLevels() *Levels {
	t, longest := tr.levels(), 51
	if tr.narrow {
		longest = 29
	}
	for row := range t.Len() {
		for l := range Lanes {
			power := int64(1) << tr.IntN(longest+1)
			t.Set(row, l, float64([]int64{0, power, power - 1, 1 - power, -tr.Int64N(power)}[tr.IntN(5)]))
		}
	}
	return t
}

// extremes returns cells of which some are at the ends of a float32's range, or on its ties.
func (tr *trial) extremes() []Row {
	odd := []float64{0, 1e-40, -3e-46, 1 + 0x1p-24, 1 + 0x3p-24, 0x1p128 - 0x1p103, 0x1p128 - 0x1p104, -1e300, math.Inf(1), math.NaN()}
	rows := tr.cells(9)
	for i := range rows {
		if tr.IntN(2) == 0 {
			rows[i][tr.IntN(Lanes)] = odd[tr.IntN(len(odd))]
		}
	}
	return rows
}

func TestOutagesDrawAsUniformDoes(t *testing.T) {
	const chance = 0.3
	ids, key, chances := make([]IntRow, wordEdges), new([2]IntRow), new([2]IntRow)
	for l := range Lanes {
		key[0][l], key[1][l] = int32(l), -7
		chances[0][l] = int32(math.Ceil(chance * 0x1p32))
		for e := range ids {
			ids[e][l] = int32(e * e)
		}
	}
	for _, k := range sets {
		draws, down := make([]Row, len(ids)), new(IntRow)
		k.Uniform(draws, ids, key)
		k.drawDown(down, ids, key, chances)
		for e := range draws {
			for l, draw := range &draws[e] {
				if got := down[l]>>e&1 == 1; got != (draw < chance) {
					t.Fatalf("%v: a draw of %v gave down = %t", k.backend, draw, got)
				}
			}
		}
	}
}

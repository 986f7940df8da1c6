package kernels

import "github.com/qbatch/qbatch/internal/private"

// Watch is the stopping test of each lane: what makes an iteration worth a closer
// look, and the mark of Brent's method for finding cycles.
type Watch struct {
	Count, Due       Row // The iterations so far, and when to look in any case.
	Marked, Mark     Row // The Count at the mark, and the hash then.
	Tol, Scale       Row // The gap that counts as none is their product.
	MaxSize, MaxDual Row

	flagged [2]uint8
}

// Watch counts an iteration, and returns a bit for each lane that is not quiet. In
// the quiet ones it moves the mark whenever Count has doubled.
//
//	Count++
//	Scale = max(Scale, stats.Size)
//	quiet = stats.Gap > Tol*Scale && stats.Size < MaxSize && stats.Dual < MaxDual &&
//		Count < Due && stats.Hash != Mark
//	if quiet && Count >= 2*Marked {
//		Marked, Mark = Count, stats.Hash
//	}
func (k *Set) Watch(w *Watch, stats *Stats) uint16 {
	k.watch(&w.flagged, w, stats)
	return uint16(w.flagged[0]) | uint16(w.flagged[1])<<8
}

// First is [Set.Watch] for the first lane alone. A vector kernel would have to wait for stats that
// were just stored one at a time.
func (w *Watch) First(_ private.Key, stats *Stats) uint16 {
	if w.quiet(0, stats) {
		return 0
	}
	return 1
}

func (w *Watch) quiet(l int, stats *Stats) bool {
	size := stats.Size[l]
	w.Count[l]++
	w.Scale[l] = larger(size, w.Scale[l])
	quiet := stats.Gap[l] > w.Tol[l]*w.Scale[l] && size < w.MaxSize[l] && stats.Dual[l] < w.MaxDual[l] &&
		w.Count[l] < w.Due[l] && stats.Hash[l] != w.Mark[l]
	if quiet && w.Count[l] >= 2*w.Marked[l] {
		w.Marked[l], w.Mark[l] = w.Count[l], stats.Hash[l]
	}
	return quiet
}

func watchGo(flagged *[2]uint8, w *Watch, stats *Stats) {
	*flagged = [2]uint8{}
	for l := range Lanes {
		if !w.quiet(l, stats) {
			flagged[l/8] |= 1 << (l % 8)
		}
	}
}

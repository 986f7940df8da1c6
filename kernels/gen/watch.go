package main

var watchKernels = []kernel{{"watch", "flagged *[2]uint8, w *Watch, stats *Stats", watch}}

// The fields of kernels.Watch, by offset.
const (
	watchCount = iota * rowSize
	watchDue
	watchMarked
	watchMark
	watchTol
	watchScale
	watchMaxSize
	watchMaxDual
)

func watch(b *builder) {
	flagged, w, stats := b.Arg("flagged"), b.Arg("w"), b.Arg("stats")
	var flags Flags
	for _, p := range b.Parts(rowSize) {
		count, size, hash := b.Do(w.at(watchCount+p), add, b.Float(1)), b.Load(stats.at(statSize+p)), b.Load(stats.at(statHash+p))
		scale := b.Do(size, maximum, w.at(watchScale+p))
		b.Store(w.at(watchCount+p), count)
		b.Store(w.at(watchScale+p), scale)

		quiet := b.Do(b.Do(scale, mul, w.at(watchTol+p)), less, stats.at(statGap+p))
		b.Update(quiet, and, b.Do(size, less, w.at(watchMaxSize+p)))
		b.Update(quiet, and, b.Do(stats.at(statDual+p), less, w.at(watchMaxDual+p)))
		b.Update(quiet, and, b.Do(count, less, w.at(watchDue+p)))
		quiet = b.Do(b.Do(hash, equal, w.at(watchMark+p)), andNot, quiet)

		marked := b.Load(w.at(watchMarked + p))
		move := b.Do(b.Do(count, less, b.Do(marked, add, marked)), andNot, quiet)
		b.Store(w.at(watchMarked+p), b.Choose(move, count, marked))
		b.Store(w.at(watchMark+p), b.Choose(move, hash, w.at(watchMark+p)))

		if b.Flag(&flags, b.Do(quiet, xor, b.Bits(1<<64-1))); flags.lanes == 8 {
			b.storeByte(b, flagged.at(p/64), flags.bits)
			flags = Flags{}
		}
	}
}

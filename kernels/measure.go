package kernels

import (
	"math"
	"unsafe"

	"github.com/qbatch/qbatch/internal/private"
)

// Within reports whether every number is from least to most. NaN is not.
func (k *Set) Within(_ private.Key, x []float64, least, most float64, work *Row) bool {
	if rows := len(x) / Lanes; rows > 1 {
		work[0], work[1] = least, most
		k.within(work, unsafe.Slice((*Row)(x), rows))
		all := uint64(1)
		for _, mask := range work {
			all &= math.Float64bits(mask)
		}
		if all == 0 {
			return false
		}
		x = x[rows*Lanes:]
	}
	for _, v := range x {
		if !(v >= least && v <= most) {
			return false
		}
	}
	return true
}

// withinGo replaces the limits in work by a mask for each lane.
func withinGo(work *Row, x []Row) {
	least, most := work[0], work[1]
	for l := range work {
		work[l] = set
	}
	for i := range x {
		for l, v := range &x[i] {
			if !(v >= least && v <= most) {
				work[l] = 0
			}
		}
	}
}

// Peak raises each coordinate's row of peaks to the largest size that it has in t.
//
//	peaks[m] = max(peaks[m], |t[i][m]|)
func (k *Set) Peak(_ private.Key, peaks, t []Row) {
	runLength(len(t), len(peaks))
	k.peak(peaks, t)
}

func peakGo(peaks, t []Row) {
	for i := range t {
		peak := &peaks[i%len(peaks)]
		for l, x := range &t[i] {
			peak[l] = larger(math.Abs(x), peak[l])
		}
	}
}

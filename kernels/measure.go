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

// Deviation sets the largest and the sum, over the agents, of their squared distances from a center.
//
//	square[i] = Σ (t[i][m]*unit - center[m])²
func (k *Set) Deviation(_ private.Key, largest, sum *Row, t []IntRow, center []Row, unit *Row) {
	runLength(len(t), len(center))
	k.deviation(largest, sum, t, center, unit)
}

func deviationGo(largest, sum *Row, t []IntRow, center []Row, unit *Row) {
	*largest, *sum = Row{}, Row{}
	for ; len(t) > 0; t = t[len(center):] {
		var squares Row
		for m := range center {
			for l, level := range &t[m] {
				miss := float64(float64(level)*unit[l]) - center[m][l]
				squares[l] += float64(miss * miss)
			}
		}
		for l, square := range &squares {
			largest[l] = larger(largest[l], square)
			sum[l] += square
		}
	}
}

//go:build amd64 || arm64

package heap

import (
	"reflect"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// growStack has a frame of more than half of initialSize, which it does not touch. It
// returns an address near the top of the stack that the runtime had to allocate for that.
func growStack() uintptr

// layOut adds the ballast, and advises the kernel about the memory that the heap will grow
// into. Many systems give huge pages only on advice, and the runtime gives none.
//
// Advice lasts only on memory that is already mapped, so the heap has to be grown first. A
// stack does that on purpose: unlike a slice, it is free again as soon as its goroutine
// ends, without a collection. Advice changes no data, so if a later runtime lays out its
// memory in another way, only time is lost.
func layOut() {
	found := make(chan uintptr)
	go func() {
		top := growStack()
		// It then lies between the stack and the rest of the heap. The runtime clears all of a
		// large slice that starts in used memory, which for a zstd window of gigabytes takes
		// seconds, while beyond the ballast a slice costs only what is touched.
		addBallast()
		found <- top
	}()
	top := <-found &^ (hugePage - 1)
	advise(top-initialSize, initialSize+hugePage, unix.MADV_HUGEPAGE)

	// The part that is in use has small pages already, which the kernel has to merge.
	inUse := reflect.ValueOf(found).Pointer() &^ (hugePage - 1)
	advise(inUse, 2*hugePage, unix.MADV_HUGEPAGE)
	advise(inUse, hugePage, unix.MADV_COLLAPSE)
}

func advise(start, length, advice uintptr) {
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, start, length, advice) // A kernel may not know the advice.
}

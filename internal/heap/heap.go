// Package heap sets up the Go heap for a process that may last only milliseconds. Left as
// it is, such a process spends up to half its time on page faults and on collecting a heap
// of a few megabytes.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
)

// initialSize is how far the heap grows, with its ballast, before it is collected.
const initialSize = 32 << 20

// ballast is never touched, so it takes no memory. The collector counts it as live, and so lets the
// heap grow by at least that much between collections.
var ballast []byte //nolint:unused // It only has to stay allocated.

func addBallast() { ballast = make([]byte, initialSize/2) }

// Prepare makes collections rare while the heap is small, and where it can it has that heap
// backed by huge pages. It changes the whole process, so only a main package should call it.
func Prepare() {
	if os.Getenv("GOGC") == "" {
		delayFirstCollection()
	}
	layOut()
}

func delayFirstCollection() {
	// The runtime first collects at this size, times the percentage.
	const minimumHeap = 4 << 20
	usual := debug.SetGCPercent(100 * initialSize / minimumHeap)
	// The first collection finds this object dead. It is too large to share a tiny block.
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

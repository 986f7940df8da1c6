package main

import (
	"cmp"
	"runtime/debug"
	"sync"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/size"
)

// memoryFlag adds --max-memory.
func memoryFlag(flags *cli.FlagSet, to *int64) {
	flags.Add("max-memory", cli.One("SIZE", to, size.Parse), "most memory that one problem may need (default 2GiB)")
}

// limitMemory sets and returns the memory limit of the process, given --max-memory or 0.
func limitMemory(given int64) int64 {
	limit, origin := cmp.Or(given, size.DefaultLimit), size.FromDefault
	if given > 0 {
		origin = size.FromFlag
	}
	// Under "ulimit -v" a failed allocation would end the process, and lose every line.
	if share, limited := addressSpaceShare(); limited {
		debug.SetMemoryLimit(2 * share)
		if share < limit {
			limit, origin = share, size.FromUlimit
		}
	}
	size.SetLimit(limit, origin)
	return limit
}

// addressSpaceShare returns what one problem may have of the room under "ulimit -v", if
// that is limited. The rest is for the problems that wait, and for garbage.
var addressSpaceShare = sync.OnceValues(func() (bytes int64, limited bool) {
	room, limited := addressSpace()
	return max(room/6, 8<<20) &^ (1<<20 - 1), limited
})

//go:build linux || darwin

package main

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

func brokenPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// addressSpace returns how much more memory "ulimit -v" allows, if it sets a limit.
func addressSpace() (bytes int64, limited bool) {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur > 1<<50 {
		return 0, false
	}
	// The Go runtime has reserved a good deal already. Only Linux says how much.
	var pages int64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(statm), &pages)
	}
	return int64(limit.Cur) - pages*int64(os.Getpagesize()), true
}

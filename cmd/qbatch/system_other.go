//go:build !linux && !darwin

package main

import (
	"errors"
	"syscall"
)

// brokenPipe knows Windows' ERROR_BROKEN_PIPE and ERROR_NO_DATA.
func brokenPipe(err error) bool {
	return errors.Is(err, syscall.Errno(109)) || errors.Is(err, syscall.Errno(232))
}

func addressSpace() (bytes int64, limited bool) { return 0, false }

//go:build !unix

package kernels

import "testing"

// fence returns size bytes. Only Unix builds guard them.
func fence(_ *testing.T, size int, _ bool) []byte { return make([]byte, size) }

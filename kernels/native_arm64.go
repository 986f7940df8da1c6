//go:build !purego

package kernels

// native does not ask cpuid, which reports no features on some arm64 systems.
// Every CPU that runs Go's arm64 port has NEON.
func native() []*Set { return []*Set{{NEON, tableNEON}} }

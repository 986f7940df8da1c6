package kernels

import (
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/internal/enum"
)

// Backend names an implementation of the kernels.
type Backend int

// The back ends.
const (
	Auto   Backend = iota // The fastest that can run here.
	Go                    // Pure Go, for any CPU.
	AVX2                  // amd64 with AVX2.
	AVX512                // amd64 with AVX-512 F and DQ.
	NEON                  // arm64.
)

var backendNames = enum.Names[Backend]{Auto: "auto", Go: "go", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}

func (b Backend) String() string { return backendNames.String(b) }

// MarshalText returns the back end's name.
func (b Backend) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText sets b from its name.
func (b *Backend) UnmarshalText(text []byte) error { return backendNames.Parse(b, text) }

// Set is the kernels of one back end. It is safe for concurrent use.
type Set struct {
	backend Backend
	table
}

// sets holds the back ends that can run here, the slowest first.
var sets = append([]*Set{{Go, tableGo}}, native()...)

// Available returns the back ends that can run here, the slowest first.
func Available() []Backend {
	backends := make([]Backend, len(sets))
	for i, k := range sets {
		backends[i] = k.backend
	}
	return backends
}

// For returns the kernels of a back end, or an error if it cannot run here.
func For(b Backend) (*Set, error) {
	for _, k := range slices.Backward(sets) {
		if b == Auto || b == k.backend {
			return k, nil
		}
	}
	return nil, fmt.Errorf("back end %v cannot run here; those that can are %v", b, Available())
}

// Backend returns the back end that k belongs to, which is never Auto.
func (k *Set) Backend() Backend { return k.backend }

func require(lengthsAgree bool) {
	if !lengthsAgree {
		panic("kernels: lengths do not agree")
	}
}

// Package random is a seeded generator whose draws are the same on every CPU
// and with every release of Go. Stored seeds depend on it: do not change the
// sequences.
package random

import (
	"math"
	"sync"

	"github.com/qbatch/qbatch/internal/strict"
)

// golden is 2**64 divided by the golden ratio.
const golden = 0x9e3779b97f4a7c15

// Key returns 64 random bits that depend only on seed and counter.
func Key(seed, counter uint64) uint64 {
	return mix(mix(seed+golden) + counter*golden)
}

// mix is the output function of SplitMix64 (Steele, Lea and Flood, 2014).
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Source is a sequence of draws.
type Source struct {
	state  uint64
	layers *ziggurat
}

// New returns the sequence that belongs to seed.
func New(seed uint64) Source { return Source{state: mix(seed + golden)} }

// Uint64 returns 64 random bits.
func (s *Source) Uint64() uint64 {
	s.state += golden
	return mix(s.state)
}

// Float64 returns a uniform draw from (0, 1].
func (s *Source) Float64() float64 {
	return float64(float64(s.Uint64()>>11+1) * 0x1p-53)
}

// The ziggurat of Marsaglia and Tsang (2000) covers half the normal density
// with strips of equal area.
const (
	strips    = 256
	tailStart = 3.654152885361009
	stripArea = 0.004928673233974658
)

// ziggurat holds the widths of the strips, from the bottom, and the density at
// each width.
type ziggurat struct{ x, y [strips + 1]float64 }

var layers = sync.OnceValue(func() *ziggurat {
	z := new(ziggurat)
	z.x[1], z.y[1] = tailStart, density(tailStart)
	z.x[0] = stripArea / z.y[1]
	for i := 2; i < strips; i++ {
		z.y[i] = z.y[i-1] + stripArea/z.x[i-1]
		z.x[i] = math.Sqrt(-2 * strict.Log(z.y[i]))
	}
	z.y[strips] = 1
	return z
})

func density(x float64) float64 { return strict.Exp(-0.5 * x * x) }

// Normal fills dst with standard normal draws.
func (s *Source) Normal(dst []float64) {
	if s.layers == nil {
		s.layers = layers()
	}
	z := s.layers
	for n := 0; n < len(dst); {
		bits := s.Uint64()
		i := bits % strips
		x := float64(int64(bits)>>11) * 0x1p-52 * z.x[i]
		if math.Abs(x) >= z.x[i+1] {
			if i == 0 {
				x = math.Copysign(s.tail(), x)
			} else if z.y[i]+float64(s.Float64()*(z.y[i+1]-z.y[i])) >= density(x) {
				continue
			}
		}
		dst[n] = x
		n++
	}
}

// tail returns a normal draw, given that it exceeds tailStart.
func (s *Source) tail() float64 {
	for {
		x := -strict.Log(s.Float64()) / tailStart
		if -2*strict.Log(s.Float64()) > x*x {
			return tailStart + x
		}
	}
}

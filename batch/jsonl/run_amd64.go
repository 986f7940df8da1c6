//go:build !purego

package jsonl

import "github.com/klauspost/cpuid/v2"

var hasShortRun = cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2, cpuid.BMI1)

// shortRun is runGo for numbers of at most 15 characters, with at most 7 digits before
// the point and 8 after it. It stops at any other.
//
//go:noescape
func shortRun(dst []float64, text []byte) (count, end int)

// run is like runGo, but it may stop sooner.
func (s *scanner) run(dst []float64, text []byte) (count, end int) {
	if hasShortRun && !s.long {
		if count, end = shortRun(dst, text); count > 0 {
			return count, end
		}
	}
	count, end = s.runGo(dst, text)
	s.long = end > 13*count
	return count, end
}

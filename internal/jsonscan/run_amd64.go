//go:build !purego

package jsonscan

import "github.com/klauspost/cpuid/v2"

var hasShortRun = cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2, cpuid.BMI1)

// shortRun is runGo for numbers of at most 15 characters, with at most 7 digits before
// the point and 8 after it. It stops at any other.
//
//go:noescape
func shortRun(dst []float64, text []byte) (count, end int)

//go:build !purego

package jsonscan

import "github.com/klauspost/cpuid/v2"

var hasAVX2 = cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.LZCNT)

// follow is followGo, but it may stop at other numbers.
func follow(dst []float64, text []byte, pos int, p *Pattern, turn int) (count, end, next int) {
	if !hasAVX2 {
		return followGo(dst, text, pos, p, turn)
	}
	if pos < 32 {
		return 0, pos, turn
	}
	return followAVX2(dst, text, pos, &p.gaps[0], p.order, turn, &powers[mostPower])
}

// followAVX2 stops at an exponent, and at a number or a gap that does not fit in 32 bytes. It
// reads the 32 bytes before pos. fractions points at 10^0, which 10^-1 follows.
//
//go:noescape
func followAVX2(dst []float64, text []byte, pos int, gaps *gap, order []uint8, turn int, fractions *binaryPower) (count, end, next int)

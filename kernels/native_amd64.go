//go:build !purego

package kernels

import "github.com/klauspost/cpuid/v2"

func native() []*Set {
	var found []*Set
	if cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2) {
		found = append(found, &Set{AVX2, tableAVX2})
	}
	if cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ) {
		found = append(found, &Set{AVX512, tableAVX512})
	}
	return found
}

// Package kernels has the vector arithmetic of qbatch.
//
// Data is stored in rows of [Lanes] numbers, laid out [agent][coordinate][lane].
// Each lane holds its own problem, and no kernel lets one lane affect another.
//
// A [Set] holds the kernels of one [Backend]. The assembly is generated from the
// descriptions in the gen folder, and each kernel has a pure-Go twin, which
// serves other CPUs and builds with the purego tag. All back ends do the same
// operations in the same order, without fused multiply-adds, so they give the
// same bits.
//
// The package is long because a twin stands beside each kernel, and both need the
// one table of back ends.
//
// Most programs need only Backend. As in gonum, kernels panic if the lengths of
// their arguments do not agree. A function that takes a private.Key serves this
// module only, and it and the types that it alone uses may change.
package kernels

//go:generate go run -C gen .

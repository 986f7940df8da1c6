// Package batch solves many quantized consensus ADMM problems at once, one to a
// SIMD lane, on all cores.
//
// In a [Problem], agents on a graph minimise the sum of their objectives while
// sending each other only multiples of Delta. [Solve] answers a slice of
// problems, and [Stream] a sequence of any length in bounded memory. [Run] also
// moves the making of problems and the use of results onto the workers.
//
// A call may mix any sizes, graphs, objectives and settings. A problem's answer
// is the same, bit for bit, on every back end, with any number of workers, and
// whatever else is in the batch. All functions are safe for concurrent use, and
// none changes the caller's data.
package batch

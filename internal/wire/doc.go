// Package wire has the parts that decide what agents send, what reaches their neighbours, and what
// that costs.
//
// A quantizer reads Y and writes the levels T. An exchange reads T, and writes the dual variable S
// and the pull U. Each is a [block.Kind] in a file of its own, and package method says which ones
// a shape gets.
package wire

// Package wire has the parts that decide what agents send, what reaches their neighbours, and what
// that costs.
//
// A quantizer reads Y and proposes the levels T. Censoring and sleep then put back the levels of the
// agents that do not send. An exchange reads T, and writes the dual variable S and the pull U, and
// failing links take back their share of that. Each is in a file of its own, and package method says
// which ones a shape gets.
package wire

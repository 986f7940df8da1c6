// Package xstep has the parts that do the agents' own work in a round: the x steps of the ADMM, and
// the gradients and projections from which other methods are built.
//
// An x step reads the pull U and the linear terms C, and writes Y. Each is a [block.Kind] in a file
// of its own, and package method says which one a shape gets. They are in one
// package, long as that makes it, because most are built from the same Hessians and active sets.
package xstep

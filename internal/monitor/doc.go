// Package monitor has the parts that hold a run against its optimum, and never change its course:
// the test of convergence off the lattice, traces, analyses and warnings.
package monitor

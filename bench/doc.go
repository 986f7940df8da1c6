// Package bench holds the benchmarks of qbatch. docs/performance.md says how to run
// them and what they showed.
package bench

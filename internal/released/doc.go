// Package released has no code. Its tests check that the command still opens, continues and
// finishes the files in testdata/released, which the last release wrote.
package released

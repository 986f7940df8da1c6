// Package layers has only a test, which keeps the imports of the solver's packages pointing one way.
package layers

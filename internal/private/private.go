// Package private keeps exported functions from becoming promises.
package private

// Key is the first argument of a function that is exported only for this module's own packages.
// No other module can name it, so the function is free to change.
type Key struct{}

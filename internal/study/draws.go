package study

import "math/bits"

// SeedOf returns what a problem's draws come from: its own seed, or if that is 0 its number and
// the study's seed.
func (o *Options) SeedOf(own uint64, index int) uint64 {
	if own != 0 {
		return own
	}
	return bits.RotateLeft64(o.Seed, 32) + uint64(index)
}

// Draws watches the seeds of some runs. The zero value has seen none.
type Draws struct {
	runs   int
	seed   uint64
	differ bool
}

// Add notes a run.
func (d *Draws) Add(r *Run) {
	if r.random {
		d.differ = d.differ || d.runs > 0 && r.seed != d.seed
		d.runs, d.seed = d.runs+1, r.seed
	}
}

// Same reports whether several runs made random draws, all from one seed. Such runs are not
// independent, so their figures say little about other draws.
func (d *Draws) Same() bool { return d.runs > 1 && !d.differ }

package study

import (
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
)

// Point is the state of runs after an iteration.
type Point struct {
	MaxError, RMSError, Bits float64
}

func (p *Point) add(q Point) {
	p.MaxError += q.MaxError
	p.RMSError += q.RMSError
	p.Bits += q.Bits
}

// Curve is the sum of some measured runs of a variant, with a point for each iteration of the
// longest. A run that has ended keeps its last values.
type Curve struct {
	Variant int
	Sums    []Point
}

// Add adds the sums of other runs.
func (c *Curve) Add(sums []Point) {
	if len(sums) == 0 {
		return
	}
	c.extend(len(sums))
	for k := range c.Sums {
		c.Sums[k].add(sums[min(k, len(sums)-1)])
	}
}

func (c *Curve) addTrace(trace []packed.TracePoint) {
	if len(trace) == 0 {
		return
	}
	c.extend(len(trace))
	for k := range c.Sums {
		p := &trace[min(k, len(trace)-1)]
		c.Sums[k].add(Point{p.MaxError, p.RMSError, float64(p.Bits)})
	}
}

func (c *Curve) extend(length int) {
	var last Point
	if len(c.Sums) > 0 {
		last = c.Sums[len(c.Sums)-1]
	}
	c.Sums = slices.Grow(c.Sums, max(length-len(c.Sums), 0))
	for len(c.Sums) < length {
		c.Sums = append(c.Sums, last)
	}
}

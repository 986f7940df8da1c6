// Package chart draws the error curves of a sweep, and the costs and errors of a search, as
// PNG, SVG or PDF.
package chart

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/qbatch/qbatch/internal/drawing"
)

// Options choose what is drawn. The zero value is a PNG of the root-mean-square error
// against the iteration.
type Options struct {
	SVG         bool
	AgainstBits bool
	MaxError    bool // Draw the error of the agent that is furthest off.
	PDF         bool

	// The size of the whole figure, in inches. The default Width is 6.4, and the default Height
	// grows with the legend. Text is 8 or 9 points high at any size.
	Width, Height float64

	// These replace the automatic texts, unless they are empty.
	Title, XLabel, YLabel string
	NoTitle               bool
}

// The limits of a figure's sides, in inches.
const (
	defaultWidth = 6.4
	minSide      = 2
	maxSide      = 40
	maxPNGHeight = 100 // When it is the legend that asks for the height.
)

// Check reports options that cannot be drawn, so that a caller can learn of them before a long
// sweep.
func (o Options) Check() error {
	if o.SVG && o.PDF {
		return errors.New("a figure is SVG or PDF, not both")
	}
	for _, side := range []float64{o.Width, o.Height} {
		if fits := side >= minSide && side <= maxSide; side != 0 && !fits {
			return fmt.Errorf("a figure's sides must be from %d to %d inches, but one is %.4g", minSide, maxSide, side)
		}
	}
	for _, text := range []string{o.Title, o.XLabel, o.YLabel} {
		if r, found := drawing.Missing(strings.Join(strings.Fields(text), " ")); found && !o.SVG {
			return fmt.Errorf("the font has no %q, which is in %q; an SVG can show it", r, text)
		}
	}
	return nil
}

// encode writes a drawing in the chosen format.
func (o Options) encode(w io.Writer, d *drawing.Drawing) error {
	switch {
	case o.SVG:
		return d.WriteSVG(w)
	case o.PDF:
		return d.WritePDF(w)
	case d.Height > maxPNGHeight*drawing.Inch:
		return errors.New("the legend is too long for a PNG; draw fewer settings")
	}
	return d.WritePNG(w)
}

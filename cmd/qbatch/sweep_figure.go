package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/sweep/chart"
)

// figureFlags is --plot, --curves, and the flags that shape the figure.
type figureFlags struct {
	chart.Options
	plot, curves string
}

// add declares the flags, for a figure that shows a subject.
func (f *figureFlags) add(flags *cli.FlagSet, subject string) {
	flags.Add("plot", cli.Text("FILE", &f.plot), "draw "+subject+" in FILE.png, FILE.svg or FILE.pdf")
	flags.Add("curves", cli.Text("FILE", &f.curves), "write the numbers of that figure as CSV")
	flags.Add("plot-size", cli.Value{Kind: "WxH", Set: f.setSize}, "size in inches, as 3.5x2.8, or with a unit, as 9x7cm; the height may be left out")
	flags.Add("plot-title", cli.Text("TEXT", &f.Title), `title of the figure; "" leaves it out`)
	flags.Add("plot-x-label", cli.Text("TEXT", &f.XLabel), "label of the horizontal axis")
	flags.Add("plot-y-label", cli.Text("TEXT", &f.YLabel), "label of the vertical axis")
}

func (f *figureFlags) setSize(text string) error {
	text, perInch := strings.ToLower(text), 1.0
	for unit, n := range map[string]float64{"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72} {
		if strings.HasSuffix(text, unit) {
			text, perInch = strings.ReplaceAll(text, unit, ""), n
			break
		}
	}
	sides := strings.Split(text, "x")
	var inches [2]float64
	for i, side := range sides {
		length, err := strconv.ParseFloat(strings.TrimSpace(side), 64)
		if err != nil || !(length > 0) || i >= len(inches) {
			return errors.New("must be a width and a height, such as 3.5x2.8 in inches, or 9x7cm")
		}
		inches[i] = length / perInch
	}
	f.Width, f.Height = inches[0], inches[1]
	return chart.Options{Width: f.Width, Height: f.Height}.Check()
}

// check refuses flags that would have no effect, and a figure that cannot be drawn.
func (f *figureFlags) check(given map[string]bool) error {
	for _, name := range []string{"plot-x", "plot-error", "plot-size", "plot-title", "plot-x-label", "plot-y-label"} {
		if given[name] && !given["plot"] {
			return fmt.Errorf("--%s has no meaning without --plot", name)
		}
	}
	kind := strings.ToLower(filepath.Ext(f.plot))
	f.SVG, f.PDF, f.NoTitle = kind == ".svg", kind == ".pdf", given["plot-title"] && f.Title == ""
	if given["plot"] && kind != ".png" && !f.SVG && !f.PDF {
		return fmt.Errorf("--plot: %q must end in .png, .svg or .pdf", f.plot)
	}
	if err := f.Check(); err != nil {
		return fmt.Errorf("--plot: %w", err)
	}
	return nil
}

// write writes the numbers and the figure, if they are wanted. Each appears whole or not at all.
func (f *figureFlags) write(numbers, figure func(io.Writer) error) error {
	return errors.Join(writeWhole("--curves", f.curves, numbers), writeWhole("--plot", f.plot, figure))
}

func writeWhole(flag, path string, write func(io.Writer) error) (err error) {
	switch path {
	case "":
	case "-":
		err = write(os.Stdout)
	default:
		err = output.WriteWhole(path, write)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}

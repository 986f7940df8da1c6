package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qbatch/qbatch/sweep"
)

var faint = color.Gray{Y: 225}

// palette is Okabe and Ito's, which people with colour blindness can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var dashes = [][]vg.Length{nil, {6, 3}, {2, 2}, {8, 2, 2, 2}, {12, 6}}

// pen returns the style of curve i.
func pen(i int) draw.LineStyle {
	return draw.LineStyle{Color: palette[i%len(palette)], Width: 1.5, Dashes: dashes[i/len(palette)%len(dashes)]}
}

func style(p *plot.Plot, legend *plot.Legend, title string, opts Options) {
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = title, sans(12), 8
	p.X.Label.Text, p.Y.Label.Text = "iteration", "mean RMS distance to the optimum"
	if opts.AgainstBits {
		p.X.Label.Text = "mean bits sent by all agents"
	}
	if opts.MaxError {
		p.Y.Label.Text = "mean largest distance to the optimum"
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), 6
	}
	legend.Top, legend.Left, legend.Padding, legend.ThumbnailWidth = true, true, 4, 26
	legend.TextStyle.Font = sans(11)
}

var symbols = map[string]string{"delta": "Δ", "rho": "ρ"}

// describe returns a title with what the rows have in common, and a label for each with
// the rest.
func describe(rows []sweep.Row) (title string, labels []string) {
	var common []string
	for i, row := range rows {
		var own []string
		for k, f := range row.Setting.Fields() {
			text := f.Value
			if symbol, ok := symbols[f.Name]; ok {
				text = symbol + " = " + text
			} else if f.Numeric {
				text = f.Name + " = " + text
			}
			switch varies := slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.Setting.Fields()[k] != f }); {
			case f.Value == "":
			case varies:
				own = append(own, text)
			case i == 0:
				common = append(common, text)
			}
		}
		if own == nil {
			own = []string{"all runs"}
		}
		labels = append(labels, strings.Join(own, ", "))
	}
	if len(rows) > 0 {
		common = append(common, fmt.Sprintf("%d runs per setting", rows[0].Runs))
	}
	return strings.Join(common, ", "), labels
}

// useDecades puts an axis on a log scale that ends at round numbers.
func useDecades(axis *plot.Axis) {
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
	decade := func(x float64) float64 { return math.Pow10(int(math.Floor(math.Log10(x) + 1e-9))) }
	low, high := decade(axis.Min), decade(axis.Max)
	axis.Min, axis.Max = low*max(math.Floor(axis.Min/low), 1), high*(math.Floor(axis.Max/high)+1)
	if high > 1e4*low {
		axis.Min, axis.Max = low, 10*high
	}
}

// decadeTicks labels about as many ticks whatever the number of decades.
func decadeTicks(least, most float64) []plot.Tick {
	decades := math.Log10(most / least)
	every := int(decades/12) + 1
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(least))); power <= int(math.Ceil(math.Log10(most))); power++ {
		for digit := 1; digit < 10 && (digit == 1 || decades < 8); digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%every == 0 || decades < 2.5 && (digit == 2 || digit == 5) || decades < 0.8 {
				tick.Label = fmt.Sprintf("%de%d", digit, power)
				if power >= -3 && power <= 4 {
					tick.Label = fmt.Sprintf("%.*f", max(-power, 0), tick.Value)
				}
			}
			if tick.Value >= least*(1-1e-9) && tick.Value <= most*(1+1e-9) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// wholeTicks marks an axis from zero in steps of 1, 2 or 5 times a power of ten.
func wholeTicks(_, most float64) []plot.Tick {
	step := 1.0
	for i := 0; most/step > 10; i++ {
		step *= [...]float64{2, 2.5, 2}[i%3]
	}
	var ticks []plot.Tick
	for at := 0.0; at <= most; at += step {
		ticks = append(ticks, plot.Tick{Value: at, Label: fmt.Sprintf("%.0f", at)})
	}
	return ticks
}

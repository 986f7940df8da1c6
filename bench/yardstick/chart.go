package main

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/qbatch/qbatch/kernels"
)

// draw makes a bar chart of the "solve" ratios, which are in order of family and then back end.
func draw(path string, ratios []ratio) error {
	const width = 26
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	plotter.DefaultFont = plot.DefaultFont
	colors := []color.Color{color.Gray{Y: 170}, color.RGBA{86, 180, 233, 255}, color.RGBA{0, 114, 178, 255}}
	p, backends := plot.New(), kernels.Available()
	p.Title.Text, p.Title.Padding = "Solving speed, as a multiple of optimised C (one thread each)", 10
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs = true, true, 10

	var names []string
	for i, backend := range backends {
		var heights plotter.Values
		var tops plotter.XYLabels
		names = nil
		for k := i; k < len(ratios); k += len(backends) {
			r := ratios[k]
			tops.XYs = append(tops.XYs, plotter.XY{X: float64(len(heights)), Y: max(r.solve, 1)}) // clear of the line for C
			heights, names, tops.Labels = append(heights, r.solve), append(names, r.family), append(tops.Labels, fmt.Sprintf("%.1f", r.solve))
		}
		bars, err := plotter.NewBarChart(heights, width)
		if err != nil {
			return err
		}
		labels, err := plotter.NewLabels(tops)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width, bars.Offset = colors[i], 0, vg.Length(2*i+1-len(backends))*width/2
		labels.Offset = vg.Point{X: bars.Offset, Y: 2}
		for k := range labels.TextStyle {
			labels.TextStyle[k].XAlign = text.XCenter
		}
		p.Add(bars, labels)
		p.Legend.Add(backend.String(), bars)
	}
	c := plotter.NewFunction(func(float64) float64 { return 1 })
	c.Dashes = []vg.Length{4, 3}
	p.Add(c)
	p.Legend.Add("C", c)
	p.NominalX(names...)
	p.X.Min, p.X.Max = -0.5, float64(len(names))-0.5
	return p.Save(8*vg.Inch, 3.4*vg.Inch, path)
}

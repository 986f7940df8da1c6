package chart

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/internal/drawing"
	"github.com/qbatch/qbatch/sweep"
)

// decaying returns rows whose errors fall from start by a factor in each iteration.
func decaying(count, iterations int, start, factor float64) []sweep.Row {
	rows := make([]sweep.Row, count)
	for i := range rows {
		rows[i] = sweep.Row{Setting: sweep.Setting{Delta: new(float64(i))}, Runs: 1}
		for k := range iterations {
			rows[i].Curve = append(rows[i].Curve, sweep.Point{RMSError: start * math.Pow(factor, float64(k)), Bits: float64(k+1) * start})
		}
	}
	return rows
}

// box returns the corners of a text.
func box(t drawing.Text) (low, high drawing.Point) {
	start := -float64(t.Align) / 2 * t.Width()
	if t.Upward {
		return drawing.Point{X: t.At.X - 0.75*t.Size, Y: t.At.Y - start - t.Width()}, drawing.Point{X: t.At.X, Y: t.At.Y - start}
	}
	return drawing.Point{X: t.At.X + start, Y: t.At.Y - 0.75*t.Size}, drawing.Point{X: t.At.X + start + t.Width(), Y: t.At.Y}
}

// TestLayout checks, at many sizes and scales, that texts stay on the page and apart, and that
// each axis can be read.
func TestLayout(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		opts := Options{Width: 3 + 6*rng.Float64(), AgainstBits: rng.IntN(2) == 0, Title: strings.Repeat("a long title ", rng.IntN(20))}
		start, factor := math.Pow(10, 40*rng.Float64()-20), math.Pow(0.5, math.Pow(10, -3*rng.Float64()))
		f, err := drawCurves(decaying(1+rng.IntN(9), 1+rng.IntN(300), start, factor), opts)
		if err != nil {
			t.Fatal(err)
		}
		if f.right-f.left < f.Width-1.3*drawing.Inch {
			t.Errorf("the plot has %g of the width %g", f.right-f.left, f.Width)
		}
		labels := map[string]int{}
		for i, text := range f.Texts {
			low, high := box(text)
			if low.X < 0 || low.Y < 0 || high.X > f.Width || high.Y > f.Height {
				t.Errorf("%+v leaves the page", text)
			}
			for _, other := range f.Texts[:i] {
				if l, h := box(other); l.X < high.X && low.X < h.X && l.Y < high.Y && low.Y < h.Y {
					t.Errorf("%+v touches %+v", text, other)
				}
			}
			if text.Align == drawing.End && text.Exponent != "" {
				labels["y"]++
			} else if text.Align == drawing.Middle && strings.Trim(text.String, "0123456789×") == "" {
				labels["x"]++
			}
		}
		if labels["x"] < 2 || labels["y"] < 2 {
			t.Errorf("the axes %+v and %+v have the labels %v", f.x, f.y, labels)
		}
	}
}

func TestStylesDifferInGrey(t *testing.T) {
	seen := map[string]int{}
	for i := range 30 {
		pen, mark := seriesStyle(i)
		look := fmt.Sprint(pen.Dashes, mark.outline)
		if earlier, ok := seen[look]; ok {
			t.Errorf("series %d looks like %d", i, earlier)
		}
		seen[look] = i
	}
}

func TestEqualCurvesAllShow(t *testing.T) {
	f, err := drawCurves(decaying(4, 50, 1, 0.9), Options{})
	if err != nil {
		t.Fatal(err)
	}
	var markers []drawing.Point
	var dotTops []float64
	for _, s := range f.Shapes {
		if s.Points[0].Y > f.bottom {
			continue // The legend.
		}
		if len(s.Points) == circle.corners {
			dotTops = append(dotTops, s.Points[0].Y)
		} else if s.Fill == white {
			markers = append(markers, s.Points[0])
		}
	}
	for i, m := range markers {
		if slices.ContainsFunc(markers[:i], func(o drawing.Point) bool { return math.Hypot(m.X-o.X, m.Y-o.Y) < 5 }) {
			t.Errorf("a marker covers another at %v", m)
		}
	}
	if len(markers) < 16 || !slices.IsSorted(dotTops) || len(slices.Compact(dotTops)) != 4 {
		t.Errorf("there are %d markers, and end dots that reach %v", len(markers), dotTops)
	}
}

func TestDivergenceIsShownWithoutFlatteningTheRest(t *testing.T) {
	rows := slices.Concat(decaying(1, 100, 1, 0.9), decaying(1, 100, 1, 10))
	rows[1].Runs, rows[1].Measured = 5, 3
	f, err := drawCurves(rows, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if f.y.most > 1e4 {
		t.Errorf("the scale reaches %v", f.y.most)
	}
	for _, want := range []string{"upper edge", "(3 of 5 runs)"} {
		if !slices.ContainsFunc(f.Texts, func(text drawing.Text) bool { return strings.Contains(text.String, want) }) {
			t.Errorf("the legend lacks %q", want)
		}
	}
}

func TestSmallSeriesIsNotBuried(t *testing.T) {
	trade := Tradeoff{Trials: []Trial{{10, 1, "few"}, {10, 1, "many"}, {20, 2, "many"}}}
	f, err := trade.draw(Options{})
	if err != nil {
		t.Fatal(err)
	}
	if last := f.Shapes[len(f.Shapes)-1]; last.Pen.Color != palette[0] {
		t.Errorf("the last marker has the colour %v", last.Pen.Color)
	}
}

func TestTradeoffPlacesTheChoice(t *testing.T) {
	trade := Tradeoff{Trials: []Trial{{10, 1, ""}, {1000, 0.01, ""}}, Choice: &Trial{Cost: 100, Error: 0.1}, Target: 0.1}
	f, err := trade.draw(Options{})
	if err != nil {
		t.Fatal(err)
	}
	last := f.Shapes[len(f.Shapes)-4:]
	line, cheap, dear, choice := last[0].Points[0], last[1].Points[0], last[2].Points[0], last[3].Points[0]
	if math.Abs(choice.X-line.X) > 1e-9 || math.Abs(choice.X-(cheap.X+dear.X)/2) > 3 || cheap.X < dear.X || cheap.Y < dear.Y {
		t.Errorf("the target is at %v, the trials at %v and %v, and the choice at %v", line, cheap, dear, choice)
	}
}

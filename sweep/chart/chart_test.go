package chart_test

import (
	"bytes"
	"image/png"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
)

func row(delta float64, errors ...float64) sweep.Row {
	r := sweep.Row{Setting: sweep.Setting{Delta: &delta, Rho: new(2.0)}, Runs: 7}
	for k, e := range errors {
		r.Curve = append(r.Curve, sweep.Point{RMSError: e, MaxError: 2 * e, Bits: float64(100 * (k + 1))})
	}
	return r
}

func TestWrite(t *testing.T) {
	rows := []sweep.Row{row(0, 5, 1e-9, 0), row(0.5, 1), row(1)}
	var out bytes.Buffer
	if err := chart.Write(&out, rows, chart.Options{SVG: true, AgainstBits: true}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"ρ = 2, 7 runs per setting", "Δ = 0.5", "mean bits", "−8<", "longest run", "(no curve)", "error of 0"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the picture does not say %q", want)
		}
	}
	out.Reset()
	if err := chart.Write(&out, rows[1:], chart.Options{}); err != nil {
		t.Fatal(err)
	}
	if config, err := png.DecodeConfig(&out); err != nil || config.Width < 800 {
		t.Errorf("got %+v, %v", config, err)
	}
	if err := chart.Write(&out, []sweep.Row{row(1, 0, 0)}, chart.Options{}); err == nil {
		t.Error("a picture of nothing gave no error")
	}
}

func TestOptions(t *testing.T) {
	rows := []sweep.Row{row(0.1, 5, 1), row(0.5, 4, 2)}
	for _, c := range []struct {
		opts          chart.Options
		want, notWant string
	}{
		{chart.Options{PDF: true, Width: 3.5, Height: 2.5}, "/MediaBox [0 0 252.00 180.00]", "<svg"},
		{chart.Options{SVG: true, Title: "誤差"}, "誤差", "per setting"},
		{chart.Options{SVG: true, NoTitle: true, XLabel: "round"}, ">round<", "per setting"},
		{chart.Options{SVG: true, YLabel: "error (°C)"}, "error (°C)", "RMS"},
	} {
		var out bytes.Buffer
		err := chart.Write(&out, rows, c.opts)
		if err != nil || !strings.Contains(out.String(), c.want) || strings.Contains(out.String(), c.notWant) {
			t.Errorf("%+v: want %q and no %q; %v", c.opts, c.want, c.notWant, err)
		}
	}
	for want, opts := range map[string]chart.Options{
		"not both":       {SVG: true, PDF: true},
		"one is 800":     {Width: 800},
		"one is NaN":     {Height: math.NaN()},
		"has no '誤'":     {PDF: true, Title: "誤差"},
		"needs a height": {Height: 2, Title: strings.Repeat("long ", 200)},
	} {
		if err := chart.Write(io.Discard, rows, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWriteCSV(t *testing.T) {
	var out bytes.Buffer
	err := chart.WriteCSV(&out, []sweep.Row{row(0, 1.0/3, 0), row(1), row(0.5, math.NaN())})
	want := `delta,rho,iteration,mean_bits,mean_rms_error,mean_max_error
0,2,1,100,0.3333333333333333,0.6666666666666666
0,2,2,200,0,0
0.5,2,1,100,,
`
	if err != nil || out.String() != want {
		t.Errorf("got %s, %v", &out, err)
	}
}

func TestWriteTradeoff(t *testing.T) {
	trade := chart.Tradeoff{
		Trials: []chart.Trial{
			{Cost: 900, Error: 0.04, Label: "admm"}, {Cost: 500, Error: 0.3, Label: "lead"},
			{Cost: 7e4, Error: 1e-15}, {Cost: 10, Error: math.Inf(1)}, {Cost: math.NaN(), Error: 1},
		},
		Choice: &chart.Trial{Cost: 900, Error: 0.04, Label: "Δ = 0.02"}, Target: 0.05, CostName: "mean bits",
	}
	var out bytes.Buffer
	if err := chart.WriteTradeoff(&out, trade, chart.Options{SVG: true}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{">admm<", ">lead<", "Δ = 0.02", "target, 0.05", "mean bits", "3 of the 5"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the picture does not say %q", want)
		}
	}
	if err := chart.WriteTradeoff(&out, chart.Tradeoff{Target: 1}, chart.Options{}); err == nil {
		t.Error("a picture of nothing gave no error")
	}
}

func TestPartialRowsAreMarked(t *testing.T) {
	rows := []sweep.Row{row(1, 2)}
	rows[0].Partial = true
	var picture, numbers bytes.Buffer
	if err := chart.Write(&picture, rows, chart.Options{SVG: true}); err != nil || !strings.Contains(picture.String(), "(partial)") {
		t.Errorf("the title does not say partial; %v", err)
	}
	if err := chart.WriteCSV(&numbers, rows); err != nil || !strings.HasSuffix(numbers.String(), ",partial\n1,2,1,100,2,4,true\n") {
		t.Errorf("got %s, %v", &numbers, err)
	}
}

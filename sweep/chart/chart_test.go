package chart_test

import (
	"bytes"
	"image/png"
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
	for _, want := range []string{"ρ = 2, 7 runs per setting", "Δ = 0.5", "mean bits", "1e-9"} {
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

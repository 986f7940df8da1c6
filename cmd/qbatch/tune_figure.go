package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/qbatch/qbatch/internal/table"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
	"github.com/qbatch/qbatch/tune"
)

// tradeoff returns the figure of a search.
func (f *tuneFlags) tradeoff(r *tune.Result) chart.Tradeoff {
	t := chart.Tradeoff{
		Target:    f.target,
		CostName:  "mean " + f.minimize.String(),
		ErrorName: fmt.Sprintf("distance that every agent meets in %.4g%% of runs", 100*f.coverage),
	}
	given, _ := f.grid.Settings() // The search has accepted them.
	for _, trial := range r.Trials {
		point := chart.Trial{Cost: trial.Cost, Error: trial.Distance, Label: distinction(given, trial.Given)}
		t.Trials = append(t.Trials, point)
		if trial.Setting.String() == r.Setting.String() {
			point.Label = "nearest: " + figureText(r.Setting)
			if r.Met {
				point.Label = "chosen: " + figureText(r.Setting)
			}
			t.Choice = &point
		}
	}
	return t
}

// distinction returns the fields in which one of some settings differs from any other.
func distinction(settings []sweep.Setting, index int) string {
	var words []string
	for _, c := range settingColumns(settings) {
		own := c.Cells[index]
		for _, cell := range c.Cells {
			if cell != own && own.String() != "" {
				words = append(words, c.Name+" = "+own.String())
				break
			}
		}
	}
	return strings.TrimPrefix(strings.Join(words, ", "), "method = ")
}

// figureText names the searched values of a setting, as a paper would.
func figureText(s sweep.Setting) string {
	names := map[string]string{"method": "", "delta": "Δ = ", "rho": "ρ = ", "step": "step = ", "max_iter": "rounds = "}
	var words []string
	for _, field := range s.Fields() {
		if name, searched := names[field.Name]; searched && field.Value != "" {
			words = append(words, name+field.Value)
		}
	}
	return strings.Join(words, ", ")
}

// writeTrials writes the numbers of the figure as CSV.
func (f *tuneFlags) writeTrials(w io.Writer, r *tune.Result) error {
	var settings []sweep.Setting
	figures := table.Table{{Name: "runs"}, {Name: "mean_" + f.minimize.String()}, {Name: "worst_distance"}, {Name: "chosen"}}
	for _, trial := range r.Trials {
		settings = append(settings, trial.Setting)
		chosen := trial.Setting.String() == r.Setting.String()
		cells := [...]table.Cell{table.Number(float64(trial.Problems)), table.Number(trial.Cost), table.Number(trial.Distance), table.Bool(chosen)}
		for i, cell := range cells {
			figures[i].Cells = append(figures[i].Cells, cell)
		}
	}
	_, err := w.Write(append(settingColumns(settings), figures...).CSV())
	return err
}

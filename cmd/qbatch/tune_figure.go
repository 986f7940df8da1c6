package main

import (
	"fmt"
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
	labels := distinctions(given)
	for _, trial := range r.Trials {
		point := chart.Trial{Cost: trial.Cost, Error: trial.Distance, Label: labels[trial.Given]}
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

// distinctions returns, for each of some settings, its fields that they do not all share.
func distinctions(settings []sweep.Setting) []string {
	labels := make([]string, len(settings))
	for _, c := range settingColumns(settings) {
		if isConstant(c) {
			continue
		}
		for i, cell := range c.Cells {
			if cell.String() != "" {
				labels[i] += ", " + c.Name + " = " + cell.String()
			}
		}
	}
	for i, label := range labels {
		labels[i] = strings.TrimPrefix(strings.TrimPrefix(label, ", "), "method = ")
	}
	return labels
}

// figureText names the searched values of a setting, as a paper would.
func figureText(s sweep.Setting) string {
	names := map[string]string{"method": "", "delta": "Δ = ", "rho": "ρ = ", "step": "step = ", "max_iter": "rounds = ", "mix": "mix = "}
	var words []string
	for _, field := range s.Fields() {
		if name, searched := names[field.Name]; searched && field.Value != "" {
			words = append(words, name+field.Value)
		}
	}
	return strings.Join(words, ", ")
}

// tabulateTrials returns a row for each of some trials of a search.
func (f *tuneFlags) tabulateTrials(r *tune.Result, trials []tune.Trial) table.Table {
	var settings []sweep.Setting
	figures := table.Table{
		{Name: "runs", Brief: "runs", Spare: 1},
		{Name: "mean_" + f.minimize.String(), Brief: f.minimize.String()},
		{Name: "worst_distance", Brief: "distance"},
		{Name: "chosen"},
	}
	for _, trial := range trials {
		settings = append(settings, trial.Setting)
		chosen := trial.Setting.String() == r.Setting.String()
		cells := [...]table.Cell{table.Number(float64(trial.Problems)), table.Number(trial.Cost), table.Number(trial.Distance), table.Bool(chosen)}
		for i, cell := range cells {
			figures[i].Cells = append(figures[i].Cells, cell)
		}
	}
	return append(settingColumns(settings), figures...)
}

package main

import (
	"slices"

	"github.com/qbatch/qbatch/internal/table"
	"github.com/qbatch/qbatch/sweep"
)

// settingColumns returns a column for each field that some setting has.
func settingColumns(settings []sweep.Setting) table.Table {
	var t table.Table
	for _, field := range (sweep.Setting{}).Fields() {
		t = append(t, table.Column{Name: field.Name, Brief: field.Name, Key: true})
	}
	for _, s := range settings {
		for k, field := range s.Fields() {
			cell := table.Text(field.Value)
			if field.Numeric {
				cell = table.Literal(field.Value)
			}
			t[k].Cells = append(t[k].Cells, cell)
		}
	}
	return slices.DeleteFunc(t, func(c table.Column) bool {
		return !slices.ContainsFunc(c.Cells, func(cell table.Cell) bool { return cell.String() != "" })
	})
}

// tabulate returns a column for each listed setting, and then the figures. Programs may read the
// columns by position, so new ones go at the end. target may be nil.
func tabulate(rows []sweep.Row, target *float64) table.Table {
	settings := make([]sweep.Setting, len(rows))
	for i := range rows {
		settings[i] = rows[i].Setting
	}
	t := settingColumns(settings)
	add := func(name, brief string, spare int, cell func(*sweep.Row) table.Cell) {
		column := table.Column{Name: name, Brief: brief, Spare: spare}
		for i := range rows {
			column.Cells = append(column.Cells, cell(&rows[i]))
		}
		t = append(t, column)
	}
	number := func(name, brief string, spare int, value func(*sweep.Row) float64) {
		add(name, brief, spare, func(r *sweep.Row) table.Cell { return table.Number(value(r)) })
	}
	// A terminal shows some columns only when they have something to say.
	shownIf := func(brief string, telling func(sweep.Row) bool) string {
		if slices.ContainsFunc(rows, telling) {
			return brief
		}
		return ""
	}
	rare := func(name string, spare int, share func(*sweep.Row) float64) {
		brief := shownIf(name, func(r sweep.Row) bool { return share(&r) > 0 })
		add(name, brief, spare, func(r *sweep.Row) table.Cell { return table.Share(share(r)) })
	}

	number("runs", "runs", 2, func(r *sweep.Row) float64 { return float64(r.Runs) })
	add("converged", "converged", 0, func(r *sweep.Row) table.Cell { return table.Share(r.Converged) })
	rare("cycled", 3, func(r *sweep.Row) float64 { return r.Cycled })
	rare("stopped", 0, func(r *sweep.Row) float64 { return r.Stopped })
	rare("failed", 0, func(r *sweep.Row) float64 { return r.Failed })
	measured := shownIf("measured", func(r sweep.Row) bool { return r.Reason != "" })
	number("measured", measured, 0, func(r *sweep.Row) float64 { return float64(r.Measured) })
	number("mean_distance", "distance", 1, func(r *sweep.Row) float64 { return r.Mean })
	number("stderr_distance", "±", 5, func(r *sweep.Row) float64 { return r.StdErr })
	number("median_distance", "median", 7, func(r *sweep.Row) float64 { return r.Median })
	number("p95_distance", "p95", 6, func(r *sweep.Row) float64 { return r.P95 })
	number("mean_iterations", "iters", 0, func(r *sweep.Row) float64 { return r.Iterations })
	number("mean_bits", "bits", 0, func(r *sweep.Row) float64 { return r.Bits })
	number("mean_bound", "bound", 4, func(r *sweep.Row) float64 { return r.Bound })
	number("mean_published_bound", "published", 8, func(r *sweep.Row) float64 { return r.PublishedBound })
	add("error", "", 0, func(r *sweep.Row) table.Cell {
		if r.Err == nil {
			return table.Cell{}
		}
		return table.Text(r.Err.Error())
	})
	if target != nil {
		best, met := sweep.Best(rows, *target)
		add("chosen", "", 0, func(r *sweep.Row) table.Cell { return table.Bool(met && r == &rows[best]) })
	}

	number("p95_worst_distance", "p95_worst", 0, func(r *sweep.Row) float64 { return r.P95Worst })
	if target != nil {
		add("met", "met", 0, func(r *sweep.Row) table.Cell {
			share, _ := r.Met(*target)
			return table.Share(share)
		})
	}
	rare("clamped", 0, func(r *sweep.Row) float64 { return r.Clamped })
	messages := shownIf("messages", func(r sweep.Row) bool {
		return r.Setting.Silent != nil || r.Setting.Censor != nil || r.Setting.Sleep != nil
	})
	number("mean_messages", messages, 0, func(r *sweep.Row) float64 { return r.Messages })
	if rows[0].Partial {
		add("partial", "", 0, func(*sweep.Row) table.Cell { return table.Bool(true) })
	}
	return t
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/table"
	"github.com/qbatch/qbatch/sweep"
)

// report writes the rows of a sweep, and the verdict on --target-error.
func (f *sweepFlags) report(ctx context.Context, rows []sweep.Row) error {
	t, verdict := tabulate(rows), ""
	if f.target != nil {
		best, met := sweep.Best(rows, *f.target)
		verdict = describeBest(rows, *f.target, best, met) + "\n"
		chosen := slices.Repeat([]table.Cell{table.Literal("false")}, len(rows))
		if met {
			chosen[best] = table.Literal("true")
		}
		t = append(t, table.Column{Name: "chosen", Cells: chosen})
	}

	format := f.format
	if format == "" && isStdout(f.output) && isTerminal(os.Stdout) {
		format = "table"
	} else if format == "" {
		format = strings.TrimPrefix(strings.ToLower(filepath.Ext(f.output)), ".")
	}
	var text []byte
	switch format {
	case "table":
		if text = t.Aligned(80); verdict != "" {
			text, verdict = append(text, "\n"+verdict...), ""
		}
	case "json", "jsonl":
		text = t.JSON()
	default:
		text = t.CSV()
	}
	out, err := f.read.create(f.output)
	if err != nil {
		return err
	}
	err = promptly(ctx, func() error {
		_, err := out.Write(text)
		return err
	})
	fmt.Fprint(os.Stderr, verdict)
	return cmp.Or(err, out.Close(err == nil))
}

func describeBest(rows []sweep.Row, target float64, best int, met bool) string {
	if best < 0 {
		return fmt.Sprintf("No setting meets %v: none has a 95th percentile of the distance.", target)
	}
	r := &rows[best]
	figures := fmt.Sprintf("%v (95th percentile %.3g, %.0f bits on average).", r.Setting, r.P95, r.Bits)
	if met {
		return fmt.Sprintf("The fewest bits that meet %v: %s", target, figures)
	}
	return fmt.Sprintf("No setting meets %v. The closest: %s", target, figures)
}

// tabulate returns a column for each listed setting, and then the figures.
func tabulate(rows []sweep.Row) table.Table {
	var t table.Table
	add := func(name, brief string, cell func(*sweep.Row) table.Cell) {
		column := table.Column{Name: name, Brief: brief}
		for i := range rows {
			column.Cells = append(column.Cells, cell(&rows[i]))
		}
		t = append(t, column)
	}
	for k, field := range (sweep.Setting{}).Fields() {
		cell := table.Text
		if field.Numeric {
			cell = table.Literal
		}
		if slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.Setting.Fields()[k].Value != "" }) {
			add(field.Name, field.Name, func(r *sweep.Row) table.Cell { return cell(r.Setting.Fields()[k].Value) })
		}
	}
	// A terminal shows these two only when they have something to say.
	var failed, measured string
	for _, r := range rows {
		if r.Failed > 0 {
			failed = "failed"
		} else if r.Measured < r.Runs {
			measured = "measured"
		}
	}
	add("runs", "runs", func(r *sweep.Row) table.Cell { return table.Number(float64(r.Runs)) })
	add("converged", "converged", func(r *sweep.Row) table.Cell { return table.Share(r.Converged) })
	add("cycled", "cycled", func(r *sweep.Row) table.Cell { return table.Share(r.Cycled) })
	add("stopped", "stopped", func(r *sweep.Row) table.Cell { return table.Share(r.Stopped) })
	add("failed", failed, func(r *sweep.Row) table.Cell { return table.Share(r.Failed) })
	add("measured", measured, func(r *sweep.Row) table.Cell { return table.Number(float64(r.Measured)) })
	add("mean_distance", "distance", func(r *sweep.Row) table.Cell { return table.Number(r.Mean) })
	add("stderr_distance", "±", func(r *sweep.Row) table.Cell { return table.Number(r.StdErr) })
	add("median_distance", "median", func(r *sweep.Row) table.Cell { return table.Number(r.Median) })
	add("p95_distance", "p95", func(r *sweep.Row) table.Cell { return table.Number(r.P95) })
	add("mean_iterations", "iters", func(r *sweep.Row) table.Cell { return table.Number(r.Iterations) })
	add("mean_bits", "bits", func(r *sweep.Row) table.Cell { return table.Number(r.Bits) })
	add("mean_bound", "bound", func(r *sweep.Row) table.Cell { return table.Number(r.Bound) })
	add("mean_published_bound", "published", func(r *sweep.Row) table.Cell { return table.Number(r.PublishedBound) })
	add("error", "", func(r *sweep.Row) table.Cell {
		if r.Err == nil {
			return table.Cell{}
		}
		return table.Text(r.Err.Error())
	})
	return t
}

// reportFailures says what could not be run, and returns the exit status.
func (f *sweepFlags) reportFailures(rows []sweep.Row) (status reported) {
	if f.badLines > 0 {
		warn(fmt.Sprintf("%d invalid lines are left out of every row; the first is %s", f.badLines, f.firstBad))
		status = exitProblems
	}
	said := map[string]bool{}
	for _, r := range rows {
		if r.Err != nil && !said[r.Err.Error()] {
			said[r.Err.Error()] = true
			warn(fmt.Sprintf("%.0f of %d runs failed with %v; the first is %v", r.Failed*float64(r.Runs), r.Runs, r.Setting, r.Err))
			status = exitProblems
		}
	}
	return status
}

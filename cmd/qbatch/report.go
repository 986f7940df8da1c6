package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/output"
	"github.com/qbatch/qbatch/internal/table"
	"github.com/qbatch/qbatch/sweep"
)

// report writes the rows of a sweep, and the verdict on --target-error.
func (f *sweepFlags) report(ctx context.Context, rows []sweep.Row) error {
	t, verdict := tabulate(rows, f.target), ""
	if f.target != nil {
		verdict = describeBest(rows, *f.target)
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
		text, verdict = []byte(showRows(rows, t, verdict)), ""
	case "json", "jsonl":
		text = t.JSON()
	default:
		text = t.CSV()
	}
	var err error
	if format == "npz" {
		err = output.WriteWhole(f.output, t.WriteArrays)
	} else {
		err = f.write(ctx, text)
	}
	fmt.Fprint(os.Stderr, verdict)
	return err
}

// showRows returns the rows for a terminal. What all of several have in common is said once.
func showRows(rows []sweep.Row, t table.Table, verdict string) (text string) {
	var common []string
	t = slices.DeleteFunc(t, func(c table.Column) bool {
		same := c.Key && len(rows) > 1 && isConstant(c)
		if same {
			common = append(common, c.Name+"="+c.Cells[0].String())
		}
		return same
	})
	if common != nil {
		text = cli.Fill("With ", common, "", "") + "\n"
	}
	text += string(t.Aligned(cli.Width))
	if rows[0].Partial {
		text += "\nThese rows are partial: the sweep was interrupted.\n"
	}
	if verdict != "" {
		text += "\n" + verdict
	}
	return text
}

func isConstant(c table.Column) bool {
	return !slices.ContainsFunc(c.Cells, func(cell table.Cell) bool { return cell != c.Cells[0] })
}

// describeBest says which setting to choose for a target, and how far to trust that.
func describeBest(rows []sweep.Row, target float64) string {
	best, met := sweep.Best(rows, target)
	if best < 0 {
		return cli.Reflow(fmt.Sprintf("No setting meets %v: in each, too many runs failed or have no optimum, and those count as misses.", target))
	}
	r := &rows[best]
	start := fmt.Sprintf("No setting meets %v. The closest", target)
	if met && len(rows) == 1 {
		start = fmt.Sprintf("The only setting meets %v", target)
	} else if met {
		start = fmt.Sprintf("The fewest bits that meet %v", target)
	}
	text := cli.Reflow(fmt.Sprintf("%s: %v (%.0f bits on average).", start, r.Setting, r.Bits))

	share, lower := r.Met(target)
	runs := r.Runs + r.Unread
	evidence := fmt.Sprintf("Every agent ended within %v in %.0f of its %d runs, and the 95%% lower confidence limit on that share is %s.",
		target, math.Round(share*float64(runs)), runs, percentDown(lower))
	if !met {
		evidence += fmt.Sprintf(" The 95th percentile of the worst distance is %.3g.", r.P95Worst)
	} else if lower < 0.95 {
		evidence += " So it may fall short of 95% on other problems; more runs would tell."
	}
	if r.Stopped > 0 {
		evidence += fmt.Sprintf(" %v of the runs did not converge, but stopped at max_iter.", table.Share(r.Stopped))
	}
	if r.Clamped > 0 {
		evidence += fmt.Sprintf(" %v of the runs ended clamped.", table.Share(r.Clamped))
	}
	text += cli.Reflow(evidence)
	if len(rows) == 1 {
		text += cli.Reflow(fmt.Sprintf("There was nothing to choose among: 'qbatch tune --target-error %v' searches for the cheapest setting.", target))
	}
	return text
}

// percentDown writes a lower limit, which must not be rounded up.
func percentDown(share float64) string { return fmt.Sprintf("%.1f%%", math.Floor(1000*share)/10) }

// reportFailures says what could not be run or measured, and returns the exit status.
func (f *sweepFlags) reportFailures(rows []sweep.Row) (status reported) {
	f.files.reportWarnings()
	if r := &rows[0]; r.Unread > 0 {
		warn(fmt.Sprintf("%d invalid lines are left out of every row; the first is %v", r.Unread, r.UnreadErr))
		warn("they still count as misses in p95_worst_distance, and against a target")
		status = exitProblems
	}
	said := map[string]bool{"": true}
	for _, r := range rows {
		failed := int(math.Round(r.Failed * float64(r.Runs)))
		if r.Err != nil && !said[r.Err.Error()] {
			said[r.Err.Error()] = true
			warn(fmt.Sprintf("%d of %d runs failed with %v; the first is %v", failed, r.Runs, r.Setting, r.Err))
			status = exitProblems
		}
		if !said[r.Reason] {
			said[r.Reason] = true
			warn(fmt.Sprintf("%d of %d runs have no optimum, and count as misses; for the first, %s", r.Runs-failed-r.Measured, r.Runs, r.Reason))
		}
	}
	if f.grid.Seed == nil && slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.SameDraws }) {
		warn(`the problems have one "seed" or none, so their lost links, sleep and dither are all alike, and the rows hold only for those draws; give each its own seed, or list several with --draw-seed`)
	}
	if rows[0].Partial {
		warn(fmt.Sprintf("interrupted: the rows are partial, and cover the first %d problems", rows[0].Runs+rows[0].Unread))
		status = exitInterrupted
	}
	return status
}

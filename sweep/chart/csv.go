package chart

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/sweep"
)

// WriteCSV writes the numbers behind the curves that [Write] draws, with a record for each
// iteration of each row. The columns are the settings that some row has, and then iteration,
// mean_bits, mean_rms_error and mean_max_error. If the sweep was stopped early, a last column,
// partial, says so. The rows must come from a sweep with Trace set.
func WriteCSV(w io.Writer, rows []sweep.Row) error {
	var used []int
	var header []string
	for k, f := range (sweep.Setting{}).Fields() {
		if slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.Setting.Fields()[k].Value != "" }) {
			used = append(used, k)
			header = append(header, f.Name)
		}
	}
	header = append(header, "iteration", "mean_bits", "mean_rms_error", "mean_max_error")
	partial := slices.ContainsFunc(rows, func(r sweep.Row) bool { return r.Partial })
	if partial {
		header = append(header, "partial")
	}
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for _, row := range rows {
		var record []string
		fields := row.Setting.Fields()
		for _, k := range used {
			record = append(record, fields[k].Value)
		}
		for i, p := range row.Curve {
			record = append(record[:len(used)], strconv.Itoa(i+1), cell(p.Bits), cell(p.RMSError), cell(p.MaxError))
			if partial {
				record = append(record, strconv.FormatBool(row.Partial))
			}
			if err := out.Write(record); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

// cell writes a number in full, and nothing for NaN.
func cell(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

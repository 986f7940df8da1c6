package chart

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qbatch/qbatch/sweep"
)

// describe returns a title with what the rows have in common, and a label for each with
// the rest. There must be a row.
func describe(rows []sweep.Row) (title string, labels []string) {
	first := rows[0].Setting.Fields()
	varies := make([]bool, len(first))
	for _, row := range rows {
		for k, f := range row.Setting.Fields() {
			varies[k] = varies[k] || f != first[k]
		}
	}
	// list returns the fields that are set, and that vary or do not.
	list := func(fields []sweep.Field, varying bool) (texts []string) {
		for k, f := range fields {
			if f.Value != "" && varies[k] == varying {
				texts = append(texts, fieldText(f))
			}
		}
		return texts
	}
	for _, row := range rows {
		labels = append(labels, cmp.Or(strings.Join(list(row.Setting.Fields(), true), ", "), "all runs"))
	}
	runs := fmt.Sprintf("%d runs per setting", rows[0].Runs)
	if rows[0].Runs == 1 {
		runs = "1 run per setting"
	}
	if rows[0].Partial {
		runs += " (partial)"
	}
	return strings.Join(append(list(first, false), runs), ", "), labels
}

// fieldText writes a field as a paper would. A name, such as a method's, stands alone.
func fieldText(f sweep.Field) string {
	switch {
	case f.Name == "delta":
		return "Δ = " + f.Value
	case f.Name == "rho":
		return "ρ = " + f.Value
	case f.Value == "true":
		return f.Name
	case f.Value == "false":
		return "not " + f.Name
	case f.Numeric:
		return f.Name + " = " + f.Value
	}
	return f.Value
}

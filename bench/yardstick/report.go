package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/qbatch/qbatch/kernels"
)

// report is all that one run of the yardstick found.
type report struct {
	CPU      string            `json:"cpu"`
	Rounds   int               `json:"rounds"`
	Backends []kernels.Backend `json:"backends"`
	Shapes   []figures         `json:"shapes"`
}

// figures is what was found for one shape.
type figures struct {
	Name         string  `json:"name"`
	Count        int     `json:"count"`
	Microseconds float64 `json:"c_microseconds"` // Of the C program, for one problem.

	// The C program's time over qbatch's, for each back end.
	Arrays []float64 `json:"arrays"`
	Lines  []float64 `json:"lines"`
}

// forms are the two ways in and out.
var forms = [...]form{
	{"arrays", "Arrays: from .npz to .npz", func(f *figures) []float64 { return f.Arrays }},
	{"lines", "Lines: JSON as Python writes it", func(f *figures) []float64 { return f.Lines }},
}

type form struct {
	name, title string
	ratios      func(*figures) []float64
}

func cpuName() string {
	return cmp.Or(strings.TrimSpace(cpuid.CPU.BrandName), "an unnamed "+runtime.GOARCH+" CPU")
}

func (r *report) save(path string) error {
	text, err := json.MarshalIndent(r, "", "\t")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o666)
}

func load(path string) (*report, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r := new(report)
	if err := json.Unmarshal(text, r); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(r.Shapes) == 0 || len(r.Backends) == 0 {
		return nil, fmt.Errorf("%s: has no shapes or no back ends", path)
	}
	for _, f := range r.Shapes {
		for _, form := range forms {
			if ratios := form.ratios(&f); len(ratios) != len(r.Backends) || slices.Min(ratios) <= 0 {
				return nil, fmt.Errorf("%s: %s: %s must have a positive ratio for each back end", path, f.Name, form.name)
			}
		}
	}
	return r, nil
}

// summary returns three rows: the least ratios, the greatest, and the geometric means.
func (r *report) summary() (least, greatest, mean figures) {
	row := func(name string, reduce func([]float64) float64) figures {
		f := figures{Name: name}
		for b := range r.Backends {
			var arrays, lines []float64
			for _, s := range r.Shapes {
				arrays, lines = append(arrays, s.Arrays[b]), append(lines, s.Lines[b])
			}
			f.Arrays, f.Lines = append(f.Arrays, reduce(arrays)), append(f.Lines, reduce(lines))
		}
		return f
	}
	return row("least", slices.Min), row("greatest", slices.Max), row("geometric mean", geometricMean)
}

func geometricMean(v []float64) float64 {
	var sum float64
	for _, x := range v {
		sum += math.Log(x)
	}
	return math.Exp(sum / float64(len(v)))
}

// table returns the report as Markdown whose columns line up.
func (r *report) table() string {
	var text strings.Builder
	fmt.Fprintf(&text, "The C program's solving time over qbatch's whole process: medians of %d rounds on %s.\n\n", r.Rounds, r.CPU)
	line := func(name string, cells []string) {
		fmt.Fprintf(&text, "| %-23s |", name)
		for _, cell := range cells {
			fmt.Fprintf(&text, " %14s |", cell)
		}
		text.WriteByte('\n')
	}
	heads := []string{"C, µs/problem"}
	for _, form := range forms {
		for _, backend := range r.Backends {
			heads = append(heads, fmt.Sprintf("%s, %v", form.name, backend))
		}
	}
	line("shape", heads)
	line(strings.Repeat("-", 23), slices.Repeat([]string{strings.Repeat("-", 13) + ":"}, len(heads)))
	least, greatest, mean := r.summary()
	for _, f := range slices.Concat(r.Shapes, []figures{least, greatest, mean}) {
		cells := []string{""}
		if f.Microseconds > 0 {
			cells[0] = fmt.Sprintf("%.1f", f.Microseconds)
		}
		for _, ratio := range slices.Concat(f.Arrays, f.Lines) {
			cells = append(cells, fmt.Sprintf("%.2f", ratio))
		}
		line(f.Name, cells)
	}
	return text.String()
}

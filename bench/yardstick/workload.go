package main

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/family"
)

//go:embed c/scalar.c
var source []byte

type workload struct {
	name     string
	kind     family.Kind
	count    int
	ownGraph bool
}

var workloads = []workload{
	{"average", family.Average, 8192, false},
	{"box", family.Box, 4096, false},
	{"box_own_graph", family.Box, 4096, true},
	{"least_squares", family.LeastSquares, 1024, false},
	{"lasso", family.Lasso, 128, false},
}

// prepare writes the problems as lines and as the C program's doubles, and compiles that
// program for their sizes.
func (w *workload) prepare(folder string) error {
	f, err := family.Family{Kind: w.kind, Seed: 1}.Resolve()
	if err != nil {
		return err
	}
	var lines []byte
	flat := []float64{float64(w.count)}
	for i := range w.count {
		p, err := f.Problem(i)
		if err != nil {
			return err
		}
		flat, p.Seed = appendFlat(flat, &p, f.Graph == nil), 0
		if lines, err = jsonl.AppendProblem(lines, fmt.Sprintf("%s-%d", w.name, i), &p); err != nil {
			return err
		}
		if !w.ownGraph {
			f.Graph, f.Edges = p.Graph, 0
		}
	}
	doubles, err := binary.Append(nil, binary.NativeEndian, flat)
	write := func(name string, data []byte) error { return os.WriteFile(filepath.Join(folder, name), data, 0o666) }
	if err := errors.Join(err, write("in.bin", doubles), write("in.jsonl", lines), write("scalar.c", source)); err != nil {
		return err
	}
	flags := fmt.Sprintf("-O3 -march=native -fno-trapping-math -fno-math-errno -DN=%d -DM=%d -DROWS=%d scalar.c -o scalar -lm", f.Agents, f.Dim, f.Rows)
	if w.kind == family.Lasso {
		flags += " -DL1"
	}
	gcc := exec.Command("gcc", strings.Fields(flags)...)
	gcc.Dir = folder
	_, _, err = execute(gcc)
	return err
}

// appendFlat appends a problem as the C program reads it.
func appendFlat(flat []float64, p *batch.Problem, newGraph bool) []float64 {
	if flat = append(flat, p.Rho, p.Delta, 0); newGraph {
		flat = append(flat[:len(flat)-1], 1, float64(p.Graph.Edges()))
		for i := range p.Agents {
			for _, j := range p.Graph.Neighbors(i) {
				if int(j) > i {
					flat = append(flat, float64(i), float64(j))
				}
			}
		}
	}
	for _, a := range p.Agents {
		switch {
		case a.A != nil:
			flat = append(flat, append(slices.Clone(a.L1), 0)[0])
			flat = append(append(flat, slices.Concat(a.A...)...), a.Y...)
		case a.Target != nil:
			flat = append(flat, 1, math.Inf(-1), math.Inf(1), -a.Target[0])
		default:
			flat = append(append(flat, a.P[0], a.Lower[0], a.Upper[0]), a.Q...)
		}
	}
	return flat
}

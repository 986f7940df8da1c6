package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qbatch/qbatch/bench/internal/shape"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/kernels"
)

// compare times the programs on the shape that was prepared last.
func (f folder) compare(s shape.Shape, backends []kernels.Backend, rounds int) (figures, error) {
	found := figures{Name: s.Name, Count: s.Count}
	var times []float64
	debug.FreeOSMemory() // So that no collection runs beside the timed programs.
	for _, backend := range backends {
		var arrays, lines, answers []float64
		for range rounds {
			printed, err := f.runC(s.Count)
			if err != nil {
				return found, err
			}
			fromArrays, err := f.timeQbatch(backend, ".npz")
			if err != nil {
				return found, err
			}
			fromLines, err := f.timeQbatch(backend, ".jsonl")
			if err != nil {
				return found, err
			}
			times, answers = append(times, printed[0]), printed[1:]
			arrays, lines = append(arrays, printed[0]/fromArrays), append(lines, printed[0]/fromLines)
		}
		if err := f.check(answers); err != nil {
			return found, fmt.Errorf("back end %v: %w", backend, err)
		}
		found.Arrays, found.Lines = append(found.Arrays, median(arrays)), append(found.Lines, median(lines))
	}
	found.Microseconds = 1e6 * median(times) / float64(s.Count)
	return found, nil
}

func median(v []float64) float64 {
	sorted := slices.Sorted(slices.Values(v))
	return (sorted[(len(v)-1)/2] + sorted[len(v)/2]) / 2
}

// execute returns what a command prints. Its error has the command's messages.
func execute(cmd *exec.Cmd) ([]byte, error) {
	var messages bytes.Buffer
	cmd.Stderr = &messages
	printed, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, &messages)
	}
	return printed, nil
}

// runC returns the seconds that the C program took to solve, and then the first coordinate of each
// of its answers.
func (f folder) runC(count int) (numbers []float64, err error) {
	printed, err := execute(exec.Command(f.path("scalar"), f.path("in.bin")))
	if err != nil {
		return nil, err
	}
	for word := range strings.FieldsSeq(string(printed)) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, x)
	}
	if len(numbers) != 1+count {
		return nil, fmt.Errorf("the C program printed %d numbers for %d problems", len(numbers), count)
	}
	return numbers, nil
}

// timeQbatch returns the seconds of a whole process, from and to files with an extension.
func (f folder) timeQbatch(backend kernels.Backend, extension string) (float64, error) {
	in, out := f.path("in"+extension), f.path("out"+extension)
	if err := os.Remove(out); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return 0, err
	}
	cmd := exec.Command(f.path("qbatch"), "solve", "--workers", "1", "--backend", backend.String(), in, "-o", out)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	began := time.Now()
	_, err := execute(cmd)
	return time.Since(began).Seconds(), err
}

// check makes sure that the three runs have done the same work.
func (f folder) check(answers []float64) error {
	lines, err := os.ReadFile(f.path("out.jsonl"))
	if err != nil {
		return err
	}
	fromLines, err := agreeWithC(lines, answers)
	if err != nil {
		return err
	}
	archive, err := os.ReadFile(f.path("out.npz"))
	if err != nil {
		return err
	}
	arrays, err := npy.Open(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return err
	}
	for key, want := range fromLines {
		got, err := numbersOf(arrays, key)
		if err != nil {
			return err
		}
		if !slices.Equal(got, want) {
			return fmt.Errorf("%s differs between arrays and lines", key)
		}
	}
	return nil
}

// agreeWithC checks result lines against the C program's answers, and returns their numbers by key.
// That program does not average a cycle, and its inner solver is not exact, so a few may differ.
func agreeWithC(lines []byte, answers []float64) (map[string][]float64, error) {
	var x, objectives, iterations []float64
	same, decoder := 0, json.NewDecoder(bytes.NewReader(lines))
	for k, answer := range answers {
		var r struct {
			Status                string
			X                     []float64
			Objective, Iterations float64
		}
		if err := decoder.Decode(&r); err != nil {
			return nil, fmt.Errorf("result %d: %w", k+1, err)
		}
		if r.Status == "cycle" || len(r.X) > 0 && math.Abs(r.X[0]-answer) < 1e-9 {
			same++
		}
		x, objectives, iterations = append(x, r.X...), append(objectives, r.Objective), append(iterations, r.Iterations)
	}
	if 100*same < 98*len(answers) {
		return nil, fmt.Errorf("only %d of %d answers agree with the C program's", same, len(answers))
	}
	return map[string][]float64{"x": x, "objective": objectives, "iterations": iterations}, nil
}

func numbersOf(arrays []*npy.Array, name string) ([]float64, error) {
	i := slices.IndexFunc(arrays, func(a *npy.Array) bool { return a.Name == name })
	if i < 0 {
		return nil, fmt.Errorf("the results have no array %s", name)
	}
	a := arrays[i]
	defer a.Close()
	if err := a.Prepare(); err != nil {
		return nil, err
	}
	return a.Numbers(new(npy.Buffer), a.All())
}

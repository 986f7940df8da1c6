// Command yardstick times qbatch beside a careful C solver, in alternating runs, on one thread
// each. It needs gcc. From the root of the checkout:
//
//	go run ./bench/yardstick [-rounds N] [-chart FILE.png] [FAMILY ...]
//
// The ratio "solve" is the C program's time over qbatch's solve_seconds: both include set-up,
// and neither includes reading. "whole" is the C program's time over that of the whole qbatch
// process, JSON included. Above 1, qbatch is faster.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qbatch/qbatch/kernels"
)

// ratio is the medians of the rounds for one family and back end.
type ratio struct {
	family       string
	backend      kernels.Backend
	solve, whole float64
	microseconds float64 // Of the C program, for one problem.
}

func main() {
	rounds := flag.Int("rounds", 5, "runs of each program")
	chart := flag.String("chart", "", "draw the ratios in this PNG file")
	flag.Parse()
	if err := run(flag.Args(), max(*rounds, 1), *chart); err != nil {
		log.Fatal(err)
	}
}

func run(names []string, rounds int, chart string) (err error) {
	folder, err := os.MkdirTemp("", "yardstick")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if _, _, err := execute(exec.Command("go", "build", "-o", filepath.Join(folder, "qbatch"), "./cmd/qbatch")); err != nil {
		return err
	}
	var ratios []ratio
	fmt.Printf("%-14s %-7s %6s %6s %10s\n", "family", "backend", "solve", "whole", "C µs")
	for _, w := range workloads {
		if len(names) > 0 && !slices.Contains(names, w.name) {
			continue
		}
		if err := w.prepare(folder); err != nil {
			return err
		}
		for _, backend := range kernels.Available() {
			r, err := w.compare(folder, backend, rounds)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			fmt.Printf("%-14s %-7v %6.2f %6.2f %10.1f\n", r.family, r.backend, r.solve, r.whole, r.microseconds)
			ratios = append(ratios, r)
		}
	}
	if ratios == nil {
		return fmt.Errorf("none of %q is a family", names)
	}
	if chart == "" {
		return nil
	}
	return draw(chart, ratios)
}

func execute(cmd *exec.Cmd) (stdout, stderr []byte, err error) {
	var messages bytes.Buffer
	cmd.Stderr = &messages
	if stdout, err = cmd.Output(); err != nil {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, &messages)
	}
	return stdout, messages.Bytes(), err
}

func (w *workload) compare(folder string, backend kernels.Backend, rounds int) (ratio, error) {
	var solve, whole, seconds []float64
	for range rounds {
		printed, _, err := execute(exec.Command(filepath.Join(folder, "scalar"), filepath.Join(folder, "in.bin")))
		if err != nil {
			return ratio{}, err
		}
		cmd := exec.Command(filepath.Join(folder, "qbatch"), "solve", "--workers", "1", "--stats", "--backend", backend.String(), filepath.Join(folder, "in.jsonl"))
		cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
		began := time.Now()
		results, messages, err := execute(cmd)
		elapsed := time.Since(began).Seconds()
		if err != nil {
			return ratio{}, err
		}
		var stats struct {
			Seconds float64 `json:"solve_seconds"`
		}
		numbers := strings.Fields(string(printed))
		c, err := strconv.ParseFloat(numbers[0], 64)
		if err := errors.Join(err, json.Unmarshal(messages, &stats), agree(results, numbers[1:])); err != nil {
			return ratio{}, err
		}
		solve, whole, seconds = append(solve, c/stats.Seconds), append(whole, c/elapsed), append(seconds, c)
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	return ratio{w.name, backend, median(solve), median(whole), 1e6 * median(seconds) / float64(w.count)}, nil
}

// agree checks that the programs have done the same work. The C program does not average a
// cycle, and its inner solver is not exact, so a few answers may differ.
func agree(results []byte, answers []string) error {
	same, decoder := 0, json.NewDecoder(bytes.NewReader(results))
	for _, text := range answers {
		var r struct {
			Status string
			X      []float64
		}
		answer, err := strconv.ParseFloat(text, 64)
		if err := errors.Join(err, decoder.Decode(&r)); err != nil {
			return err
		}
		if r.Status == "cycle" || math.Abs(r.X[0]-answer) < 1e-9 {
			same++
		}
	}
	if 100*same < 98*len(answers) {
		return fmt.Errorf("only %d of %d answers agree with the C program's", same, len(answers))
	}
	return nil
}

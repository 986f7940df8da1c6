// Command yardstick times the whole qbatch process beside the solving alone of a careful C program,
// in alternating runs, on one thread each. It needs a C compiler: the one that CC names, or cc. From
// the root of the checkout:
//
//	go run ./bench/yardstick [-rounds N] [-backends avx2,avx512] [-save FILE.json] [SHAPE ...]
//	go run ./bench/yardstick -load FILE.json -chart FILE.png
//
// Each figure is the median over the rounds of the C program's time, which leaves out its reading
// and writing, over that of qbatch. For "arrays" qbatch goes from .npz to .npz, and for "lines" from
// JSON lines, as Python writes them, to result lines. Above 1, qbatch is faster.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/bench/internal/shape"
	"github.com/qbatch/qbatch/kernels"
)

type options struct {
	rounds, count     int
	seed              uint64
	backends          string
	save, load, chart string
}

func main() {
	var o options
	flag.IntVar(&o.rounds, "rounds", 5, "runs of each program")
	flag.IntVar(&o.count, "count", 0, "problems of each shape, for a quick trial; 0 for the shape's own number")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the problems")
	flag.StringVar(&o.backends, "backends", "", "back ends to time, with commas (default all that can run here)")
	flag.StringVar(&o.save, "save", "", "save the figures in this JSON file")
	flag.StringVar(&o.load, "load", "", "time nothing, and take the figures from this JSON file")
	flag.StringVar(&o.chart, "chart", "", "draw the figures in this PNG file")
	flag.Parse()
	log.SetFlags(0)
	if err := o.run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func (o *options) run(names []string) error {
	r, err := o.report(names)
	if err != nil {
		return err
	}
	fmt.Print(r.table())
	if o.save != "" {
		err = r.save(o.save)
	}
	if o.chart != "" {
		err = errors.Join(err, r.saveChart(o.chart))
	}
	return err
}

// report loads the figures, or measures them.
func (o *options) report(names []string) (r *report, err error) {
	if o.load != "" {
		return load(o.load)
	}
	if o.rounds < 1 || o.count < 0 {
		return nil, errors.New("-rounds must be positive, and -count must not be negative")
	}
	shapes, err := shapesNamed(names)
	if err != nil {
		return nil, err
	}
	backends, err := backendsNamed(o.backends)
	if err != nil {
		return nil, err
	}
	path, err := os.MkdirTemp("", "yardstick")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(path)) }()
	if _, err := execute(exec.Command("go", "build", "-o", filepath.Join(path, "qbatch"), "./cmd/qbatch")); err != nil {
		return nil, err
	}
	r = &report{CPU: cpuName(), Rounds: o.rounds, Backends: backends}
	for _, s := range shapes {
		log.Println("timing", s.Name)
		if o.count > 0 {
			s.Count = o.count
		}
		if err := folder(path).prepare(s, o.seed); err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		figures, err := folder(path).compare(s, backends, o.rounds)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		r.Shapes = append(r.Shapes, figures)
	}
	return r, nil
}

// shapesNamed returns all the shapes if there are no names.
func shapesNamed(names []string) ([]shape.Shape, error) {
	if len(names) == 0 {
		return shape.All, nil
	}
	var known []string
	for _, s := range shape.All {
		known = append(known, s.Name)
	}
	var shapes []shape.Shape
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fmt.Errorf("%q is not a shape; they are %s", name, strings.Join(known, ", "))
		}
		shapes = append(shapes, shape.All[i])
	}
	return shapes, nil
}

// backendsNamed returns all that can run here if the list is empty.
func backendsNamed(list string) ([]kernels.Backend, error) {
	if list == "" {
		return kernels.Available(), nil
	}
	var backends []kernels.Backend
	for name := range strings.SplitSeq(list, ",") {
		var b kernels.Backend
		if err := b.UnmarshalText([]byte(name)); err != nil {
			return nil, fmt.Errorf("-backends: %w", err)
		}
		set, err := kernels.For(b)
		if err != nil {
			return nil, err
		}
		backends = append(backends, set.Backend())
	}
	return backends, nil
}

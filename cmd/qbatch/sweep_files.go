package main

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/topology"
)

// studyFiles is the inputs of a sweep or a search, which hold lines or arrays.
type studyFiles struct {
	inputs []jsonl.Input
	opts   jsonl.Options
	index  int // Of the next problem.
	agents int // The nodes of the first graph that replaces the problems' own, or 0.

	// After an interrupt, an input may still be being read while the command ends.
	mutex        sync.Mutex
	opened       []*arrayFile
	warnings     int
	firstWarning string
	hasOwn       bool // Some problem has its own delta or rho.
	hasSeeds     bool // Some problem has a seed.
}

// source returns the problems of the inputs, which can be gone through once.
func (s *studyFiles) source(opts jsonl.Options, replacesGraphs bool) (source study.Source, err error) {
	s.opts = opts
	if replacesGraphs {
		s.opts.Override = []string{"graph"}
		s.opts.Topology, err = jsonl.ReadTopology(strings.NewReader("path"))
	}
	source.Items = func(yield func(study.Item, error) bool) {
		for _, input := range s.inputs {
			read, original := s.readLines, input.Reader
			var holdsArrays bool
			if input.Reader, holdsArrays = records.IsZip(original); holdsArrays {
				read = s.readArrays
			}
			input.Labelled = len(s.inputs) > 1
			more := read(input, yield)
			if file, ok := original.(*lazyFile); ok {
				_ = file.file.Close() // Nothing was written to it.
			}
			if !more {
				return
			}
		}
	}
	return source, err
}

// readLines yields the problems of an input, and reports whether to go on.
func (s *studyFiles) readLines(input jsonl.Input, yield func(study.Item, error) bool) bool {
	// A default that no line would have tells a missing delta from one that is 0.
	const missing = math.SmallestNonzeroFloat64
	opts := s.opts
	opts.Defaults.Delta = missing
	for line, err := range jsonl.Read([]jsonl.Input{input}, opts) {
		if err != nil {
			yield(study.Item{}, err)
			return false
		}
		s.note(&line, line.Problem.Delta != missing || line.Problem.Rho != 0 || line.Problem.AutoRho)
		if line.Problem.Delta == missing {
			line.Problem.Delta = 0
		}
		if !yield(s.item(&study.Given{Name: line.Where(), Problem: line.Problem, Err: line.Err}, 0), nil) {
			return false
		}
	}
	return true
}

func (s *studyFiles) note(line *jsonl.Line, hasOwn bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.hasOwn = s.hasOwn || hasOwn && line.Err == nil
	s.hasSeeds = s.hasSeeds || line.Problem.Seed != 0
	if line.Warning != "" && line.Err == nil {
		s.warnings++
		s.firstWarning = cmp.Or(s.firstWarning, line.Where()+": "+line.Warning)
	}
}

func (s *studyFiles) readArrays(input jsonl.Input, yield func(study.Item, error) bool) bool {
	opts := arrays.Options{Topology: (*topology.Topology)(s.opts.Topology), Agents: s.agents, Override: s.opts.Override, MaxMemory: s.opts.MaxMemory}
	file, err := openArrays(input.Name, input.Reader, opts)
	if err != nil {
		yield(study.Item{}, err)
		return false
	}
	s.mutex.Lock()
	s.opened = append(s.opened, file)
	s.hasOwn = s.hasOwn || file.Has("delta") || file.Has("rho")
	s.hasSeeds = s.hasSeeds || file.Has("seed")
	s.mutex.Unlock()
	origin := &study.Arrays{Source: file.Source, File: input.Name, Labelled: input.Labelled}
	for k := range file.Count() {
		if !yield(s.item(origin, k), nil) {
			return false
		}
	}
	return true
}

func (s *studyFiles) item(origin study.Origin, place int) study.Item {
	s.index++
	return study.Item{Index: s.index - 1, Origin: origin, Place: place}
}

// total returns the number of problems, or -1 if it cannot tell.
func (s *studyFiles) total(opts *jsonl.Options) int64 {
	s.mutex.Lock()
	opened := s.opened
	s.mutex.Unlock()
	if len(opened) == 1 && len(s.inputs) == 1 {
		return int64(opened[0].Count())
	}
	return countProblems(s.inputs, opts)
}

// reportWarnings tells of lines that may not be what was meant.
func (s *studyFiles) reportWarnings() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.warnings > 0 {
		warn(fmt.Sprintf("%d of the lines may not be what was meant; the first is %s", s.warnings, s.firstWarning))
	}
}

func (s *studyFiles) close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, file := range s.opened {
		file.Close()
	}
}

// Package flat solves many problems of one size that are given as flat slices with shapes, as
// NumPy, gonum and C hold them. It neither copies the data nor allocates for each problem.
//
// The shapes are those of the arrays in a .npz file. With K problems, N agents, dimension M and
// R rows, the axes of a term are the problem, the agent, and then the term's own. An axis of
// length 1 is shared, and so is a trailing axis that is left out.
package flat

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/arrays"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/setting"
)

// Array is numbers in row-major order, and the length of each axis. The zero Array is absent,
// and one without a Shape is a single number.
type Array struct {
	Data  []float64
	Shape []int
}

// Of returns the Array of some data.
func Of(data []float64, shape ...int) Array { return Array{data, shape} }

// Scalar returns one number that all the problems and agents share.
func Scalar(x float64) Array { return Array{Data: []float64{x}} }

// Problems is K problems. Every agent has each term that is present, which means what it does in
// a [batch.Agent].
type Problems struct {
	Graphs []*csr.Graph // One for all the problems, or one for each.

	Target, Q, L1, Lower, Upper Array // (K, N, M)
	P                           Array // (K, N), (K, N, M), or (K, N, M, M) for matrices.

	A     Array // (K, N, R, M)
	Y     Array // (K, N, R)
	Loss  batch.Loss
	Huber Array // (K, N)

	Unit Array // (K, N, 4): the A, B, Min and Max of a [batch.Unit].
	Load Array // (K, N)

	X0, Alpha0 Array // (K, N, M)

	// Settings has the settings that the problems share, such as Delta. Its Graph serves if there
	// are no Graphs. It must have no agents and no start.
	Settings batch.Problem

	// Varied has K values for each setting that differs by problem, by its key in a line, such as
	// "delta" or "seed". The parts of an object have keys such as "refine_to".
	Varied map[string][]float64
}

// Solve fills results with the answers to the problems. It uses the memory that results has, and
// keeps nothing of its arguments.
//
// A problem with a bad value, such as a NaN, is Invalid and affects no other. The error is for
// shapes that disagree, for bad options, or for the end of ctx, and leaves results incomplete.
// Traces are of no fixed length, so Options.Trace is refused; [batch.Solve] gives them.
func Solve(ctx context.Context, problems *Problems, results *Results, opts batch.Options) error {
	if opts.Trace {
		return errors.New("trace: flat results have no room for traces")
	}
	all, err := problems.arrays()
	if err != nil {
		return err
	}
	source, err := arrays.New(all, arrays.Options{
		Defaults: problems.Settings, Loss: problems.Loss, Graphs: problems.Graphs, MaxMemory: opts.MaxMemory,
	})
	if err != nil {
		return err
	}
	defer source.Close()
	results.reset(source, &opts)
	_, err = source.Solve(ctx, sink{results}, arrays.Run{Options: opts})
	return err
}

// arrays returns the arrays that are present, under the names of their keys.
func (p *Problems) arrays() ([]*npy.Array, error) {
	if s := &p.Settings; s.Agents != nil || s.X0 != nil || s.Alpha0 != nil {
		return nil, errors.New("settings: must have no Agents, X0 or Alpha0; give those as arrays")
	}
	if len(p.Graphs) == 0 && p.Settings.Graph == nil {
		return nil, errors.New("graphs: there must be one for all the problems, or one for each")
	}
	named := map[string]Array{
		"target": p.Target, "q": p.Q, "l1": p.L1, "lower": p.Lower, "upper": p.Upper, "P": p.P,
		"A": p.A, "y": p.Y, "huber": p.Huber, "unit": p.Unit, "load": p.Load, "x0": p.X0, "alpha0": p.Alpha0,
	}
	for key, values := range p.Varied {
		if !isSetting(key) {
			return nil, fmt.Errorf("varied: %q is not the key of a setting", key)
		}
		named[key] = Of(values, len(values))
	}
	var all []*npy.Array
	for _, name := range slices.Sorted(maps.Keys(named)) {
		given := named[name]
		if given.Data == nil && given.Shape == nil {
			continue
		}
		a, err := npy.FromNumbers(name, given.Shape, given.Data)
		if err != nil {
			return nil, err
		}
		all = append(all, a)
	}
	return all, nil
}

// isSetting reports whether a key is that of a setting, or starts as the key of one's part does.
func isSetting(key string) bool {
	object, _, _ := strings.Cut(key, "_")
	return setting.Find(key) != nil || setting.Find(object) != nil
}

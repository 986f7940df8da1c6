package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/sweep"
)

// oneOrList adds the flag of a setting: for one value, or if many is set for a list.
func oneOrList[T any](flags *flagSet, many bool, name, kind string, to *T, values *[]T, parse func(string) (T, error), usage string) {
	if many {
		flags.add(name, list(values, parse), usage)
	} else {
		flags.add(name, one(kind, to, parse), usage)
	}
}

// settingFlags adds the flags that have the names of a line's keys. They set either p
// or grid, and the other is nil.
func settingFlags(flags *flagSet, p *batch.Problem, grid *sweep.Grid) {
	many := grid != nil
	p, grid = cmp.Or(p, new(batch.Problem)), cmp.Or(grid, new(sweep.Grid))
	oneOrList(flags, many, "delta", "X", &p.Delta, &grid.Delta, parseNonNegative, "resolution of what agents send; 0 is unquantized")
	oneOrList(flags, many, "rho", "X", &p.Rho, &grid.Rho, parsePositive, "penalty of the ADMM")
	oneOrList(flags, many, "max-iter", "N", &p.MaxIter, &grid.MaxIter, count[int](1), "most iterations (default 10000)")
	oneOrList(flags, many, "tol", "X", &p.Tol, &grid.Tol, parseTol, "tolerance of runs that have no exact end (default 1e-9)")
	oneOrList(flags, many, "method", "NAME", &p.Method, &grid.Method, parseName[batch.Method],
		"admm (default), linearized, dual_averaging, subgradient or incremental")
	oneOrList(flags, many, "step", "X", &p.Step, &grid.Step, parsePositive, "step of the last three methods (default 1/largest curvature)")
	oneOrList(flags, many, "quantizer", "NAME", &p.Quantizer, &grid.Quantizer, parseName[batch.Quantizer], "round (default), floor or dither")
	oneOrList(flags, many, "max-level", "N", &p.MaxLevel, &grid.MaxLevel, count[int64](0), "largest level that can be sent; 0 is no limit")
	oneOrList(flags, many, "refine", "TO[:F]", &p.Refine, &grid.Refine, parseRefine,
		"go on until delta is TO, dividing it by 4 (or by F, as TO:F); 0 does not")
	oneOrList(flags, many, "link-loss", "P", &p.LinkLoss, &grid.LinkLoss, parseChance, "chance that a link is down in a round")
}

var parseChance = number("at least 0 and less than 1", func(x float64) bool { return x >= 0 && x < 1 })

// parseTol keeps 0 from meaning the default, as it would in a Problem.
func parseTol(text string) (float64, error) {
	tol, err := parseNonNegative(text)
	return max(tol, math.SmallestNonzeroFloat64), err
}

// parseRefine reads TO, TO:FACTOR, or the object that a line has. 0 does not refine.
func parseRefine(text string) (r batch.Refine, err error) {
	if isJSON(text) {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(&r)
	} else {
		to, factor, found := strings.Cut(text, ":")
		if r.To, err = parseNonNegative(to); found && err == nil {
			r.Factor, err = count[int](2)(factor)
		}
	}
	if err != nil || r.To < 0 || r.Factor < 0 || r.Factor == 1 || r.To == 0 && r.Factor != 0 {
		return r, errors.New("must be a final delta such as 1e-6, or 1e-6:4 with a whole factor of 2 or more")
	}
	return r, nil
}

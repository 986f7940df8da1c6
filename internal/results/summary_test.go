package results

import (
	"errors"
	"strconv"
	"testing"

	"github.com/qbatch/qbatch/internal/packed"
)

func TestSummaryKeepsTheFirstOfEachKind(t *testing.T) {
	var sum Summary
	for i, r := range []packed.Result{
		{},
		{Warning: "clamped"},
		{Status: packed.Overflow, Err: errors.New("diverged")},
		{Status: packed.Invalid, Err: errors.New("no graph")},
		{Warning: "unbounded"},
	} {
		var part Summary
		part.Count(&r, func() string { return strconv.Itoa(i) })
		sum.Add(&part)
	}
	want := Summary{Problems: 5, Invalid: 1, Overflow: 1, Warnings: 2, First: "2: diverged", FirstWarning: "1: clamped"}
	if sum != want {
		t.Errorf("got %+v, want %+v", sum, want)
	}
}

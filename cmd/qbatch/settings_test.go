package main

import (
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
)

func TestCheckpointDescribesEverySetting(t *testing.T) {
	// The first release wrote this text, and its checkpoints have to go on matching.
	const usual = "delta=0 rho=1 max-iter=10000 tol=1e-09 method=admm step=0 quantizer=round max-level=0 refine=0:4 link-loss=0 seed=0"
	for args, want := range map[string]string{
		"": usual,
		"--rho 1 --max-iter 1e4 --refine 0 --sleep 0 --silent=false": usual,
		"--delta 0.1 --rho 2e-7 --max-iter 1e6 --tol 0 --method dual-averaging --step 3 --quantizer dither --max-level 1e10 " +
			"--refine 1e-6 --link-loss 0.25 --seed 3e9": "delta=0.1 rho=2e-07 max-iter=1000000 tol=5e-324 method=dual_averaging step=3 " +
			"quantizer=dither max-level=10000000000 refine=1e-06:4 link-loss=0.25 seed=3000000000",
		"--rho auto": strings.Replace(usual, "rho=1", "rho=auto", 1),
		"--sleep 0.3 --silent --censor 30:0.85 --header-bits 200": usual + " header-bits=200 silent=true censor=30:0.85 sleep=0.3",
	} {
		var p batch.Problem
		flags := cli.NewFlagSet()
		problemFlags(flags, &p)
		if _, err := flags.Parse(strings.Fields(args)); err != nil || describeSettings(p) != want {
			t.Errorf("%s: %v\ngot  %s\nwant %s", args, err, describeSettings(p), want)
		}
	}
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/kernels"
)

// release is set by scripts/release.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return cmp.Or(release, "devel")
}

var infoCommand = cli.Command{
	Name:     "info",
	Summary:  "show the version, the CPU, and the back ends and parsers that can run here",
	About:    "Info shows the version, the CPU, the back ends and parsers that can run here, and\nthose that auto chooses.",
	Examples: "  qbatch info",
	Setup:    func(*cli.FlagSet) func(context.Context, []string) error { return info },
}

func info(_ context.Context, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("info takes no arguments, but was given %q", args[0])
	}
	backends, parsers := kernels.Available(), []jsonl.Parser{jsonl.Portable}
	if _, err := jsonl.SIMDJSON.Resolve(); err == nil {
		parsers = append(parsers, jsonl.SIMDJSON)
	}
	parser, err := jsonl.Auto.Resolve()
	if err != nil {
		return err
	}
	_, err = fmt.Printf("version:    %s (%s, %s/%s)\ncpu:        %s, %d workers\nback ends:  %s; chosen: %v\nparsers:    %s; chosen: %v\n",
		version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, cmp.Or(cpuid.CPU.BrandName, "unknown"), runtime.GOMAXPROCS(0),
		strings.Trim(fmt.Sprint(backends), "[]"), backends[len(backends)-1], strings.Trim(fmt.Sprint(parsers), "[]"), parser)
	return err
}

package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/qbatch/qbatch/batch/jsonl"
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

func infoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "info",
		Short: "Show the version, the CPU, and the back ends and parsers that can run here",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			backends := kernels.Available()
			parsers := []jsonl.Parser{jsonl.Portable}
			if _, err := jsonl.SIMDJSON.Resolve(); err == nil {
				parsers = append(parsers, jsonl.SIMDJSON)
			}
			parser, err := jsonl.Auto.Resolve()
			if err != nil {
				return err
			}
			_, err = fmt.Printf("version:    %s (%s, %s/%s)\ncpu:        %s\nworkers:    %d\n"+
				"back ends:  %s\nchosen:     %v\nparsers:    %s\nparser:     %v\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, cmp.Or(cpuid.CPU.BrandName, "unknown"),
				runtime.GOMAXPROCS(0), strings.Trim(fmt.Sprint(backends), "[]"), backends[len(backends)-1],
				strings.Trim(fmt.Sprint(parsers), "[]"), parser)
			return err
		},
	}
}

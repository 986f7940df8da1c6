// Command qbatch-beam solves files of problem lines on an Apache Beam runner. docs/scale-out.md
// has the commands for each runner.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3" // beamx brings local files and gs://.
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/qbeam"
)

func main() {
	var opts qbeam.Options
	input := flag.String("input", "", "the files to solve, as a pattern")
	output := flag.String("output", "", "the folder for the results")
	defaults := flag.String("defaults", "{}", `settings for lines that leave them out, such as {"delta":0.1}`)
	piece := flag.String("piece", "256MiB", "about how much input goes to each output file")
	flag.StringVar(&opts.Graph, "graph", "", "the default graph: a name, JSON, or a local file")
	flag.BoolVar(&opts.Analyze, "analyze", false, "as for qbatch solve")
	flag.BoolVar(&opts.Trace, "trace", false, "as for qbatch solve")
	flag.BoolVar(&opts.State, "state", false, "as for qbatch solve")
	flag.IntVar(&opts.Workers, "threads", 1, "threads for each piece")
	flag.Parse()
	beam.Init() // On a worker, this never returns.

	var defaultsErr, pieceErr error
	opts.Defaults, defaultsErr = parseDefaults(*defaults)
	opts.PieceBytes, pieceErr = size.Parse(*piece)
	err := errors.Join(defaultsErr, pieceErr)
	if err == nil {
		err = run(*input, *output, opts)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "qbatch-beam:", err)
		os.Exit(2)
	}
}

func run(input, output string, opts qbeam.Options) error {
	// Beam's default runner, Prism, accepts jobs from the network without authentication.
	chosen := false
	flag.Visit(func(f *flag.Flag) { chosen = chosen || f.Name == "runner" })
	if input == "" || output == "" || !chosen {
		return errors.New("--input, --output and --runner are required")
	}
	if text, err := os.ReadFile(opts.Graph); err == nil {
		opts.Graph = string(text)
	}
	pipeline, root := beam.NewPipelineWithRoot()
	if _, err := qbeam.Solve(root, input, output, opts); err != nil {
		return err
	}
	return beamx.Run(context.Background(), pipeline)
}

// parseDefaults reads settings as they are written in a line.
func parseDefaults(text string) (p batch.Problem, err error) {
	members, ok := strings.CutPrefix(strings.TrimSpace(text), "{")
	if !ok {
		return p, errors.New("--defaults must be a JSON object")
	}
	if strings.TrimSpace(members) != "}" {
		members = "," + members
	}
	line := strings.NewReader(`{"graph":"path","agents":[{}]` + members)
	for line, readErr := range jsonl.Read([]jsonl.Input{{Reader: line}}, jsonl.Options{}) {
		p, err = line.Problem, errors.Join(err, readErr, line.Err)
	}
	if p.Graph, p.Agents = nil, nil; err != nil {
		err = fmt.Errorf("--defaults: %w", err)
	}
	return p, err
}

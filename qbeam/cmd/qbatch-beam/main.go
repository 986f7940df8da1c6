// Command qbatch-beam solves files of problem lines on an Apache Beam runner. docs/scale-out.md
// has the commands for each runner.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/s3" // beamx brings local files and gs://.
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/qbeam"
)

func main() {
	var opts qbeam.Options
	input := flag.String("input", "", "the files to solve, as a pattern in quotes")
	output := flag.String("output", "", "the folder for the results")
	defaults := flag.String("defaults", "{}", `settings for lines that leave them out, such as {"delta":0.1}`)
	piece := flag.String("piece", "256MiB", "about how much of a plain local input goes to each output file")
	flag.StringVar(&opts.Graph, "graph", "", "the default graph: a name, JSON, or a local file")
	flag.BoolVar(&opts.Analyze, "analyze", false, "as for qbatch solve")
	flag.BoolVar(&opts.Trace, "trace", false, "as for qbatch solve")
	flag.BoolVar(&opts.State, "state", false, "as for qbatch solve")
	flag.IntVar(&opts.Workers, "threads", 1, "threads for each piece")
	flag.Parse()
	beam.Init() // On a worker, this never returns.

	ctx := context.Background()
	err := checkUsage(*input, *output)
	if err == nil {
		err = complete(&opts, *defaults, *piece)
	}
	if err == nil {
		err = run(ctx, *input, *output, opts)
	}
	var total qbeam.Part
	if err == nil && waited() {
		total, err = readManifest(ctx, *output)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "qbatch-beam:", err)
		os.Exit(2)
	}
	if total.Warnings > 0 {
		fmt.Fprintf(os.Stderr, "qbatch-beam: there is a warning in %d of %d results; the first is %s\n", total.Warnings, total.Problems, total.FirstWarning)
	}
	if failed := total.Invalid + total.Overflow; failed > 0 {
		fmt.Fprintf(os.Stderr, "qbatch-beam: %d of %d problems failed (%d invalid, %d overflow); the first is %s\n",
			failed, total.Problems, total.Invalid, total.Overflow, total.FirstError)
		os.Exit(1)
	}
}

func checkUsage(input, output string) error {
	// Flags after such an argument have not been read, so this comes first.
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; put the pattern of --input in quotes, so that the shell leaves it alone", flag.Arg(0))
	}
	// Beam's default runner, Prism, accepts jobs from the network without authentication.
	if input == "" || output == "" || flag.Lookup("runner").Value.String() == "" {
		return errors.New("--input, --output and --runner are required")
	}
	return nil
}

// complete fills in the options whose flags have to be parsed or read.
func complete(opts *qbeam.Options, defaults, piece string) (err error) {
	if opts.Defaults, err = parseDefaults(defaults); err != nil {
		return err
	}
	if opts.PieceBytes, err = size.Parse(piece); err != nil {
		return fmt.Errorf("--piece: %w", err)
	}
	if opts.Graph, err = graphText(opts.Graph); err != nil {
		return fmt.Errorf("--graph: %w", err)
	}
	return nil
}

// graphText returns the text of the file that arg names, as workers cannot read it, or else arg.
func graphText(arg string) (string, error) {
	data, err := os.ReadFile(arg)
	if err != nil {
		if _, inlineErr := jsonl.ReadTopology(strings.NewReader(arg)); arg != "" && inlineErr != nil {
			return "", fmt.Errorf("it is neither a file (%w) nor a graph (%w)", err, inlineErr)
		}
		return arg, nil
	}
	text, _, err := records.Text(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	data, err = io.ReadAll(text)
	if err == nil && !utf8.Valid(data) {
		err = fmt.Errorf("%s is not Unicode text; save it as UTF-8", arg)
	}
	return string(data), err
}

func run(ctx context.Context, input, output string, opts qbeam.Options) error {
	pipeline, root := beam.NewPipelineWithRoot()
	if _, err := qbeam.Solve(root, input, output, opts); err != nil {
		return err
	}
	err := beamx.Run(ctx, pipeline)
	if err != nil && strings.Contains(err.Error(), "cross-compile") {
		return fmt.Errorf("%w\nBuild qbatch-beam for the workers with CGO_ENABLED=0 GOOS=linux GOARCH=amd64, and name it in --worker_binary", err)
	}
	return err
}

// waited reports whether the job has ended when the runner returns. Some of Beam's flags only
// submit or describe it.
func waited() bool {
	for _, name := range []string{"async", "execute_async", "dry_run", "template_location"} {
		if f := flag.Lookup(name); f != nil && f.Value.String() != f.DefValue {
			return false
		}
	}
	return flag.Lookup("runner").Value.String() != "dot"
}

// readManifest adds up the parts of a run that has ended. Unlike Beam's counters, the manifest
// is there on every runner, and counts no attempt twice.
func readManifest(ctx context.Context, folder string) (total qbeam.Part, err error) {
	name := strings.TrimRight(folder, "/") + "/_SUCCESS"
	fs, err := filesystem.New(ctx, name)
	if err != nil {
		return total, err
	}
	data, err := filesystem.Read(ctx, fs, name)
	if err = errors.Join(err, fs.Close()); err != nil {
		return total, fmt.Errorf("the job has ended, but its results cannot be read from here: %w", err)
	}
	for line := range bytes.Lines(data) {
		var part qbeam.Part
		if err := json.Unmarshal(line, &part); err != nil {
			return total, fmt.Errorf("%s: %w", name, err)
		}
		total.Problems += part.Problems
		total.Invalid += part.Invalid
		total.Overflow += part.Overflow
		total.FirstError = cmp.Or(total.FirstError, part.FirstError)
		total.Warnings += part.Warnings
		total.FirstWarning = cmp.Or(total.FirstWarning, part.FirstWarning)
	}
	return total, nil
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

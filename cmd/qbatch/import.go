package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/tabular"
)

var importCommand = cli.Command{
	Name: "import", Args: "COMMAND [flags] FILE",
	Summary: "make problem lines from a table",
	About: `Import makes problem lines from a table, as a spreadsheet, pandas or R saves it. The separator,
the header, decimal commas and the encoding are recognised, and columns are named in any letter
case. Standard error says what was skipped or assumed.

Lines that are written without --graph take the --graph of solve, sweep or tune.`,
	Examples: `  qbatch import readings log.csv --agent sensor --value temp --problem day
  qbatch import fit data.csv --y price --agents 8 --standardize --intercept
  qbatch import dispatch units.csv --demand 850 --graph ring`,
	Subcommands: []*cli.Command{&importReadingsCommand, &importFitCommand, &importDispatchCommand},
}

// importFlags are the flags that the import commands share.
type importFlags struct {
	options  *tabular.Options
	settings batch.Problem
	graph    graphFlags
	output   string
}

// importFunc reads a table. The options that were given to addImportFlags are complete by then.
type importFunc func(io.Reader) (*tabular.Problems, error)

// addImportFlags declares the shared flags, and returns the function that runs the command.
func addImportFlags(flags *cli.FlagSet, options *tabular.Options, read importFunc) func(context.Context, []string) error {
	f := &importFlags{options: options}
	flags.Add("o,output", cli.Text("FILE", &f.output), "write to FILE, compressed if it ends in .gz or .zst")
	f.graph.add(flags, "the agents' graph: a name such as ring, JSON, or a file")
	flags.Add("separator", cli.One("NAME", &options.Separator, parseSeparator).OneOf("comma", "semicolon", "tab", "space"),
		"between cells: comma, semicolon, tab, space or a character")
	flags.Add("decimal", cli.One("NAME", &options.Decimal, parseDecimal).OneOf("point", "comma"), "point or comma: settles numbers such as 1.234 and 1,234")
	flags.Add("header", cli.One("ROW", &options.Header, parseHeader), "the row that names the columns, or none")
	memoryFlag(flags, &options.MaxMemory)
	problemFlags(flags, &f.settings)
	return func(ctx context.Context, args []string) error {
		if len(args) > 1 || len(args) == 0 && isTerminal(os.Stdin) {
			return errors.New("import needs one table: a file, or - for standard input")
		}
		return f.run(ctx, args, read)
	}
}

func (f *importFlags) run(ctx context.Context, args []string, read importFunc) error {
	f.options.MaxMemory, f.options.Seed = limitMemory(f.options.MaxMemory), f.settings.Seed
	var files sources
	inputs, err := files.inputs(args)
	if err != nil {
		return err
	}
	if f.options.Graph, err = f.graph.read(&files, f.options.MaxMemory); err != nil {
		return err
	}
	if err := files.checkOutputs(destination{"-o", f.output}); err != nil {
		return err
	}
	name := inputs[0].Name
	if name == "-" {
		name = "standard input"
	}
	out, err := files.create(f.output)
	if err != nil {
		return err
	}
	err = promptly(ctx, func() error {
		problems, err := read(inputs[0].Reader)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		for _, note := range problems.Notes {
			warn(name + ": " + note)
		}
		return f.write(ctx, out, problems)
	})
	return cmp.Or(err, out.Close(err == nil))
}

func parseSeparator(text string) (rune, error) {
	names := map[string]rune{"comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' '}
	if separator, ok := names[strings.ToLower(text)]; ok {
		return separator, nil
	}
	if len(text) != 1 {
		return 0, errors.New("must be comma, semicolon, tab, space or one character")
	}
	return rune(text[0]), nil
}

func parseDecimal(text string) (rune, error) {
	switch strings.ToLower(text) {
	case "point", "dot", ".":
		return '.', nil
	case "comma", ",":
		return ',', nil
	}
	return 0, errors.New("must be point or comma")
}

func parseHeader(text string) (int, error) {
	if strings.EqualFold(text, "none") || strings.EqualFold(text, "no") {
		return tabular.NoHeader, nil
	}
	row, err := cli.Count[int](1)(text)
	if err != nil {
		return 0, errors.New("must be the number of a row, from 1, or none")
	}
	return row, nil
}

// columnList returns a flag that adds names to *to. A comma within brackets is part of a name.
func columnList(to *[]string) cli.Value {
	return cli.Value{Kind: "COLS", Set: func(text string) error {
		depth := 0
		names := strings.FieldsFunc(text, func(c rune) bool {
			switch c {
			case '(', '[':
				depth++
			case ')', ']':
				depth--
			}
			return c == ',' && depth <= 0
		})
		if len(names) == 0 {
			return errors.New("must name a column")
		}
		*to = append(*to, names...)
		return nil
	}}
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
)

// command is a subcommand. Flags are the standard library's, because cobra and kong link
// the network stack, and that makes every start about a quarter slower.
type command struct {
	name, args     string
	summary, about string
	examples       string

	// setup declares the flags, and returns the function that runs once they are set.
	setup func(*flagSet) func(ctx context.Context, args []string) error
}

// flagSet is a flag.FlagSet that lists its flags in their order, and lets them come
// after the other arguments too.
type flagSet struct {
	set   *flag.FlagSet
	help  bytes.Buffer
	given map[string]bool
	err   error
}

// value is how a flag is read, and what the help calls it.
type value struct {
	kind string
	set  func(string) error
}

// add declares a flag. A name such as "o,output" also has a short form.
func (f *flagSet) add(name string, v value, usage string) {
	short, long, _ := strings.Cut(name, ",")
	if long == "" {
		short, long = "", short
	}
	set := func(text string) error {
		f.given[long] = true
		if err := v.set(text); err != nil {
			f.err = fmt.Errorf("--%s %.60s: %w", long, text, err)
		}
		return f.err
	}
	declare := f.set.Func
	if v.kind == "" {
		declare = f.set.BoolFunc
	}
	if declare(long, usage, set); short != "" {
		declare(short, usage, set)
		short = "-" + short + ","
	}
	fmt.Fprintf(&f.help, "  %3s --%s %s\t%s\n", short, long, v.kind, usage)
}

// parse sets the flags, and returns the other arguments.
func (f *flagSet) parse(args []string) (rest []string, err error) {
	for len(args) > 0 {
		if err := f.set.Parse(args); err != nil {
			if f.err != nil || errors.Is(err, flag.ErrHelp) {
				return nil, cmp.Or(f.err, err)
			}
			return nil, errors.New(strings.Replace(err.Error(), ": -", ": --", 1))
		}
		used := len(args) - f.set.NArg()
		if f.set.NArg() == 0 || used > 0 && args[used-1] == "--" {
			return append(rest, f.set.Args()...), nil
		}
		rest, args = append(rest, args[used]), args[used+1:]
	}
	return rest, nil
}

func (c *command) run(ctx context.Context, args []string) error {
	flags := &flagSet{set: flag.NewFlagSet(c.name, flag.ContinueOnError), given: map[string]bool{}}
	flags.set.SetOutput(io.Discard)
	run := c.setup(flags)
	args, err := flags.parse(args)
	if errors.Is(err, flag.ErrHelp) {
		return c.printHelp(flags)
	}
	if err != nil {
		return fmt.Errorf("%w\nRun 'qbatch %s --help' for usage", err, c.name)
	}
	return run(ctx, args)
}

func (c *command) printHelp(flags *flagSet) error {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	text := fmt.Sprintf("Usage: qbatch %s %s\n\n%s\n\nExamples:\n%s\n", c.name, c.args, c.about, c.examples)
	if flags.help.Len() > 0 {
		text += "\nFlags:\n" + flags.help.String()
	}
	_, err := io.WriteString(w, text)
	return errors.Join(err, w.Flush())
}

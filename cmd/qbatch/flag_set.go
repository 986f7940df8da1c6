package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
)

// flagSet is a flag.FlagSet that lists its flags in their order, and lets them come
// after the other arguments too.
type flagSet struct {
	set      *flag.FlagSet
	declared []declaredFlag
	operands []string // What the shell offers for the other arguments, in place of files.
	given    map[string]bool
	err      error
}

type declaredFlag struct {
	short, long string
	value
	usage string
}

// value is how a flag is read, and what the help calls it.
type value struct {
	kind    string // Empty if the flag needs no value.
	set     func(string) error
	choices []string // What the shell offers.
}

// oneOf returns v with names for the shell to offer.
func (v value) oneOf(names ...string) value {
	v.choices = names
	return v
}

func newFlagSet() *flagSet {
	f := &flagSet{set: flag.NewFlagSet("", flag.ContinueOnError), given: map[string]bool{}}
	f.set.SetOutput(io.Discard)
	return f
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
	declare(long, usage, set)
	if short != "" {
		declare(short, usage, set)
	}
	f.declared = append(f.declared, declaredFlag{short, long, v, usage})
}

// parse sets the flags, and returns the other arguments.
func (f *flagSet) parse(args []string) (rest []string, err error) {
	for len(args) > 0 {
		if err := f.set.Parse(args); err != nil {
			return nil, cmp.Or(f.err, f.explain(err))
		}
		used := len(args) - f.set.NArg()
		if f.set.NArg() == 0 || used > 0 && args[used-1] == "--" {
			return append(rest, f.set.Args()...), nil
		}
		rest, args = append(rest, args[used]), args[used+1:]
	}
	return rest, nil
}

// explain rewrites an error of package flag with two hyphens, and with the nearest name
// if the flag is unknown.
func (f *flagSet) explain(err error) error {
	if errors.Is(err, flag.ErrHelp) {
		return err
	}
	message := strings.Replace(err.Error(), ": -", ": --", 1)
	if _, unknown, found := strings.Cut(message, "not defined: --"); found {
		if name := nearest(unknown, f.names()); name != "" {
			message += fmt.Sprintf("\nDid you mean --%s?", name)
		}
	}
	return errors.New(message)
}

// names returns the long names of the flags.
func (f *flagSet) names() (names []string) {
	for _, d := range f.declared {
		names = append(names, d.long)
	}
	return append(names, "help")
}

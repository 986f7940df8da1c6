package cli

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
)

// FlagSet is a flag.FlagSet that lists its flags in their order, and lets them come
// after the other arguments too.
type FlagSet struct {
	Operands []string        // What the shell offers for the other arguments, in place of files.
	Given    map[string]bool // The long names of the flags that Parse has met.

	set      *flag.FlagSet
	declared []declaredFlag
	err      error
}

type declaredFlag struct {
	short, long string
	Value
	usage string
}

// Value is how a flag is read, and what the help calls it.
type Value struct {
	Kind    string // Empty if the flag needs no value.
	Set     func(string) error
	Choices []string // What the shell offers.
}

// OneOf returns v with names for the shell to offer.
func (v Value) OneOf(names ...string) Value {
	v.Choices = names
	return v
}

// NewFlagSet returns a set without flags.
func NewFlagSet() *FlagSet {
	f := &FlagSet{set: flag.NewFlagSet("", flag.ContinueOnError), Given: map[string]bool{}}
	f.set.SetOutput(io.Discard)
	return f
}

// Add declares a flag. A name such as "o,output" also has a short form.
func (f *FlagSet) Add(name string, v Value, usage string) {
	short, long, _ := strings.Cut(name, ",")
	if long == "" {
		short, long = "", short
	}
	set := func(text string) error {
		f.Given[long] = true
		if err := v.Set(text); err != nil {
			f.err = fmt.Errorf("--%s %.60s: %w", long, text, err)
		}
		return f.err
	}
	declare := f.set.Func
	if v.Kind == "" {
		declare = f.set.BoolFunc
	}
	declare(long, usage, set)
	if short != "" {
		declare(short, usage, set)
	}
	f.declared = append(f.declared, declaredFlag{short, long, v, usage})
}

// Has reports whether a flag is declared.
func (f *FlagSet) Has(name string) bool { return f.set.Lookup(name) != nil }

// Parse sets the flags, and returns the other arguments.
func (f *FlagSet) Parse(args []string) (rest []string, err error) {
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
func (f *FlagSet) explain(err error) error {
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
func (f *FlagSet) names() (names []string) {
	for _, d := range f.declared {
		names = append(names, d.long)
	}
	return append(names, "help")
}

package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/phrase"
)

// command is qbatch or one of its subcommands. Flags are the standard library's, because
// cobra and kong link the network stack, and that makes every start about a quarter slower.
type command struct {
	name, args     string
	summary, about string
	examples       string

	// setup declares the flags, and returns the function that runs once they are set.
	// A command has either this or subcommands.
	setup       func(*flagSet) func(ctx context.Context, args []string) error
	subcommands []*command
}

// run runs the command. Its path is the words that named it, such as "qbatch import fit".
func (c *command) run(ctx context.Context, path string, args []string) error {
	if c.subcommands != nil {
		return c.dispatch(ctx, path, args)
	}
	flags := newFlagSet()
	run := c.setup(flags)
	args, err := flags.parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, err = fmt.Print(c.help(path))
		return err
	}
	if err != nil {
		return usageError(path, err)
	}
	return run(ctx, args)
}

// dispatch runs the subcommand that the first argument names.
func (c *command) dispatch(ctx context.Context, path string, args []string) error {
	if len(args) == 0 {
		fmt.Fprint(os.Stderr, c.help(path))
		return reported(exitFailure)
	}
	if args[0] == "help" && len(args) > 1 {
		args = slices.Concat(args[1:], []string{"--help"})
	}
	if sub := c.subcommand(args[0]); sub != nil {
		return sub.run(ctx, path+" "+sub.name, args[1:])
	}
	if slices.Contains([]string{"--help", "-help", "-h", "help"}, args[0]) {
		_, err := fmt.Print(c.help(path))
		return err
	}
	names := c.subcommandNames()
	err := fmt.Errorf("%.40q is not one of the commands %s", args[0], strings.Join(names, ", "))
	if name := nearest(args[0], names); name != "" {
		err = fmt.Errorf("%w\nDid you mean '%s %s'?", err, path, name)
	}
	return usageError(path, err)
}

// subcommand returns the subcommand with a name, or nil.
func (c *command) subcommand(name string) *command {
	for _, sub := range c.subcommands {
		if sub.name == name {
			return sub
		}
	}
	return nil
}

func (c *command) subcommandNames() (names []string) {
	for _, sub := range c.subcommands {
		names = append(names, sub.name)
	}
	return names
}

// flags returns the flags that the command declares.
func (c *command) flags() *flagSet {
	flags := newFlagSet()
	if c.setup != nil {
		c.setup(flags)
	}
	return flags
}

func usageError(path string, err error) error {
	return fmt.Errorf("%w\nRun '%s --help' for usage", err, path)
}

// nearest returns the name that a word is most likely a slip for, or "" if none is close.
func nearest(word string, names []string) (best string) {
	word = strings.ToLower(word)
	const related = 2 // The distance of a name that was shortened, spelled out or shuffled.
	allowed := min(len(word)/2, related)
	least := related + 1
	for _, name := range names {
		distance := phrase.Distance(word, name)
		if distance > allowed {
			if len(word) < 3 || !resembles(word, name) {
				continue
			}
			distance = related
		}
		if distance < least {
			best, least = name, distance
		}
	}
	return best
}

func resembles(word, name string) bool {
	shuffled := slices.Equal(slices.Sorted(slices.Values([]byte(word))), slices.Sorted(slices.Values([]byte(name))))
	return shuffled || strings.HasPrefix(name, word) || strings.HasSuffix(name, "-"+word) || strings.HasPrefix(word, name)
}

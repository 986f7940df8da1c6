// Package cli is what the commands of qbatch share: subcommands, flags in any position, help that
// fits a terminal, and completion.
//
// Flags are the standard library's, because cobra and kong link the network stack, and that makes
// every start about a quarter slower.
package cli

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

// ErrNoCommand reports that no subcommand was named. The help has been shown on standard error.
var ErrNoCommand = errors.New("no command")

// Command is a program or one of its subcommands.
type Command struct {
	Name, Args     string
	Summary, About string
	Examples       string

	// Setup declares the flags, and returns the function that runs once they are set.
	// A command has either this or Subcommands.
	Setup       func(*FlagSet) func(ctx context.Context, args []string) error
	Subcommands []*Command
}

// Run runs the command. Its path is the words that named it, such as "qbatch import fit".
func (c *Command) Run(ctx context.Context, path string, args []string) error {
	if c.Subcommands != nil {
		return c.dispatch(ctx, path, args)
	}
	flags := NewFlagSet()
	run := c.Setup(flags)
	args, err := flags.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, err = fmt.Print(c.Help(path))
		return err
	}
	if err != nil {
		return usageError(path, err)
	}
	return run(ctx, args)
}

// dispatch runs the subcommand that the first argument names.
func (c *Command) dispatch(ctx context.Context, path string, args []string) error {
	if len(args) == 0 {
		fmt.Fprint(os.Stderr, c.Help(path))
		return ErrNoCommand
	}
	if args[0] == "help" && len(args) > 1 {
		args = slices.Concat(args[1:], []string{"--help"})
	}
	if sub := c.subcommand(args[0]); sub != nil {
		return sub.Run(ctx, path+" "+sub.Name, args[1:])
	}
	if slices.Contains([]string{"--help", "-help", "-h", "help"}, args[0]) {
		_, err := fmt.Print(c.Help(path))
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
func (c *Command) subcommand(name string) *Command {
	for _, sub := range c.Subcommands {
		if sub.Name == name {
			return sub
		}
	}
	return nil
}

func (c *Command) subcommandNames() (names []string) {
	for _, sub := range c.Subcommands {
		names = append(names, sub.Name)
	}
	return names
}

// flags returns the flags that the command declares.
func (c *Command) flags() *FlagSet {
	flags := NewFlagSet()
	if c.Setup != nil {
		c.Setup(flags)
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

package main

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/setting"
	"github.com/qbatch/qbatch/sweep"
)

// listFlags adds a flag for each setting, whose values go to the grid.
func listFlags(flags *cli.FlagSet, grid *sweep.Grid) {
	for _, s := range setting.All {
		name, usage := s.Flag(), s.Help
		v := cli.List(new([]string), func(text string) (string, error) { return text, grid.Add(s.Key, text) })
		switch {
		case s.Kind == setting.Toggle:
			v.Kind = ""
			usage += "; --" + name + "=false,true tries both"
		case s.Key == "seed":
			name = "draw-seed" // --seed is that of the problems.
			usage = "seed of the draws of dither, link-loss and sleep, for all problems alike"
		}
		flags.Add(name, v.OneOf(s.Names...), usage)
	}
}

// takeSilentList lets "--silent false,true" be written as the other lists are. The flag needs no
// value, so its list arrives among the files. It returns the real ones.
func takeSilentList(grid *sweep.Grid, args []string) (files []string) {
	for _, arg := range args {
		var values []bool
		words := strings.Split(arg, ",")
		for _, word := range words {
			if value, err := strconv.ParseBool(word); err == nil {
				values = append(values, value)
			}
		}
		_, missing := os.Stat(arg)
		if len(values) == len(words) && missing != nil && slices.Equal(grid.Silent, []bool{true}) {
			grid.Silent = values
		} else {
			files = append(files, arg)
		}
	}
	return files
}

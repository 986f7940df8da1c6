package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/jsonw"
	"github.com/qbatch/qbatch/internal/setting"
	"github.com/qbatch/qbatch/internal/table"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/tune"
)

// describe returns the result for people to read.
func (f *tuneFlags) describe(r *tune.Result) string {
	start := fmt.Sprintf("No setting is shown to meet %v. The nearest", f.target)
	if r.Met && len(r.Trials) == 1 {
		start = fmt.Sprintf("Nothing was left to search, and the given setting meets %v", f.target)
	} else if r.Met {
		start = fmt.Sprintf("The fewest %v that meet %v", f.minimize, f.target)
	}
	chosen := r.Setting
	if len(f.grid.Graph) == 1 {
		chosen.Graph = nil // The command has it.
	}
	text := cli.Reflow(fmt.Sprintf("%s: %v", start, chosen)) + "\n"

	evidence := fmt.Sprintf("On average a run takes %v bits, %v messages and %v iterations.", table.Number(r.Bits), table.Number(r.Messages), table.Number(r.Iterations))
	if r.Checked > 0 {
		evidence += fmt.Sprintf(" The setting was chosen on %d problems and checked on %d others. Every agent ended within %v in %v of those, and the 95%% lower confidence limit on that share is %s.",
			r.Searched, r.Checked, f.target, table.Share(r.Share), percentDown(r.ShareLower))
	}
	text += cli.Reflow(evidence) + "\n" + cli.Fill("  ", f.command(r.Setting), "    ", " \\")
	if len(r.Savings) > 0 {
		text += "\n"
	}
	for _, s := range r.Savings {
		text += cli.Reflow(f.describeSaving(&s, r.Setting))
	}
	if len(r.Finalists) > 1 {
		text += "\nThe best that each search found, on the problems that it ran:\n\n"
		text += string(f.tabulateTrials(r, r.Finalists).Aligned(cli.Width))
	}
	return text
}

func (f *tuneFlags) describeSaving(s *tune.Saving, chosen sweep.Setting) string {
	before := settingWords(chosen)
	added := slices.DeleteFunc(settingWords(s.Setting), func(word string) bool { return slices.Contains(before, word) })
	switch {
	case s.Saved < 0.01:
		return fmt.Sprintf("--%s would save nothing.", s.Key)
	case s.Share < f.coverage:
		return fmt.Sprintf("%s would save %.0f%%, but meet the target in only %v of the runs.", strings.Join(added, " "), 100*s.Saved, table.Share(s.Share))
	}
	return fmt.Sprintf("%s would save %.0f%% of the %v.", strings.Join(added, " "), math.Min(100*s.Saved, 99), f.minimize)
}

// settingValues returns a problem with the values of a setting, and the keys that it has.
func settingValues(s sweep.Setting) (p batch.Problem, keys []*setting.Setting) {
	s.Apply(&p)
	for _, field := range s.Fields() {
		if key := setting.Find(field.Name); key != nil && field.Value != "" {
			keys = append(keys, key)
		}
	}
	return p, keys
}

// settingWords returns a flag, with its value, for each key of a setting.
func settingWords(s sweep.Setting) (words []string) {
	p, keys := settingValues(s)
	for _, key := range keys {
		switch {
		case key.Kind != setting.Toggle:
			words = append(words, "--"+key.Flag()+" "+key.Text(&p))
		case key.IsSet(&p):
			words = append(words, "--"+key.Flag())
		default:
			words = append(words, "--"+key.Flag()+"=false")
		}
	}
	return words
}

// graphFlags returns the arguments that give solve or gen a setting's graph.
func (f *tuneFlags) graphFlags(s sweep.Setting) (args []string) {
	if s.Edges != nil {
		return []string{"--edges", strconv.Itoa(*s.Edges)}
	}
	if s.Graph == nil {
		return nil
	}
	args = []string{"--graph", s.Graph.Name}
	if isFile := s.Graph.From.Nodes() > 0; isFile && f.graphs.radius != 0 {
		args = append(args, "--radius", fmt.Sprint(f.graphs.radius))
	}
	if f.graphs.header != "" {
		args = append(args, "--graph-header", f.graphs.header)
	}
	return args
}

// solveFlags returns the arguments that make solve run a setting on the problems.
func (f *tuneFlags) solveFlags(s sweep.Setting) (args []string) {
	if !f.generated {
		args = f.graphFlags(s)
	}
	// To solve, a flag is only a default, unless --override says otherwise. That is left out
	// only where the problems are known to have none of these keys.
	overrides := f.generated || f.files.hasOwn || args != nil
	for _, word := range settingWords(s) {
		args = append(args, strings.Fields(word)...)
		overrides = overrides || !strings.HasPrefix(word, "--delta ") && !strings.HasPrefix(word, "--rho ")
	}
	if overrides {
		args = append(args, "--override")
	}
	return args
}

// command returns the shell's words for running a setting. A flag and its value are one.
func (f *tuneFlags) command(s sweep.Setting) (words []string) {
	add := func(args ...string) {
		for i, arg := range args {
			if i > 0 && strings.HasPrefix(args[i-1], "--") && !strings.HasPrefix(arg, "--") {
				words[len(words)-1] += " " + shellQuote(arg)
			} else {
				words = append(words, shellQuote(arg))
			}
		}
	}
	if f.generated {
		add("qbatch", "gen", f.family.Kind.String(), "--count", strconv.Itoa(f.count))
		for _, size := range []struct {
			flag  string
			value uint64
		}{{"agents", uint64(f.family.Agents)}, {"dim", uint64(f.family.Dim)}, {"rows", uint64(f.family.Rows)}, {"seed", f.family.Seed}} {
			if size.value != 0 {
				add("--"+size.flag, strconv.FormatUint(size.value, 10))
			}
		}
		add(f.graphFlags(s)...)
		words = append(words, "|")
	}
	words = append(words, "qbatch solve")
	for _, input := range f.files.inputs {
		if name := input.Name; name != "-" && strings.HasPrefix(name, "-") {
			add("./" + name)
		} else if name != "-" || len(f.files.inputs) > 1 {
			add(name)
		}
	}
	add(f.solveFlags(s)...)
	return words
}

// shellQuote returns a word as a POSIX shell must be given it.
func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%"
	if word != "" && strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// appendJSON appends the result as one object.
func (f *tuneFlags) appendJSON(dst []byte, r *tune.Result) []byte {
	number := func(key string, x float64) { dst = jsonw.Float(jsonw.Key(dst, key), x) }
	texts := func(key string, list []string) {
		dst = jsonw.Array(jsonw.Key(dst, key), append([]string{}, list...), jsonw.String)
	}
	dst = strconv.AppendBool(append(dst, `{"met":`...), r.Met)
	texts("flags", f.solveFlags(r.Setting))
	dst = appendSettings(jsonw.Key(dst, "settings"), r.Setting)
	number("mean_bits", r.Bits)
	number("mean_messages", r.Messages)
	number("mean_iterations", r.Iterations)
	number("checked", float64(r.Checked))
	number("share", r.Share)
	number("share_lower", r.ShareLower)
	number("searched", float64(r.Searched))
	number("worst_distance", r.Distance)
	number("runs", float64(r.Runs))
	dst = jsonw.String(jsonw.Key(dst, "command"), strings.Join(f.command(r.Setting), " "))
	dst = jsonw.Array(jsonw.Key(dst, "savings"), append([]tune.Saving{}, r.Savings...), func(dst []byte, s tune.Saving) []byte {
		dst = jsonw.String(append(dst, `{"key":`...), s.Key)
		dst = jsonw.Float(jsonw.Key(dst, "saved"), s.Saved)
		dst = jsonw.Float(jsonw.Key(dst, "share"), s.Share)
		dst = jsonw.Array(jsonw.Key(dst, "flags"), f.solveFlags(s.Setting), jsonw.String)
		return append(appendSettings(jsonw.Key(dst, "settings"), s.Setting), '}')
	})
	texts("notes", r.Warnings)
	return append(dst, "}\n"...)
}

// appendSettings appends the keys of a setting as a problem line has them.
func appendSettings(dst []byte, s sweep.Setting) []byte {
	p, keys := settingValues(s)
	dst = append(dst, '{')
	for _, key := range keys {
		dst = key.AppendJSON(jsonw.Key(dst, key.Key), &p)
	}
	return append(dst, '}')
}

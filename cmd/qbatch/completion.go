package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// completeWord is the hidden command that the scripts call. Its arguments are the words
// after "qbatch", up to the one being typed. It prints a candidate on each line, or nothing
// if the shell should offer files.
const completeWord = "__complete"

var completionScripts = map[string]string{
	"bash": `_qbatch() {
    local IFS=$'\n'
    COMPREPLY=($("${COMP_WORDS[0]}" __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _qbatch qbatch
`,
	"zsh": `#compdef qbatch
_qbatch() {
    local -a found
    found=(${(f)"$(${words[1]} __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
    if (( $#found )); then
        compadd -a found
    else
        compset -P '--*='
        _files
    fi
}
if [[ $funcstack[1] == _qbatch ]]; then _qbatch "$@"; else compdef _qbatch qbatch; fi
`,
	"fish": `function __qbatch_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l found (command $words[1] __complete $words[2..] "$typed" 2>/dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else
        __fish_complete_path "$typed"
    end
end
complete -c qbatch -f -a '(__qbatch_complete)'
`,
}

var completionCommand = command{
	name: "completion", args: "bash|zsh|fish",
	summary: "write a script that lets a shell complete commands and flags",
	about: `Completion writes a script that makes Tab complete the commands, the flags and their
named values. Put the line for your shell in its start-up file; in zsh, after compinit.`,
	examples: `  eval "$(qbatch completion bash)"
  eval "$(qbatch completion zsh)"
  qbatch completion fish | source`,
	setup: func(flags *flagSet) func(context.Context, []string) error {
		flags.operands = slices.Sorted(maps.Keys(completionScripts))
		return printCompletionScript
	},
}

func printCompletionScript(_ context.Context, args []string) error {
	if len(args) != 1 || completionScripts[args[0]] == "" {
		return errors.New("completion needs one shell: bash, zsh or fish")
	}
	_, err := fmt.Print(completionScripts[args[0]])
	return err
}

// complete returns what the last of the words after a command's name could become.
func (c *command) complete(words []string) []string {
	if len(words) == 0 {
		return nil
	}
	if c.subcommands == nil {
		return c.flags().complete(words[:len(words)-1], words[len(words)-1])
	}
	if len(words) == 1 {
		return startingWith(words[0], "", c.subcommandNames())
	}
	if words[0] == "help" {
		return c.complete(words[1:])
	}
	if sub := c.subcommand(words[0]); sub != nil {
		return sub.complete(words[1:])
	}
	return nil
}

func (f *flagSet) complete(before []string, typed string) []string {
	// Bash splits --method=admm into three words.
	if typed == "=" {
		typed = ""
	} else if n := len(before); n > 0 && before[n-1] == "=" {
		before = before[:n-1]
	}
	if n := len(before); n > 0 {
		if v := f.lookUp(before[n-1]); v.kind != "" {
			return v.complete("", typed)
		}
	}
	if name, text, found := strings.Cut(typed, "="); found {
		return f.lookUp(name).complete(name+"=", text)
	}
	if strings.HasPrefix(typed, "-") {
		return startingWith(strings.TrimLeft(typed, "-"), "--", f.names())
	}
	return startingWith(typed, "", f.operands)
}

// lookUp returns the value of the flag that a word names, or the zero value.
func (f *flagSet) lookUp(word string) value {
	for _, d := range f.declared {
		if word == "--"+d.long || d.short != "" && word == "-"+d.short {
			return d.value
		}
	}
	return value{}
}

// complete returns the choices for the last item of a comma-separated text, after a prefix.
func (v value) complete(prefix, text string) []string {
	start := strings.LastIndexByte(text, ',') + 1
	return startingWith(text[start:], prefix+text[:start], v.choices)
}

// startingWith returns the names that start with typed, each after a prefix.
func startingWith(typed, prefix string, names []string) (found []string) {
	for _, name := range names {
		if strings.HasPrefix(name, typed) {
			found = append(found, prefix+name)
		}
	}
	return found
}

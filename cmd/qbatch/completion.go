package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/qbatch/qbatch/internal/cli"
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

var completionCommand = cli.Command{
	Name: "completion", Args: "bash|zsh|fish",
	Summary: "write a script that lets a shell complete commands and flags",
	About: `Completion writes a script that makes Tab complete the commands, the flags and their
named values. Put the line for your shell in its start-up file; in zsh, after compinit.`,
	Examples: `  eval "$(qbatch completion bash)"
  eval "$(qbatch completion zsh)"
  qbatch completion fish | source`,
	Setup: func(flags *cli.FlagSet) func(context.Context, []string) error {
		flags.Operands = slices.Sorted(maps.Keys(completionScripts))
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

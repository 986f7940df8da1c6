// Command qbatch solves quantized consensus ADMM problems, thousands at a time. Run
// "qbatch --help" for its use.
//
// The package is long because it is eight commands, each in the files that start with its name.
// Those hold its flags, help and reports, and leave the work to the library. The other files are
// what the commands share: one memory limit, Ctrl-C, and the guards on inputs and outputs.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/heap"
)

// The exit statuses, apart from 0.
const (
	exitProblems    = 1
	exitFailure     = 2
	exitInterrupted = 130
)

// reported is the error of a command that has said all that it has to say.
type reported int

func (r reported) Error() string { return fmt.Sprintf("exit status %d", int(r)) }

var commands = []*cli.Command{
	&solveCommand,
	&genCommand,
	&importCommand,
	&sweepCommand,
	&tuneCommand,
	&graphCommand,
	&infoCommand,
	&completionCommand,
}

var rootCommand = cli.Command{
	Name:  "qbatch",
	About: "qbatch solves thousands of quantized consensus ADMM problems at once.",
	Examples: `  qbatch solve examples/rooms.jsonl
  qbatch gen box --count 1000 | qbatch solve --analyze
  qbatch sweep --family box --delta 0.01,0.1,1 --rho 0.1,1 --target-error 0.5
  qbatch --version`,
	Subcommands: commands,
}

func main() {
	if _, limited := addressSpaceShare(); !limited {
		heap.Prepare()
	}
	ctx := catchInterrupts()
	os.Exit(int(exitStatus(ctx, run(ctx, os.Args[1:]))))
}

func run(ctx context.Context, args []string) (err error) {
	first := ""
	if len(args) > 0 {
		first = args[0]
	}
	switch first {
	case "--version", "-version", "version":
		_, err = fmt.Println("qbatch", version())
	case completeWord:
		for _, candidate := range rootCommand.Complete(args[1:]) {
			fmt.Println(candidate)
		}
	default:
		err = rootCommand.Run(ctx, rootCommand.Name, args)
	}
	if errors.Is(err, cli.ErrNoCommand) {
		return reported(exitFailure)
	}
	return err
}

// exitStatus reports an error, if that is still to do, and returns its status.
func exitStatus(ctx context.Context, err error) reported {
	if status, ok := errors.AsType[reported](err); ok || err == nil {
		return status
	}
	if ctx.Err() != nil {
		warn("interrupted")
		return exitInterrupted
	}
	// On Unix a closed standard output has already ended the process, by SIGPIPE.
	if !brokenPipe(err) {
		warn(err.Error())
	}
	return exitFailure
}

func warn(message string) { fmt.Fprintln(os.Stderr, "qbatch:", message) }

package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/qbatch/qbatch/batch/jsonl"
)

// interrupter turns Ctrl-C and SIGTERM into the end of a context.
type interrupter struct {
	ctx    context.Context
	cancel func()
	seen   chan os.Signal // Holds the first signal for good.
}

var (
	stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

	// interrupts is nil until main has called catchInterrupts.
	interrupts *interrupter
)

// catchInterrupts returns a context that ends at the first interrupt.
func catchInterrupts() context.Context {
	ctx, cancel := signal.NotifyContext(context.Background(), stopSignals...)
	interrupts = &interrupter{ctx, cancel, make(chan os.Signal, 1)}
	signal.Notify(interrupts.seen, stopSignals...)
	return ctx
}

// check returns the error of the context, once every signal that the process has taken
// has had its effect on that.
func (i *interrupter) check() error {
	if i == nil {
		return nil
	}
	// Stop waits until the runtime has passed on the signals that it holds.
	barrier := make(chan os.Signal, 1)
	signal.Notify(barrier, stopSignals...)
	signal.Stop(barrier)
	if len(i.seen) > 0 {
		i.cancel()
	}
	return i.ctx.Err()
}

// pipeReader tells the end of a pipe from the death of its writer by Ctrl-C. The terminal
// interrupts a whole pipeline, and the end of the input can be seen before the signal.
type pipeReader struct {
	io.Reader
	grace time.Duration // How long a signal is waited for.
}

func (p *pipeReader) Read(data []byte) (int, error) {
	n, err := p.Reader.Read(data)
	if err == io.EOF {
		time.Sleep(p.grace)
		if err := interrupts.check(); err != nil {
			return n, err
		}
	}
	return n, err
}

// awaitInterruptAtEnd makes the pipes among some inputs wait at their end for a signal that
// is still in the kernel. That is worth the delay when a checkpoint is at stake.
func awaitInterruptAtEnd(inputs []jsonl.Input) {
	for _, input := range inputs {
		if pipe, ok := input.Reader.(*pipeReader); ok {
			pipe.grace = 30 * time.Millisecond
		}
	}
}

// promptly returns what work returns, or the error of ctx soon after that ends, even
// if work is waiting to read or write.
func promptly(ctx context.Context, work func() error) error {
	const grace = 200 * time.Millisecond
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return errors.Join(ctx.Err(), err)
	case <-time.After(grace):
		return ctx.Err()
	}
}

package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/records"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// progress draws a bar on standard error once a run has gone on for a second.
type progress struct {
	done       atomic.Int64
	quit, gone chan struct{}
}

// startProgress returns a bar, which draws nothing unless it is wanted and standard
// error is a terminal. total may take a while, and returns -1 if it cannot tell.
func startProgress(wanted bool, total func() int64) *progress {
	p := &progress{quit: make(chan struct{}), gone: make(chan struct{})}
	if wanted && isTerminal(os.Stderr) {
		go p.draw(total)
	} else {
		close(p.gone)
	}
	return p
}

func (p *progress) draw(total func() int64) {
	defer close(p.gone)
	// The bar runs unseen at first, so that its rate is right when it appears.
	screen := &struct{ io.Writer }{io.Discard}
	bar := progressbar.NewOptions64(math.MaxInt64,
		progressbar.OptionSetWriter(screen), progressbar.OptionSetWidth(20), progressbar.OptionUseANSICodes(true),
		progressbar.OptionShowCount(), progressbar.OptionShowIts(), progressbar.OptionSetItsString("problems"),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
	ticker, appear, counted := time.NewTicker(200*time.Millisecond), time.After(time.Second), make(chan int64, 1)
	defer ticker.Stop()
	for {
		select {
		case <-appear:
			go func() { counted <- total() }()
		case n := <-counted:
			if screen.Writer = os.Stderr; n <= 0 {
				n = -1
			}
			bar.ChangeMax64(n)
		case <-ticker.C:
			_ = bar.Set64(p.done.Load()) // A bar that cannot be drawn is no reason to stop.
		case <-p.quit:
			fmt.Fprint(screen, "\r\x1b[K")
			return
		}
	}
}

// stop removes the bar.
func (p *progress) stop() {
	close(p.quit)
	<-p.gone
}

// countProblems returns how many problems of the shard the inputs have, or -1 if they
// cannot be read twice.
func countProblems(inputs []jsonl.Input, opts *jsonl.Options) int64 {
	var total int64
	for _, input := range inputs {
		if info, err := os.Stat(input.Name); err != nil || input.Name == "-" || !info.Mode().IsRegular() {
			return -1
		}
		text, _, err := records.Text(&lazyFile{path: input.Name})
		if err != nil {
			return -1
		}
		// With a small limit, long lines are counted without being held.
		for reader := records.NewReader(text, 1<<20); ; total++ {
			if _, err := reader.Next(); err != nil {
				break
			}
		}
	}
	shards := int64(max(opts.Shards, 1))
	return (total - int64(opts.Shard) + shards - 1) / shards
}

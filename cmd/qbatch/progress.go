package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/internal/records"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// progress draws a bar on standard error once a run has gone on for a second. It is
// not schollz/progressbar, which links net/http and makes every start a third slower.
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
	began, counted := time.Now(), make(chan int64, 1)
	select {
	case <-p.quit:
		return
	case <-time.After(time.Second):
	}
	go func() { counted <- total() }()
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for n := int64(-1); ; {
		select {
		case n = <-counted:
		case <-ticker.C:
		case <-p.quit:
			fmt.Fprintf(os.Stderr, "\r%*s\r", barWidth, "")
			return
		}
		fmt.Fprintf(os.Stderr, "\r%-*s", barWidth, bar(p.done.Load(), n, time.Since(began)))
	}
}

const barWidth = 76

// bar returns the text of the bar. With no total, it has only the count and the rate.
func bar(done, total int64, elapsed time.Duration) string {
	const cells = 20
	rate := float64(done) / elapsed.Seconds()
	speed := fmt.Sprintf("%.0f problems/s", rate)
	if rate < 10 {
		speed = fmt.Sprintf("%.2g problems/s", rate)
	}
	if total < max(done, 1) {
		return fmt.Sprintf("%d done, %s", done, speed)
	}
	full := int(cells * done / total)
	line := fmt.Sprintf("[%s%s] %d%% of %d, %s", strings.Repeat("#", full), strings.Repeat("-", cells-full), 100*done/total, total, speed)
	if done > 0 {
		line += fmt.Sprintf(", %v left", time.Duration(min(math.Ceil(float64(total-done)/rate), 1e9))*time.Second)
	}
	return line
}

// stop removes the bar.
func (p *progress) stop() {
	close(p.quit)
	<-p.gone
}

// countProblems returns how many problems of the shard the inputs have, or -1 if they
// cannot be read twice.
func countProblems(inputs []jsonl.Input, opts *jsonl.Options) int64 {
	if inputs = reopen(inputs); inputs == nil {
		return -1
	}
	var total int64
	for _, input := range inputs {
		text, _, err := records.Text(input.Reader)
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

//go:build unix

package main

import (
	"io"
	"os"
	"strings"
	"testing"
)

func TestInterruptedSweepWritesItsRows(t *testing.T) {
	f := newFolder(t)
	for format, want := range map[string]string{"csv": ",partial\n", "json": `"partial":true}`, "table": "rows are partial"} {
		p := f.start("sweep --delta 0.5,1 --curves c.csv --format " + format)
		// The pipe and the reader hold far less than this, so most of it has been run.
		p.send(t, strings.Repeat(good, 40000))
		status := p.signal(t, os.Interrupt)
		written, _ := io.ReadAll(p.out)
		if status != exitInterrupted || !strings.Contains(string(written), want) || !strings.Contains(f.read("c.csv"), "partial") {
			t.Errorf("as %s it exits %d, having written %s", format, status, written)
		}
	}
}

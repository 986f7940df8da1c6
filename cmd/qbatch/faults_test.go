//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qbatch/qbatch/internal/records"
)

// endless would take years.
const endless = `{"graph":"path","agents":[{"q":1},{"q":1}],"max_iter":1e15,"tol":0}` + "\n"

// shell runs a script in which "$0" is the command.
func (f folder) shell(script, stdin string) outcome {
	cmd := exec.CommandContext(f.Context(), "sh", "-c", script, binary)
	cmd.Dir = f.path
	return f.finish(cmd, stdin)
}

// process is a command with pipes.
type process struct {
	*exec.Cmd
	in  io.WriteCloser
	out *bufio.Reader
}

func (f folder) start(args string) process {
	cmd := f.command(args)
	in, err := cmd.StdinPipe()
	if err != nil {
		f.Fatal(err)
	}
	// Unlike StdoutPipe, this can still be read after Wait.
	out, child, err := os.Pipe()
	if err != nil {
		f.Fatal(err)
	}
	cmd.Stdout = child
	if err := cmd.Start(); err != nil || child.Close() != nil {
		f.Fatal(err)
	}
	f.Cleanup(func() { _ = out.Close() })
	return process{cmd, in, bufio.NewReader(out)}
}

func (p process) send(t *testing.T, text string) {
	if _, err := io.WriteString(p.in, text); err != nil {
		t.Fatal(err)
	}
}

func (p process) signal(t *testing.T, signal os.Signal) (status int) {
	if err := p.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	_ = p.Wait() // The status says how it went.
	return p.ProcessState.ExitCode()
}

func (f folder) await(what string, ready func() bool) {
	for began := time.Now(); !ready(); time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			f.Fatalf("gave up waiting for %s", what)
		}
	}
}

// wholeLines checks that text is lines of JSON, and returns how many.
func wholeLines(t *testing.T, text string) (count int) {
	t.Helper()
	for line := range strings.Lines(text) {
		if count++; !strings.HasSuffix(line, "\n") || !json.Valid([]byte(line)) {
			t.Fatalf("line %d is not whole: %.200q", count, line)
		}
	}
	return count
}

func decompress(t *testing.T, data string) string {
	r, _, err := records.Decompress(strings.NewReader(data))
	var text bytes.Buffer
	if err == nil {
		_, err = text.ReadFrom(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestOpenPipeIsAnswered(t *testing.T) {
	p := newFolder(t).start("solve")
	for _, problem := range []string{good, strings.ReplaceAll(good, ",", ",\n  "), strings.Replace(good, "\n", "\r", 1), good} {
		p.send(t, problem)
		if line, err := p.out.ReadString('\n'); err != nil || !strings.Contains(line, "converged") {
			t.Fatalf("%q gave %q, %v", problem, line, err)
		}
	}
	if status := p.signal(t, os.Interrupt); status != exitInterrupted {
		t.Errorf("interrupted while waiting for input, it exits %d", status)
	}
}

func TestSignalInsideALongSolve(t *testing.T) {
	sparse := `{"graph":"ring","max_iter":1e15,"tol":0,"agents":[{"q":1}` + strings.Repeat(",{}", 999) + "]}\n"
	for i, slow := range []string{endless, strings.Repeat(endless, 40), sparse} {
		// The lines before a slow one are answered, even if they were read with it.
		p, signal := newFolder(t).start("solve"), []os.Signal{os.Interrupt, syscall.SIGTERM}[i%2]
		p.send(t, good+"{}\n"+strings.Replace(good, "0.5", "1e-12", 1)+slow+good)
		for range 3 {
			if _, err := p.out.ReadString('\n'); err != nil {
				t.Fatal(err)
			}
		}
		status := p.signal(t, signal)
		if rest, _ := io.ReadAll(p.out); status != exitInterrupted || len(rest) > 0 {
			t.Errorf("after %v it exits %d, having written %q", signal, status, rest)
		}
	}
}

func TestSlowReaderHoldsBackTheInput(t *testing.T) {
	p := newFolder(t).start("solve --workers 2")
	// Nothing reads the results, so writing must stall long before the end.
	pipe, block, sent := p.in.(interface{ SetWriteDeadline(time.Time) error }), strings.Repeat(good, 1000), 0
	for ; sent < 1000 && pipe.SetWriteDeadline(time.Now().Add(time.Second)) == nil; sent++ {
		if _, err := io.WriteString(p.in, block); err != nil {
			break
		}
	}
	status := p.signal(t, syscall.SIGTERM)
	written, _ := io.ReadAll(p.out)
	if sent > 50 || status != exitInterrupted || wholeLines(t, string(written)) == 0 {
		t.Errorf("it took %d thousand lines, wrote %d bytes and exited %d", sent, len(written), status)
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	f := newFolder(t)
	f.write("in", strings.Repeat(good, 50000))
	for _, args := range []string{"solve in", "gen box --count 1e9"} {
		if o := f.shell(`"$0" `+args+" | head -1", ""); wholeLines(t, o.stdout) != 1 || o.stderr != "" {
			t.Errorf("%s: %+v", args, o)
		}
	}
}

func TestFullDisk(t *testing.T) {
	f := newFolder(t)
	f.write("in", strings.Repeat(good, 5000))
	want := f.must("solve in")
	for _, to := range []string{"> out", "-o out"} {
		o := f.shell(`ulimit -f 100; exec "$0" solve in `+to, "")
		if o.status != exitFailure || !strings.Contains(o.stderr, "too large") || wholeLines(t, f.read("out")) == 0 {
			t.Errorf("%s: %+v", to, o)
		}
	}
	if f.must("solve in -o out --resume"); f.read("out") != want {
		t.Error("with room again, resuming gave other bytes")
	}
	if _, err := os.Stat("/dev/full"); err == nil {
		for _, args := range []string{"solve in", "gen box", "sweep in"} {
			if o := f.run(args+" -o /dev/full", ""); o.status != exitFailure || !strings.Contains(o.stderr, "no space") {
				t.Errorf("%s: %+v", args, o)
			}
		}
	}
}

func TestTruncatedGzip(t *testing.T) {
	f := newFolder(t)
	f.must("gen box --count 100 -o in.gz")
	whole := f.read("in.gz")
	o := f.run("solve", whole[:len(whole)/3])
	if n := wholeLines(t, o.stdout); o.status != exitFailure || !strings.Contains(o.stderr, "gzip data is cut short") || n < 20 || n > 40 {
		t.Errorf("%d results, exit %d: %s", n, o.status, o.stderr)
	}
}

func TestOutputIsNotAnInputByAnotherName(t *testing.T) {
	f := newFolder(t)
	f.write("in", good)
	for _, script := range []string{`ln -s in link; "$0" solve in -o link`, `"$0" solve -o in < in`, `"$0" solve in >> in`} {
		if o := f.shell(script, ""); o.status != exitFailure || f.read("in") != good {
			t.Errorf("%s: %+v", script, o)
		}
	}
}

func TestLimitedAddressSpace(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -v")
	}
	relays := func(n int) string { return `"agents":[{}` + strings.Repeat(",{}", n-1) + "]}\n" }
	columns := func(n int) string {
		return `{"graph":"path","agents":[{"A":[[1` + strings.Repeat(",1", n-1) + `]],"y":1},{}]}` + "\n"
	}
	// The last three are within the default limit, but not within ulimit's.
	input := `{"graph":"complete",` + relays(200_000) + columns(100_000) + `{"graph":"ring",` + relays(20_000_000) +
		`{"graph":"complete",` + relays(20_000) + columns(7000) + `{"graph":"ring",` + relays(3_000_000) + good
	o := newFolder(t).shell(`ulimit -v 2500000; exec "$0" solve`, input)
	if o.status != exitProblems || strings.Count(o.stdout, "(max-memory)") != 6 || !strings.Contains(o.stdout, `{"line":7,"status":"converged"`) {
		t.Errorf("exit %d: %.1500s%.500s", o.status, o.stdout, o.stderr)
	}
}

func TestResumeAfterKill(t *testing.T) {
	f := newFolder(t)
	input := "{}\n" + f.must("gen average --agents 4 --count 12000")
	f.write("in", input)
	f.write("other", strings.Replace(input, `"target":`, `"q":`, 1))
	for _, name := range []string{"out", "out.gz", "out.zst"} {
		f.run("solve in -o "+name, "")
		want := f.read(name)
		if wholeLines(t, decompress(t, want)) != 12001 {
			t.Fatalf("%s is not complete", name)
		}

		// Feed it slowly, and stop it once it has noted some progress.
		for _, signal := range []os.Signal{os.Kill, os.Interrupt} {
			p := f.start("solve -o " + name)
			p.send(t, input[:len(input)/2])
			rest := bufio.NewReader(strings.NewReader(input[len(input)/2:]))
			f.await("a checkpoint", func() bool {
				line, _ := rest.ReadString('\n')
				p.send(t, line)
				var c struct{ Offset int }
				return json.Unmarshal([]byte(f.read(name+".resume")), &c) == nil && c.Offset > 0
			})
			if p.signal(t, signal); signal == os.Interrupt {
				wholeLines(t, decompress(t, f.read(name)))
			}
			begun := f.read(name)
			for _, foreign := range []string{"other", "in --analyze", "in --shard 0/2"} {
				if o := f.run("solve --resume -o "+name+" "+foreign, ""); o.status != exitFailure || !strings.Contains(o.stderr, "cannot resume") || f.read(name) != begun {
					t.Errorf("%s, resumed with %s: %+v", name, foreign, o)
				}
			}
			o := f.run("solve in --resume --stats --workers 1 -o "+name, "")
			if o.status != exitProblems || f.read(name) != want || strings.Contains(o.stderr, `"resumed":0`) || !strings.Contains(o.stderr, "1 of 12001") {
				t.Errorf("%s, after %v: %+v; same bytes: %v", name, signal, o, f.read(name) == want)
			}
		}

		// Without its journal, a file may have been cut anywhere.
		for _, cut := range []int{0, 1, 3, 12, len(want) / 3, len(want) - 1, len(want)} {
			f.write(name, want[:cut])
			if o := f.run("solve in --resume -o "+name, ""); o.status != exitProblems || f.read(name) != want {
				t.Errorf("%s, cut at %d: %+v", name, cut, o)
			}
		}
		for _, foreign := range []string{"other", "in --state", "-"} {
			if o := f.run("solve --resume -o "+name+" "+foreign, "{}\n"); o.status != exitFailure || f.read(name) != want {
				t.Errorf("%s, finished, and resumed with %s: %+v", name, foreign, o)
			}
		}
	}
	if left, _ := filepath.Glob(filepath.Join(f.path, "*.resume*")); left != nil {
		t.Errorf("%v are left", left)
	}
}

func TestFailureBeforeTheFirstResultKeepsTheOldOutput(t *testing.T) {
	f := newFolder(t)
	f.must("gen box -o in.gz")
	f.write("cut.gz", f.read("in.gz")[:30])
	f.write("table.csv", "sensor,value\na,1\nb,2\n")
	f.write("old", "days of work\n")
	for _, args := range []string{"solve cut.gz", "solve table.csv", "sweep cut.gz", "import readings cut.gz --graph ring", "gen box --max-memory 1K"} {
		for _, name := range []string{"old", "new.gz", "new.csv", "new.npz"} {
			o := f.run(args+" -o "+name, "")
			left, _ := filepath.Glob(filepath.Join(f.path, "*"))
			if o.status != exitFailure || strings.Count(o.stderr, "\n") != 1 || f.read("old") != "days of work\n" || len(left) != 4 {
				t.Errorf("%s -o %s: %+v, leaving %v", args, name, o, left)
			}
		}
	}
}

// Ctrl-C ends the producer too, and solve may see the end of its input first.
func TestInterruptedPipelineKeepsItsCheckpoint(t *testing.T) {
	f := newFolder(t)
	for try := range 8 {
		f.write("out", "")
		p := f.start("solve -o out")
		p.send(t, good+good[:10*(try%2)])
		f.await("a result", func() bool { return f.read("out") != "" })
		if err := errors.Join(p.Process.Signal(os.Interrupt), p.in.Close()); err != nil {
			t.Fatal(err)
		}
		_ = p.Wait() // The status says how it went.
		if status := p.ProcessState.ExitCode(); status != exitInterrupted || f.read("out.resume") == "" || wholeLines(t, f.read("out")) != 1 {
			t.Fatalf("exit %d, with the checkpoint %q and the output %q", status, f.read("out.resume"), f.read("out"))
		}
		if o := f.run("solve -o out --resume", good+good); o.status != 0 || wholeLines(t, f.read("out")) != 2 {
			t.Fatalf("resuming: %+v", o)
		}
	}
}

func TestRefusalsSayWhereTheLimitCameFrom(t *testing.T) {
	f := newFolder(t)
	huge := `{"graph":"complete","agents":[{}` + strings.Repeat(",{}", 99_999) + "]}\n"
	for _, args := range []string{"solve", "gen lasso --rows 200000", "gen lasso --rows 1e7", "gen box --agents 15000 --graph complete"} {
		origins := map[string]string{
			`"$0" ` + args:                      "2 GiB (max-memory) by default",
			`"$0" ` + args + " --max-memory 1G": "1 GiB (max-memory) as --max-memory sets it",
		}
		if runtime.GOOS == "linux" {
			origins[`ulimit -v 2500000; "$0" `+args+" --max-memory 1G"] = "to fit within ulimit -v"
		}
		for script, want := range origins {
			if o := f.shell(script, huge); !strings.Contains(o.stderr, want) {
				t.Errorf("%s: exit %d: %.300s", script, o.status, o.stderr)
			}
		}
	}
}

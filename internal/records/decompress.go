package records

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/qbatch/qbatch/internal/size"
)

// maxWindow returns the most history that a zstd stream may ask for: the memory limit, but
// at least what the zstd command accepts by default, and at most a quarter of the addresses.
func maxWindow() int64 { return min(max(size.Limit(), 128<<20), math.MaxInt/4+1) }

// startsWith reports whether r starts with prefix, in which ? is any byte but
// zero. It reads no further than the first difference, so that it never waits on
// a pipe that has sent a whole line.
func startsWith(r *bufio.Reader, prefix string) bool {
	for i := range len(prefix) {
		head, _ := r.Peek(i + 1)
		if len(head) <= i || head[i] != prefix[i] && (prefix[i] != '?' || head[i] == 0) {
			return false
		}
	}
	return true
}

// sticky repeats a reader's first error, which peeking would otherwise swallow. Without
// it, the zstd decoder would also go on to give out a block whose checksum it could not check.
type sticky struct {
	io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

// buffered returns a reader that can peek. Its buffer holds enough lines to know a table
// by, and is too small to be used for the large reads that follow.
func buffered(r io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(&sticky{Reader: r}, 4096)
}

// damaged says which format a reader's errors are about.
type damaged struct {
	io.Reader
	format string
}

func (d damaged) Read(p []byte) (int, error) {
	n, err := d.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = d.explain(err)
	}
	return n, err
}

func (d damaged) explain(err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return fmt.Errorf("the zstd data has a window that needs more memory than the limit, which is %s",
			size.Describe(min(size.Limit(), maxWindow())))
	}
	return fmt.Errorf("the %s data is cut short or damaged: %w", d.format, err)
}

// gzipMembers reads gzip members to the end of the data. As gzip does, it skips the zeros
// that tapes and block devices pad them with.
type gzipMembers struct {
	source *bufio.Reader
	member *gzip.Reader
	err    error
}

func newGzipMembers(r io.Reader) (*gzipMembers, error) {
	g := &gzipMembers{source: bufio.NewReaderSize(r, 64<<10), member: new(gzip.Reader)}
	return g, g.nextMember()
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && g.err == nil && len(p) > 0 {
		// The end of a member is met again by the next Read. Looking for another member
		// only then keeps a pipe's text from waiting for it.
		n, err = g.member.Read(p)
		if err != io.EOF {
			g.err = err
		} else if n == 0 {
			g.err = g.nextMember()
		}
	}
	return n, g.err
}

func (g *gzipMembers) nextMember() error {
	c, err := g.source.ReadByte()
	for err == nil && c == 0 {
		c, err = g.source.ReadByte()
	}
	if err != nil {
		return err
	}
	_ = g.source.UnreadByte() // It cannot fail after ReadByte.
	err = g.member.Reset(g.source)
	g.member.Multistream(false)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

// Decompress returns the content of r, which may be gzip or zstd, and whether it
// was either.
func Decompress(r io.Reader) (content io.Reader, compressed bool, err error) {
	in := buffered(r)
	var out damaged
	switch {
	case startsWith(in, "\x1f\x8b"):
		out.format = "gzip"
		out.Reader, err = newGzipMembers(in)
	case startsWith(in, "\x28\xb5\x2f\xfd"), startsWith(in, "?\x2a\x4d\x18"): // The second is a skippable frame.
		// Without concurrency the decoder starts no goroutine, and needs no closing.
		out.format = "zstd"
		out.Reader, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(maxWindow())))
	default:
		return in, false, nil
	}
	if err != nil {
		return nil, true, out.explain(err)
	}
	return &sticky{Reader: out}, true, nil
}

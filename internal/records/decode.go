package records

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxWindow is the most history that a zstd stream may ask for. It is what the
// zstd command itself accepts by default.
const maxWindow = 128 << 20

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

// sticky repeats a reader's first error, which peeking would otherwise swallow.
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

// buffered returns a reader that can peek. Its buffer is too small to be used
// for the large reads that follow.
func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(&sticky{Reader: r}, 16) }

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
	return fmt.Errorf("the %s data is cut short or damaged: %w", d.format, err)
}

// Decompress returns the content of r, which may be gzip or zstd, and whether it
// was either.
func Decompress(r io.Reader) (content io.Reader, compressed bool, err error) {
	in := buffered(r)
	var out damaged
	switch {
	case startsWith(in, "\x1f\x8b"):
		out.format = "gzip"
		out.Reader, err = gzip.NewReader(bufio.NewReaderSize(in, 64<<10))
	case startsWith(in, "\x28\xb5\x2f\xfd"), startsWith(in, "?\x2a\x4d\x18"): // The second is a skippable frame.
		// Without concurrency the decoder starts no goroutine, and needs no closing.
		out.format = "zstd"
		out.Reader, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	default:
		return in, false, nil
	}
	if err != nil {
		return nil, true, out.explain(err)
	}
	return out, true, nil
}

// Text returns the content of r as UTF-8, whatever its compression and its Unicode
// encoding, and whether those bytes differ from r's. A byte order mark is kept.
func Text(r io.Reader) (text io.Reader, converted bool, err error) {
	content, compressed, err := Decompress(r)
	if err != nil {
		return nil, true, err
	}
	in := buffered(content)
	var from encoding.Encoding
	switch {
	case startsWith(in, "\xff\xfe\x00\x00"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case startsWith(in, "\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case startsWith(in, "\xff\xfe"), !startsWith(in, "\n") && startsWith(in, "?\x00?\x00"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case startsWith(in, "\xfe\xff"), startsWith(in, "\x00?\x00?"):
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return in, compressed, nil
	}
	return from.NewDecoder().Reader(in), true, nil
}

var byteOrderMark = []byte("\ufeff")

// TrimMark returns text without a leading byte order mark.
func TrimMark(text []byte) []byte { return bytes.TrimPrefix(text, byteOrderMark) }

// IsZip reports whether r starts as a zip archive does, as a NumPy .npz file is. It returns
// a reader of all of r, which may be a pipe.
func IsZip(r io.Reader) (again io.Reader, zip bool) {
	in := buffered(r)
	return in, startsWith(in, "PK\x03\x04") || startsWith(in, "PK\x05\x06")
}

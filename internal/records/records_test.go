package records

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/qbatch/qbatch/internal/size"
)

const problem = `{"agents":[{}]}`

func split(r io.Reader) (texts []string, err error) {
	text, _, err := Text(r)
	if err != nil {
		return nil, err
	}
	for reader := NewReader(text, 1<<20); ; {
		record, err := reader.Next()
		if err == io.EOF {
			return texts, nil
		} else if err != nil {
			return texts, err
		}
		texts = append(texts, string(record.Text))
	}
}

// expect checks the records of an input, when it comes at once and a byte at a time.
func expect(t *testing.T, input string, want ...string) {
	t.Helper()
	for _, r := range []io.Reader{strings.NewReader(input), iotest.OneByteReader(strings.NewReader(input))} {
		if got, err := split(r); err != nil || !slices.Equal(got, want) {
			t.Errorf("%.100q gave %q, %v; want %q", input, got, err, want)
		}
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // Writing to a buffer cannot fail.
	_ = w.Close()
	return out.String()
}

func TestPaddedGzip(t *testing.T) {
	member, zeros := gzipped(problem+"\n"), strings.Repeat("\x00", 10240)
	expect(t, member+"\x00", problem)
	expect(t, member+zeros, problem)
	expect(t, member+zeros+member+gzipped("")+zeros, problem, problem)
	for _, damaged := range []string{member + zeros + "junk at the end", member + member[:1], member + member[:11]} {
		if got, err := split(strings.NewReader(damaged)); len(got) != 1 || err == nil || !strings.Contains(err.Error(), "gzip") {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

// zstdFrame returns a frame with one stored block, and a window of 2^log bytes.
func zstdFrame(log byte) string {
	return "\x28\xb5\x2f\xfd\x00" + string([]byte{(log - 10) << 3, byte(len(problem)<<3 | 1), 0, 0}) + problem
}

func TestZstdWindowObeysTheMemoryLimit(t *testing.T) {
	expect(t, zstdFrame(28), problem)
	size.SetLimit(200<<20, size.FromFlag)
	defer size.SetLimit(size.DefaultLimit, size.FromDefault)
	expect(t, zstdFrame(27), problem)
	_, err := split(strings.NewReader(zstdFrame(28)))
	if err == nil || !strings.Contains(err.Error(), "window") || !strings.Contains(err.Error(), "200 MiB (max-memory) as --max-memory") {
		t.Errorf("got %v", err)
	}
}

func TestWideTextWithoutAMark(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, start := range []string{"", "\n", "\n\n", "\r\n", " \t\n"} {
			wide, err := e.NewEncoder().String(start + problem + "\n")
			if err != nil {
				t.Fatal(err)
			}
			expect(t, wide, problem)
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for input, want := range map[string]string{
		"\xfd7zXZ\x00\x00\x04":              "xz",
		"BZh91AY&SY\x01":                    "bzip2",
		"PK\x03\x04\x14":                    "zip",
		gzipped("\x93NUMPY\x01"):            "savez",
		gzipped(gzipped("{}")):              "twice",
		gzipped("\x28\xb5\x2f\xfd"):         "twice",
		"]\x00\x00\x80\x00\xff\xff\xff\xff": "lzma",
		"ARROW1\x00\x00":                    "Feather",
		"\x80\x04\x95\x82\x00":              "pickle",
		gzipped("X\n\x00\x00\x00\x03"):      "R data",
		gzipped("RDX3\nX\n\x00"):            "R data",
		"a,b\n1,2\n":                        "qbatch import",
		"\ufeffTitle\r\na;b\r\n1;2,5":       "qbatch import",
		gzipped("\"a\"\t\"b\"\n1\t2"):       "qbatch import",
		strings.Repeat("1 1:0.5\n", 50):     "qbatch import",
	} {
		if got, err := split(strings.NewReader(input)); got != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %q, %v; want %q", input, got, err, want)
		}
	}
	expect(t, "a,b\n1,2\n"+problem, "a,b", "1,2", problem)
	expect(t, "42\nnull\nnot JSON, sorry\n", "42", "null", "not JSON, sorry")
	expect(t, "[1,2]\n[3,4]\n", "[1,2]", "[3,4]")
}

func TestIsZipLosesNothing(t *testing.T) {
	for input, want := range map[string]bool{"PK\x03\x04 and more": true, "PK": false, problem: false, "": false} {
		again, got := IsZip(iotest.OneByteReader(strings.NewReader(input)))
		if all, err := io.ReadAll(again); got != want || string(all) != input || err != nil {
			t.Errorf("%q gave %v and %q, %v", input, got, all, err)
		}
	}
}

func TestCutLineDoesNotSwallowARemark(t *testing.T) {
	const whole = `{"id":"a","agents":[{"target":[1,2]},{"q":1}],"delta":0.5}`
	for _, remark := range []string{"Killed", "not json", "2026-01-05 12:00 restarted", "404 Not Found", "# note", "null pointer"} {
		for cut := 1; cut < len(whole); cut++ {
			expect(t, whole[:cut]+"\n"+remark+"\n"+problem, whole[:cut], remark, problem)
		}
	}
	// Without indents, a value may start a line.
	for _, value := range []string{"-1.5e3", "1 ", "null", "true", "NaN", "-Infinity", `"inf"`, "[1]", "1e999"} {
		spread := "{\n\"lower\":[\n" + value + ",\n" + value + "\n]\n}"
		expect(t, spread+"\n"+problem, spread, problem)
	}
}

func TestErrorOfTheSourceDropsTheCutRecord(t *testing.T) {
	failure := errors.New("interrupted")
	got, err := split(io.MultiReader(strings.NewReader(problem+"\n"+problem[:5]), iotest.ErrReader(failure)))
	if len(got) != 1 || !errors.Is(err, failure) {
		t.Errorf("got %q, %v", got, err)
	}
}

func BenchmarkReader(b *testing.B) {
	for _, length := range []int{200, 5000, 50_000, 1_000_000} {
		line := `{"a":"` + strings.Repeat("x", length) + "\"}\n"
		input := strings.Repeat(line, 8<<20/len(line))
		b.Run(strconv.Itoa(length), func(b *testing.B) {
			b.SetBytes(int64(len(input)))
			for b.Loop() {
				// The buffers are handed over and come back, as they do in a solve.
				r := NewReader(strings.NewReader(input), 1<<30)
				var spare []byte
				pending := false
				r.Buffer = func() []byte { return spare }
				r.BeforeRead = func() {
					if pending {
						spare, pending = r.Detach(), false
					}
				}
				for _, err := r.Next(); err == nil; _, err = r.Next() {
					pending = true
				}
			}
		})
	}
}

func TestAppendUTF8(t *testing.T) {
	got := AppendUTF8([]byte("a"), "\x80 K\xfcche K\u00fcche \ufffd")
	if want := "a\u20ac K\u00fcche K\u00fcche \ufffd"; string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

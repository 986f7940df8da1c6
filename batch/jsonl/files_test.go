package jsonl_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/qbatch/qbatch/batch/jsonl"
)

func compress(t *testing.T, text string, zst bool) string {
	var out bytes.Buffer
	var w io.WriteCloser = gzip.NewWriter(&out)
	if zst {
		w, _ = zstd.NewWriter(&out) // Only options can fail.
	}
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return out.String()
}

func indent(t *testing.T, text, step string) string {
	var out bytes.Buffer
	if err := json.Indent(&out, []byte(text), "", step); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// unnumbered returns the answers for some text, which is also read a byte at a time.
func unnumbered(t *testing.T, text string) []answer {
	t.Helper()
	all := solveWithBoth(t, text, jsonl.Options{})
	var slow bytes.Buffer
	if _, err := jsonl.Solve(t.Context(), &slow, []jsonl.Input{{Reader: iotest.OneByteReader(strings.NewReader(text))}}, jsonl.Options{}); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(answers(t, slow.Bytes()), all) {
		t.Errorf("reading a byte at a time changes the answers for %.200q", text)
	}
	for i := range all {
		all[i].Line = 0
	}
	return all
}

var nodeLink = `{"id":"Zürich ]}","graph":{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":"a","target":"b"}]},` + pair + `}`

func TestFilesAsPeopleSaveThem(t *testing.T) {
	lines := append(strings.Split(strings.TrimSpace(string(readFile(t, "worked.jsonl"))), "\n"), nodeLink)
	plain, array := strings.Join(lines, "\n")+"\n", "["+strings.Join(lines, ",")+"]"
	pretty := func(step, between string) (text string) {
		for _, line := range lines {
			text += indent(t, line, step) + between
		}
		return text
	}
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n"))
		return text
	}
	want := unnumbered(t, plain)
	for name, text := range map[string]string{
		"BOM": "\ufeff" + plain, "BOMs of joined files": "\ufeff" + strings.ReplaceAll(plain, "\n", "\n\ufeff"),
		"UTF-16": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"CRLF":                 strings.ReplaceAll(plain, "\n", "\r\n"), "CR": strings.ReplaceAll(plain, "\n", "\r"),
		"blank lines": "\n" + strings.ReplaceAll(plain, "\n", " \n\t\n  "), "no final newline": strings.TrimSpace(plain),
		"pretty": pretty("  ", "\n"), "pretty with CRLF": strings.ReplaceAll(pretty("\t", "\n"), "\n", "\r\n"),
		"pretty without indents": pretty("", "\n"), "pretty and joined": pretty(" ", ""),
		"an agent to a line": strings.NewReplacer(`[{"target"`, "[\n{\"target\"", `},{"target"`, "},\n{\"target\"").Replace(plain),
		"array":              array, "pretty array": indent(t, array, "  "), "array without indents": indent(t, array, ""),
		"array of lines": "[\n" + strings.Join(lines, ",\n") + "\n]\n",
		"gzip":           compress(t, plain, false), "zstd": compress(t, plain, true),
		"joined gzip": compress(t, plain[:100], false) + compress(t, plain[100:], false),
		"zstd UTF-16": compress(t, utf16(unicode.LittleEndian, unicode.UseBOM), true),
	} {
		if got := unnumbered(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %d answers, want %d; the first is %+v", name, len(got), len(want), got[0])
		}
	}
	for _, empty := range []string{"", "\ufeff", " \r\n", "[ ]", compress(t, "", false)} {
		if got := unnumbered(t, empty); got != nil {
			t.Errorf("%q gave %+v", empty, got)
		}
	}
}

func TestLineNumbers(t *testing.T) {
	text := "\r\n" + good + "\r\r" + strings.ReplaceAll(good, ",", ",\r\n ") + "\n" + good
	var numbers []int
	for _, a := range solveWithBoth(t, text, jsonl.Options{}) {
		numbers = append(numbers, a.Line)
	}
	if want := []int{2, 4, 8}; !slices.Equal(numbers, want) {
		t.Errorf("got lines %v, want %v", numbers, want)
	}
}

func TestTruncatedLineLosesOnlyItself(t *testing.T) {
	for _, whole := range []string{nodeLink, indent(t, nodeLink, "  ")} {
		for _, next := range []string{good, nodeLink, indent(t, nodeLink, "  ")} {
			for cut := 1; cut < len(whole); cut++ {
				got := solveWithBoth(t, whole[:cut]+"\n"+next+"\n"+good, jsonl.Options{})
				if len(got) != 3 || got[0].Status != "invalid" || got[1].Status != "converged" || got[2].Status != "converged" {
					t.Fatalf("%q, then %q, gave %+v", whole[:cut], next, got)
				}
			}
		}
	}
	got := solveWithBoth(t, "["+good+",\n"+good, jsonl.Options{})
	if len(got) != 3 || got[1].Status != "converged" || !strings.Contains(got[2].Error, "array is closed") {
		t.Errorf("an array that is cut short gave %+v", got)
	}
}

func TestTruncatedCompression(t *testing.T) {
	text := string(readFile(t, "workloads.jsonl")[:300_000])
	for _, zst := range []bool{false, true} {
		whole := compress(t, text[:strings.LastIndexByte(text, '\n')+1], zst)
		for _, cut := range []int{5, len(whole) * 9 / 10, len(whole) - 1} {
			var out bytes.Buffer
			summary, err := jsonl.Solve(t.Context(), &out, []jsonl.Input{{Name: "x", Reader: strings.NewReader(whole[:cut])}}, jsonl.Options{})
			if err == nil || !strings.Contains(err.Error(), "cut short") || summary.Invalid > 0 || cut > 5 && summary.Problems == 0 {
				t.Errorf("zstd %v, cut at %d: %+v, %v", zst, cut, summary, err)
			}
		}
	}
}

package jsonscan

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// checkScanner compares the scanner with encoding/json on any text.
func checkScanner(t *testing.T, text []byte) {
	s := &Scanner{Data: text}
	value := s.Span()
	s.End()
	if s.NonFinite || s.Err != nil && strings.Contains(s.Err.Error(), "nest") {
		return
	}
	if want := json.Valid(text) && utf8.Valid(text); (s.Err == nil) != want {
		t.Fatalf("%q: the scanner says %v, but encoding/json says valid is %v", text, s.Err, want)
	}
	if s.Err != nil {
		return
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, text); err != nil || !bytes.Equal(AppendCompact(nil, value), compact.Bytes()) {
		t.Fatalf("%q compacts to %q", text, AppendCompact(nil, value))
	}
	var want string
	if s.Reset(value); s.Peek() == Text && json.Unmarshal(text, &want) == nil && string(s.Text()) != want {
		t.Fatalf("%q does not read as %q", text, want)
	}
}

var texts = []string{
	`"a\u00e9\ud800\udc00\/\n"`,
	`{"id":["\ud83d\ude00\n",{"é":-0.0}], "a":[{"P":2.5e-3,"q":[1.25,-3],"b":true,"c":null}, {}, []]}`,
}

func FuzzScanner(f *testing.F) {
	for _, text := range texts {
		f.Add([]byte(text))
	}
	f.Fuzz(checkScanner)
}

func TestMutatedTexts(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	pieces := strings.Fields(`{ } [ ] , : " \ - + . e E 0 00 1 9 -0 1e308 1e-320 NaN null true \u0041 "q": [[ ]] é`)
	pieces = append(pieces, " ", "\n", "\t", "\xff", "\x00", "")
	for range 20000 {
		text := []byte(texts[r.IntN(len(texts))])
		for range 1 + r.IntN(2) {
			at := r.IntN(len(text))
			text = slices.Replace(text, at, at+r.IntN(2), []byte(pieces[r.IntN(len(pieces))])...)
		}
		checkScanner(t, text)
	}
}

package jsonl

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qbatch/qbatch/batch"
)

// Each Fuzz function has a seeded twin, which runs with the other tests.

// checkParsers compares the two parsers on any input, and checks that the output is JSON. Only
// the portable one has a template, which the input's own first line or another may have made.
func checkParsers(t *testing.T, input []byte) {
	var first []byte
	for _, parser := range []Parser{Portable, SIMDJSON} {
		if _, err := parser.Resolve(); err != nil {
			return
		}
		opts := Options{Parser: parser, Options: batch.Options{Workers: 1, MaxMemory: 16 << 20, Rate: true}}
		opts.Defaults.MaxIter, opts.Override = 20, []string{"max_iter"}
		var out bytes.Buffer
		_, _ = Solve(t.Context(), &out, []Input{{Reader: bytes.NewReader(input)}}, opts) // It may not be text.
		for line := range bytes.Lines(out.Bytes()) {
			if !json.Valid(line) || !utf8.Valid(line) || bytes.Contains(line, []byte(`],"objective":null`)) {
				t.Fatalf("%q gave %q", input, line)
			}
		}
		if parser == Portable {
			first = out.Bytes()
		} else if !bytes.Equal(first, out.Bytes()) {
			t.Fatalf("%q\nportable: %s\nsimdjson: %s", input, first, out.Bytes())
		}
	}
}

func seedLines(t testing.TB) (lines [][]byte) {
	for _, name := range []string{"worked", "spellings", "dialects", "invalid"} {
		data, err := os.ReadFile("../../testdata/" + name + ".jsonl")
		if err != nil {
			t.Fatal(err)
		}
		lines = slices.AppendSeq(lines, bytes.Lines(data))
	}
	return append(lines, []byte(`{"id":["\ud83d\ude00\n",{"é":-0.0}],"graph":{"random_edges":3,"seed":1},"agents":[{"P":2.5,"q":[1.25,-3],"lower":-4,"upper":4},`+
		`{"P":0.5,"q":[0.125,7],"lower":-4,"upper":4,"l1":0.5},{"A":[[1,2]],"y":[1],"loss":"logistic"}],"delta":0.1,"refine":{"to":0.01},"link_loss":0.25,"seed":3}`))
}

func FuzzParsers(f *testing.F) {
	for _, line := range seedLines(f) {
		f.Add(line)
	}
	r := rand.New(rand.NewPCG(1, 1))
	for _, agent := range regularAgents {
		f.Add(slices.Concat(regularLine(r, agent, 2), regularLine(r, agent, 3)))
	}
	f.Fuzz(checkParsers)
}

func rounds(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

var pieces = append(strings.Fields(`{ } [ ] , : " \ - + . e E 0 00 1 9 -0 1e308 1e-320 NaN null true \u0041 "q": "id": [[ ]] [] {} é`),
	" ", "\n", "\t", "\xff", "\x00", "")

func mutated(r *rand.Rand, line []byte) []byte {
	line = slices.Clone(line)
	for range 1 + r.IntN(2) {
		at := r.IntN(len(line))
		line = slices.Replace(line, at, at+r.IntN(2), []byte(pieces[r.IntN(len(pieces))])...)
	}
	return line
}

func TestMutatedLines(t *testing.T) {
	r, lines := rand.New(rand.NewPCG(1, 1)), seedLines(t)
	for range rounds(400) {
		var input []byte
		for range 30 {
			line := lines[min(r.IntN(len(lines)*4/3), len(lines)-1)]
			input = append(append(input, mutated(r, line)...), '\n')
		}
		checkParsers(t, input)
	}
}

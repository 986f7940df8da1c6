package jsonl

import (
	"bytes"
	"encoding/json"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qbatch/qbatch/batch"
)

// Each Fuzz function has a seeded twin, which runs with the other tests.

// checkParsers compares the two parsers on any input, and checks that the output is JSON.
func checkParsers(t *testing.T, input []byte) {
	var first []byte
	for _, parser := range []Parser{Portable, SIMDJSON} {
		if _, err := parser.Resolve(); err != nil {
			return
		}
		opts := Options{Parser: parser, Options: batch.Options{Workers: 1, MaxMemory: 16 << 20, Rate: true}, Defaults: batch.Problem{MaxIter: 20}}
		var out bytes.Buffer
		for line, err := range Read([]Input{{Reader: bytes.NewReader(input)}}, opts) {
			if err != nil {
				break
			}
			result := batch.Result{Err: line.Err}
			if line.Err == nil {
				line.Problem.MaxIter = min(line.Problem.MaxIter, 20)
				results, err := batch.Solve(t.Context(), []batch.Problem{line.Problem}, opts.Options)
				if err != nil {
					t.Fatal(err)
				}
				result = results[0]
			}
			encoded := appendResult(nil, &line, &result)
			if !json.Valid(encoded) || !utf8.Valid(encoded) || result.Err == nil && bytes.Contains(encoded, []byte(`"objective":null`)) {
				t.Fatalf("%q gave %q", input, encoded)
			}
			out.Write(encoded)
		}
		if parser == Portable {
			first = out.Bytes()
		} else if !bytes.Equal(first, out.Bytes()) {
			t.Fatalf("%q\nportable: %s\nsimdjson: %s", input, first, out.Bytes())
		}
	}
}

func seedLines(t testing.TB) (lines [][]byte) {
	for _, name := range []string{"worked", "spellings", "invalid"} {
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
	f.Fuzz(checkParsers)
}

func FuzzTopology(f *testing.F) {
	f.Add([]byte("from,to\n1,2\n2;3 {}\n"))
	f.Add([]byte(`{"nodes":[{"id":1},{"id":"b"}],"links":[{"source":1,"target":"b"}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if topology, err := ReadTopology(io.LimitReader(bytes.NewReader(text), 1<<12)); err == nil {
			if g, err := topology.Graph(3); err == nil && (g.Nodes() != 3 || g.Edges() < 2) {
				t.Fatalf("%q gave %v", text, g)
			}
		}
	})
}

func rounds(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

func TestMutatedLines(t *testing.T) {
	r, lines := rand.New(rand.NewPCG(1, 1)), seedLines(t)
	pieces := strings.Fields(`{ } [ ] , : " \ - + . e E 0 00 1 9 -0 1e308 1e-320 NaN null true \u0041 "q": "id": [[ ]] é`)
	pieces = append(pieces, " ", "\n", "\t", "\xff", "\x00", "")
	for range rounds(20000) {
		line := slices.Clone(lines[max(r.IntN(len(lines)+20)-20, 0)])
		if r.IntN(4) == 0 {
			line = slices.Clone(lines[len(lines)-1])
		}
		for range 1 + r.IntN(2) {
			at := r.IntN(len(line))
			line = slices.Replace(line, at, at+r.IntN(2), []byte(pieces[r.IntN(len(pieces))])...)
		}
		checkParsers(t, line)
	}
}

package jsonl

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qbatch/qbatch/batch"
)

// Each Fuzz function has a seeded twin, which runs with the other tests.

// checkScanner compares the scanner with encoding/json on any text.
func checkScanner(t *testing.T, text []byte) {
	s := &scanner{data: text}
	value := s.span()
	s.end()
	if s.nonFinite || s.err != nil && strings.Contains(s.err.Error(), "nest") {
		return
	}
	if want := json.Valid(text) && utf8.Valid(text); (s.err == nil) != want {
		t.Fatalf("%q: the scanner says %v, but encoding/json says valid is %v", text, s.err, want)
	}
	if s.err != nil {
		return
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, text); err != nil || !bytes.Equal(appendCompact(nil, value), compact.Bytes()) {
		t.Fatalf("%q compacts to %q", text, appendCompact(nil, value))
	}
	var want string
	if s.reset(value); s.peek() == kinds['"'] && json.Unmarshal(text, &want) == nil && string(s.text()) != want {
		t.Fatalf("%q does not read as %q", text, want)
	}
}

// checkNumbers compares every way to read an array of numbers with encoding/json, bit for bit.
func checkNumbers(t *testing.T, list string) {
	text := []byte("[" + list + "]" + strings.Repeat(" ", 64))
	var want []float64
	if json.Unmarshal(text, &want) != nil || strings.Contains(list, "null") {
		d := decoder{arena: arena{allowance: 1 << 30}}
		s := &scanner{data: text}
		if _, _, err := d.vector(s, array, noNulls); err == nil && !json.Valid(text) && !s.nonFinite {
			if s.end(); s.err == nil {
				t.Fatalf("[%s] is not JSON, but was read", list)
			}
		}
		return
	}
	same := func(got, want []float64) bool {
		return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b+0) })
	}
	d := decoder{arena: arena{allowance: 1 << 30}}
	if got, _, err := d.vector(&scanner{data: text}, array, noNulls); err != nil || !same(got, want) {
		t.Fatalf("[%s] reads as %v, %v", list, got, err)
	}
	// The assembly, where there is any, and its twin.
	for _, run := range []func(*scanner, []float64, []byte) (int, int){(*scanner).run, (*scanner).runGo} {
		got := make([]float64, len(want)/2+1)
		count, end := run(new(scanner), got, text[1:])
		if !same(got[:count], want[:count]) || count > 0 && bytes.Count(text[:end+1], []byte(",")) != count-1 {
			t.Fatalf("[%s] starts with %v, up to byte %d", list, got[:count], end)
		}
	}
}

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

func FuzzScanner(f *testing.F) {
	for _, line := range append(seedLines(f), []byte(`"a\u00e9\ud800\udc00\/"`)) {
		f.Add(line)
	}
	f.Fuzz(checkScanner)
}

func FuzzNumbers(f *testing.F) {
	f.Add("0,-0,1.5,-1234567.12345678, 0.1234567890123456789,9007199254740993.0,1e5,0.000000001")
	f.Fuzz(checkNumbers)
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
		checkScanner(t, line)
		checkParsers(t, line)
	}
}

func TestRandomNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range rounds(100000) {
		numbers, places := make([]string, 1+r.IntN(6)), r.IntN(22)-1
		for i := range numbers {
			numbers[i] = strconv.FormatFloat(r.NormFloat64()*math.Pow10(r.IntN(12)-3), "fffg"[r.IntN(4)], max(places-r.IntN(4)/3, -1), 64)
		}
		list := []byte(strings.Join(numbers, []string{",", ", "}[r.IntN(2)]))
		if r.IntN(4) == 0 {
			list[r.IntN(len(list))] = "0.-,e/: \xc3"[r.IntN(9)]
		}
		checkNumbers(t, string(list))
	}
}

func TestPlainKeysHaveTheirOwnSlots(t *testing.T) {
	var keys []int
	for _, k := range plainKeys {
		if k.length > 0 {
			keys = append(keys, k.key)
		}
	}
	if len(keys) != keyL1+1 {
		t.Errorf("the table has only the keys %v", keys)
	}
}

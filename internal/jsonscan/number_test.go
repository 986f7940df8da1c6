package jsonscan

import (
	"bytes"
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var margin = strings.Repeat(" ", 48)

type follower func(dst []float64, text []byte, pos int, p *Pattern, turn int) (count, end, next int)

func sameBits(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b+0) })
}

// checkNumbers compares every way to read an array of numbers with encoding/json, which
// converts with strconv, bit for bit.
func checkNumbers(t *testing.T, list string) {
	text := []byte(margin + "[0," + list + "]" + margin)
	s := Scanner{Data: text}
	s.Peek()
	s.Enter()
	got := s.Numbers(make([]float64, 0, len(text)))
	for s.More() && s.Peek() == Number {
		got = s.Numbers(append(got, s.Number()))
	}
	s.End()
	var want []float64
	if json.Unmarshal(text, &want) != nil || strings.Contains(list, "null") {
		if s.Err == nil && !s.NonFinite && !json.Valid(text) {
			t.Fatalf("[%s] is not JSON, but was read", list)
		}
		return
	}
	if s.Err != nil || !sameBits(got, want) {
		t.Fatalf("[%s] reads as %v, %v", list, got[1:], s.Err)
	}
	// The assembly, where there is any, and its twin.
	for _, f := range []follower{follow, followGo} {
		got := make([]float64, len(want)/2+1)
		count, end, _ := f(got, text, len(margin)+2, comma, 0)
		if !sameBits(got[:count], want[1:][:count]) || bytes.Count(text[:end], []byte(",")) != count {
			t.Fatalf("[%s] starts with %v, up to byte %d", list, got[:count], end)
		}
	}
}

var edgeCases = strings.Fields(`0 -0 -0.0 0e5 1.5 -1234567.12345678 0.1234567890123456789 9007199254740993 9007199254740993.0
	9007199254740992.5 4503599627370496.5 4503599627370497.5 9999999999999999999 18446744073709551616 1e23 1E+27 1e28 1e-64 1e-65
	1e0005 0.000000000000000000000000000001 0.00012345678901234567 12345678.5 123456789.5 1.7976931348623157e308 5e-324
	- -. .5 -.5 1. 1.e3 01 -01.5 00 1.2.3 1-2 1/2 --1 1e 1e+ +1 1.5e3.5 0x10`)

func TestEdgeCases(t *testing.T) {
	for _, number := range edgeCases {
		checkNumbers(t, number)
		checkNumbers(t, number+",1")
	}
}

func FuzzNumbers(f *testing.F) {
	for _, number := range edgeCases {
		f.Add(number + ", 2.5")
	}
	f.Fuzz(checkNumbers)
}

func TestRandomNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		numbers := make([]string, 1+r.IntN(6))
		for i := range numbers {
			format, decades := byte('f'), r.IntN(22)-8
			if r.IntN(4) == 0 {
				format, decades = 'e', r.IntN(120)-70
			}
			numbers[i] = strconv.FormatFloat(r.NormFloat64()*math.Pow10(decades), format, max(r.IntN(32)-10, -1), 64)
		}
		list := []byte(strings.Join(numbers, []string{",", ", "}[r.IntN(2)]))
		if r.IntN(4) == 0 {
			list[r.IntN(len(list))] = "0.-,e/: \xc3"[r.IntN(9)]
		}
		checkNumbers(t, string(list))
	}
}

// TestNearTies reads the decimals that are nearest to halfway between two floats.
func TestNearTies(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for range 20000 {
		x := (1 + r.Float64()) * math.Pow10(r.IntN(22)-4)
		tie := new(big.Float).SetPrec(64).SetFloat64(x)
		tie.Add(tie, big.NewFloat((math.Nextafter(x, math.Inf(1))-x)/2))
		checkNumbers(t, tie.Text('g', 17+r.IntN(3)))
	}
}

func TestPowers(t *testing.T) {
	for i, p := range powers {
		exact, _, err := big.ParseFloat("1e"+strconv.Itoa(mostPower-i), 10, 512, big.ToNearestEven)
		if err != nil {
			t.Fatal(err)
		}
		want, _ := exact.SetMantExp(exact, int(65-p.exponent)).Uint64()
		if p.mantissa != want || want>>63 == 0 {
			t.Errorf("10^%d has the mantissa %#x, want %#x", mostPower-i, p.mantissa, want)
		}
	}
}

func TestFollow(t *testing.T) {
	long := `,"a key that is longer than a vector":`
	var p Pattern
	for _, gap := range []string{",", "]" + long, `},{"q":[`} {
		p.Add([]byte(gap))
	}
	text := `[{"q":[1,2]` + long + `3},{"q":[4e0,-Infinity]` + long + `6},{"q":[7,8]` + long + `9},{"Q":[10`
	s := Scanner{Data: []byte(text + margin), Pos: len(`[{"q":[1`)}
	got, turn := s.Follow(make([]float64, 0, 4), &p, 0)
	got, turn = s.Follow(slices.Grow(got, 20), &p, turn)
	if want := []float64{2, 3, 4, math.Inf(-1), 6, 7, 8, 9}; !slices.Equal(got, want) || turn != 2 || text[s.Pos:] != `},{"Q":[10` {
		t.Errorf("got %v, and stopped at gap %d, before %s", got, turn, text[s.Pos:])
	}
}

func BenchmarkNumbers(b *testing.B) {
	for _, style := range []struct {
		name   string
		format byte
		places int
	}{{"python", 'g', -1}, {"six_places", 'f', 6}, {"exponents", 'e', -1}} {
		r := rand.New(rand.NewPCG(1, 4))
		text, dst := []byte(margin+"0"), make([]float64, 0, 20000)
		for range cap(dst) {
			text = strconv.AppendFloat(append(text, ", "...), r.NormFloat64(), style.format, style.places, 64)
		}
		b.Run(style.name, func(b *testing.B) {
			for b.Loop() {
				s := Scanner{Data: text, Pos: len(margin) + 1}
				s.Numbers(dst)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*cap(dst)), "ns/number")
		})
	}
}

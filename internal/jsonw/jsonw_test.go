package jsonw

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFloatIsShortest(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 50000 {
		scale := math.Pow10(r.IntN(9))
		x := math.Round(r.NormFloat64()*math.Pow10(r.IntN(12)-2)*scale) / scale
		if got, want := string(Float(nil, x)), strconv.FormatFloat(x+0, 'f', -1, 64); got != want && math.Abs(x) >= 1e-6 {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	if got := string(Floats(nil, []float64{math.NaN(), math.Copysign(0, -1), 1e-7, -4e20})); got != "[null,0,1e-07,-4e+20]" {
		t.Errorf("got %s", got)
	}
}

func TestString(t *testing.T) {
	var got string
	if err := json.Unmarshal(String(nil, "a\"\\\n\x00é\xff\u2028"), &got); err != nil || got != "a\"\\\n\x00é\ufffd\u2028" {
		t.Errorf("got %q, %v", got, err)
	}
}

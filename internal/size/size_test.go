package size

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{
		"4096": 4096, "1e3": 1000, "512m": 512 << 20, "1.5GiB": 3 << 29, "2 GB": 2 << 30, "": 0, "-1": 0, "NaN": 0, "3X": 0, "1e30": 0,
	} {
		if got, err := Parse(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q is %d, %v; want %d", text, got, err, want)
		}
	}
}

package kernels

import (
	"math"
	"testing"
)

func TestFloor32BesideWholeNumbers(t *testing.T) {
	for _, whole := range []float64{math.MinInt32, -1 << 30, -12345, -1, 0, 1, 12345, 1 << 30, math.MaxInt32, 1 << 31} {
		values := []float64{whole, math.Nextafter(whole, math.Inf(-1)), math.Nextafter(whole, math.Inf(1))}
		for place := 1; place <= 2*fractionBits; place++ {
			values = append(values, whole-math.Ldexp(1, -place), whole+math.Ldexp(1, -place))
		}
		for _, x := range values {
			want := math.Floor(x)
			if want < math.MinInt32 || want > math.MaxInt32 {
				continue
			}
			if got := floor32(x); float64(got) != want {
				t.Errorf("floor32(%x) = %d, want %.0f", x, got, want)
			}
		}
	}
}

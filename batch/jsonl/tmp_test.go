package jsonl

import (
	"math"
	"math/rand"
	"strconv"
	"testing"
)

func BenchmarkNum(b *testing.B) {
	for _, sc := range []float64{1, 1600, 0} {
		d := []byte("[")
		for range 20000 {
			x := rand.NormFloat64()
			if sc > 0 {
				x = math.Round(x*sc*1e6) / 1e6
			}
			d = append(strconv.AppendFloat(d, x, 'f', -1, 64), ',')
		}
		d = append(d, "0]                                                   "...)
		dst := make([]float64, 0, 30000)
		b.Run("", func(b *testing.B) {
			for b.Loop() {
				s := scanner{data: d}
				s.enter()
				for {
					s.numbers(dst)
					if !s.more() {
						break
					}
					s.number()
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*20000), "ns/num")
		})
	}
}

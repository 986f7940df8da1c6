package strict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestFunctions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		x := -math.Pow(300, r.Float64()) + 1
		for name, pair := range map[string][2]float64{
			"Exp": {Exp(x), math.Exp(x)}, "Log": {Log(-x + 2), math.Log(-x + 2)}, "small Log": {Log(Exp(x - 1)), x - 1},
			"Softplus": {Softplus(x), math.Log1p(math.Exp(x))}, "large Softplus": {Softplus(-x), math.Log1p(math.Exp(-x))},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-15*math.Abs(pair[1])) {
				t.Fatalf("%s at %v is %v, want %v", name, x, pair[0], pair[1])
			}
		}
	}
	if got := Softplus(1e4); got != 1e4 || Exp(math.Inf(-1)) != Exp(ExpFloor) {
		t.Errorf("Softplus(1e4) is %v, and Exp(-Inf) is %v", got, Exp(math.Inf(-1)))
	}
}

func TestMatrices(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 1 + r.IntN(12)
		root := mat.NewDense(n, 1+r.IntN(2*n), nil)
		root.Apply(func(int, int, float64) float64 { return r.NormFloat64() * float64(r.IntN(2)) }, root)
		var a mat.SymDense
		var eigen mat.EigenSym
		a.SymOuterK(1e6, root)
		eigen.Factorize(&a, false)
		least, most, full := eigen.RawValues()[0], eigen.RawValues()[n-1], mat.DenseCopyOf(&a).RawMatrix().Data
		if got := LargestEigenvalue(slices.Clone(full), n, func() bool { return false }); math.Abs(got-most) > 1e-14*most {
			t.Fatalf("the largest eigenvalue is %v, want %v", got, most)
		}
		if !PositiveDefinite(slices.Clone(full), n, -least+1e-3) || PositiveDefinite(full, n, -least-1e-3) {
			t.Fatalf("PositiveDefinite does not turn at the least eigenvalue, %v", least)
		}
	}
}

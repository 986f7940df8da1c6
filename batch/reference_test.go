package batch_test

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/random"
)

// This file is a plain solver for one problem, in the problem's own units, written from the
// equations in docs/method.md. It shares only the random keys with the package.

type term struct {
	batch.Agent
	dim              int
	l1, lower, upper []float64
}

func spread(v []float64, dim int, absent float64) []float64 {
	if len(v) > 1 {
		return v
	}
	return slices.Repeat(append(slices.Clone(v), absent)[:1], dim)
}

func newTerm(a batch.Agent, dim int) term {
	return term{a, dim, spread(a.L1, dim, 0), spread(a.Lower, dim, math.Inf(-1)), spread(a.Upper, dim, math.Inf(1))}
}

// smooth returns the value, the gradient and the Hessian of the smooth terms. If steepest is
// set, the Hessian is the largest that they can have.
func (f term) smooth(x []float64, steepest bool) (value float64, g []float64, h *mat.SymDense) {
	g, h = make([]float64, f.dim), mat.NewSymDense(f.dim, nil)
	p, q, target := spread(f.P, f.dim, 0), spread(f.Q, f.dim, 0), spread(f.Target, f.dim, 0)
	for m, v := range x {
		value, g[m] = value+p[m]*v*v/2+q[m]*v, p[m]*v+q[m]
		if h.SetSym(m, m, p[m]); f.Target != nil {
			value, g[m] = value+(v-target[m])*(v-target[m])/2, g[m]+v-target[m]
			h.SetSym(m, m, p[m]+1)
		}
	}
	for m, row := range f.PMatrix {
		value, g[m] = value+x[m]*floats.Dot(row, x)/2, g[m]+floats.Dot(row, x)
		for k := m; k < f.dim; k++ {
			h.SetSym(m, k, h.At(m, k)+row[k])
		}
	}
	for r, row := range f.A {
		miss, limit := floats.Dot(row, x)-f.Y[r], cmp.Or(f.Huber, 1)
		loss, slope, curvature := miss*miss/2, miss, 1.0
		if f.Loss == batch.Huber && math.Abs(miss) > limit {
			loss, slope, curvature = limit*(math.Abs(miss)-limit/2), math.Copysign(limit, miss), 0
		} else if f.Loss == batch.Logistic {
			label := math.Copysign(1, f.Y[r]-0.5)
			margin := label * floats.Dot(row, x)
			wrong := 1 / (1 + math.Exp(margin))
			loss, slope, curvature = max(-margin, 0)+math.Log1p(math.Exp(-math.Abs(margin))), -label*wrong, wrong*(1-wrong)
		}
		if steepest {
			curvature = map[batch.Loss]float64{batch.Squared: 1, batch.Huber: 1, batch.Logistic: 0.25}[f.Loss]
		}
		value += loss
		floats.AddScaled(g, slope, row)
		h.SymRankOne(h, curvature, mat.NewVecDense(f.dim, row))
	}
	return value, g, h
}

func (f term) steepest() *mat.SymDense {
	_, _, h := f.smooth(make([]float64, f.dim), true)
	return h
}

func (f term) smoothness() float64 {
	var eigen mat.EigenSym
	eigen.Factorize(f.steepest(), false)
	return floats.Max(eigen.Values(nil))
}

// prox minimises curvature·x²/2 - pull·x with coordinate m's l1 term and box.
func (f term) prox(m int, pull, curvature float64) float64 {
	return min(max(math.Copysign(max(math.Abs(pull)-f.l1[m], 0), pull)/curvature, f.lower[m]), f.upper[m])
}

// step minimises f(x) + penalty·|x|²/2 - v·x, by coordinate descent on quadratics that bound it.
func (f term) step(x, v []float64, penalty float64) {
	h := f.steepest()
	for moved := math.Inf(1); moved > 1e-14*(1+floats.Norm(x, 2)); {
		_, g, _ := f.smooth(x, false)
		from := slices.Clone(x)
		for range 4 {
			for m := range x {
				change := f.prox(m, v[m]-g[m]+h.At(m, m)*x[m], h.At(m, m)+penalty) - x[m]
				x[m] += change
				for k := range g {
					g[k] += h.At(k, m) * change
				}
			}
		}
		moved = floats.Distance(x, from, 2)
	}
}

func (f term) subgradient(x []float64) []float64 {
	_, g, _ := f.smooth(x, false)
	for m, v := range x {
		if v != 0 {
			g[m] += math.Copysign(f.l1[m], v)
		}
	}
	return g
}

func (f term) project(m int, v float64) float64 { return min(max(v, f.lower[m]), f.upper[m]) }

// run is the state of the plain solver. t holds levels, or values if Delta is 0.
type run struct {
	batch.Problem
	terms   []term
	n, dim  int
	round   int
	t       [][]float64
	bits    int64
	clamped bool
}

func zeros(n, dim int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, dim)
	}
	return rows
}

func clone(rows [][]float64) [][]float64 {
	copied := zeros(len(rows), len(rows[0]))
	for i := range rows {
		copy(copied[i], rows[i])
	}
	return copied
}

func (r *run) unit() float64 { return cmp.Or(r.Delta, 1) }

func (r *run) uniform(purpose, id int) float64 {
	scramble := func(h uint32) uint32 {
		h = (h ^ h>>16) * 0x85ebca6b
		h = (h ^ h>>13) * 0xc2b2ae35
		return h ^ h>>16
	}
	key := random.Key(r.Seed, uint64(2*r.round+purpose))
	return float64(scramble(scramble(uint32(id)^uint32(key))+uint32(key>>32))) / (1 << 32)
}

// send quantizes one coordinate, and counts its bits.
func (r *run) send(i, m int, x float64) {
	if r.Delta == 0 {
		r.t[i][m], r.bits = x, r.bits+64
		return
	}
	offset := map[batch.Quantizer]float64{batch.Round: 0.5 + 0x1p-30, batch.Floor: 0x1p-30, batch.Dither: r.uniform(0, i*r.dim+m)}[r.Quantizer]
	level := math.Floor(x/r.Delta + offset)
	if limit := float64(r.MaxLevel); limit > 0 && math.Abs(level) > limit {
		level, r.clamped = math.Copysign(limit, level), true
	}
	change := int64(level - r.t[i][m])
	if r.LinkLoss > 0 {
		change = int64(level) // A neighbour may have missed the level before.
	}
	r.bits += int64(2*(bits.Len64(uint64(max(2*change, -2*change-1)+1))-1) + 1)
	r.t[i][m] = level + 0
}

// answer reports the mean of some states over their agents.
func (r *run) answer(status batch.Status, states ...[][]float64) batch.Result {
	x, means := make([]float64, r.dim), zeros(r.dim, r.n)
	for _, state := range states {
		for i, row := range state {
			for m, v := range row {
				means[m][i] += v * r.unit() / float64(len(states))
			}
		}
	}
	result := batch.Result{Status: status, X: x, Iterations: r.round, Delta: r.Delta, Clamped: r.clamped, Analysis: &batch.Analysis{Bits: r.bits}}
	for m := range x {
		x[m] = floats.Sum(means[m]) / float64(r.n)
		if status == batch.MaxIter {
			result.Spread = max(result.Spread, floats.Max(means[m])-floats.Min(means[m]))
		}
	}
	if status == batch.Cycle {
		result.Period = len(states)
	}
	for _, f := range r.terms {
		value, _, _ := f.smooth(x, false)
		for m, v := range x {
			value += f.l1[m] * math.Abs(v)
		}
		result.Objective += value
	}
	return result
}

// reference solves p. It also reports whether a stage before the last ended in a cycle, after
// which the run depends on when that was noticed.
func reference(p batch.Problem) (result batch.Result, cycled bool) {
	first := p.Agents[0]
	r := &run{Problem: p, n: len(p.Agents), dim: max(len(first.Target), len(first.Q))}
	r.t = zeros(r.n, r.dim)
	for _, a := range p.Agents {
		r.terms = append(r.terms, newTerm(a, r.dim))
	}
	if p.Method.TakesStep() {
		return r.descend(), false
	}
	return r.admm()
}

// admm is the paper's Algorithm 1, in the form with a variable z for each edge.
type admm struct {
	*run
	x, s  [][]float64
	z     map[[2]int][]float64
	edges [][2]int
}

func (r *run) admm() (result batch.Result, cycled bool) {
	a := admm{run: r, x: zeros(r.n, r.dim), s: zeros(r.n, r.dim), z: map[[2]int][]float64{}}
	for i, row := range r.X0 {
		copy(a.x[i], row)
		for m, v := range row {
			r.send(i, m, v)
		}
	}
	r.bits = 0
	for i := range r.n {
		for _, j := range r.Graph.Neighbors(i) {
			if e := [2]int{i, int(j)}; i < e[1] {
				a.edges, a.z[e] = append(a.edges, e), floats.AddTo(make([]float64, r.dim), r.t[i], r.t[j])
			}
		}
	}
	for {
		result = a.stage()
		if result.Status == batch.MaxIter || r.Refine.To == 0 || r.Delta <= r.Refine.To*(1+1e-12) {
			return result, cycled
		}
		cycled = cycled || result.Status == batch.Cycle
		factor := float64(cmp.Or(r.Refine.Factor, 4))
		r.Delta /= factor
		for i := range r.n {
			floats.Scale(factor, r.t[i])
			floats.Scale(factor, a.s[i])
		}
		for _, z := range a.z {
			floats.Scale(factor, z)
		}
	}
}

func largestChange(a, b [][]float64) (most float64) {
	for i := range a {
		most = max(most, floats.Distance(a[i], b[i], math.Inf(1)))
	}
	return most
}

func (a *admm) stage() batch.Result {
	seen := map[string][]int{}
	var sent, xs [][][]float64
	var scale float64
	for a.round < a.MaxIter {
		a.round++
		a.clamped = false
		t, x := clone(a.t), clone(a.x)
		a.xSteps()
		gap := a.exchange()
		sent, xs = append(sent, clone(a.t)), append(xs, clone(a.x))
		scale = max(scale, largestChange(a.x, zeros(a.n, a.dim)))
		tol := 1e-9 * scale
		near := func(other [][]float64) bool { return a.Method != batch.Linearized || largestChange(a.x, other) <= tol }
		switch moved := max(gap, largestChange(a.t, t)); {
		case a.Quantizer == batch.Dither:
		case near(x) && (moved == 0 || a.Delta == 0 && moved <= tol):
			return a.answer(batch.Converged, a.t)
		case a.Delta > 0 && a.LinkLoss == 0:
			key := fmt.Sprint(a.t, a.s)
			for _, k := range slices.Backward(seen[key]) {
				if k < len(sent)-1 && near(xs[k-1]) {
					return a.answer(batch.Cycle, sent[k:]...)
				}
			}
			seen[key] = append(seen[key], len(sent))
		}
	}
	if a.Quantizer == batch.Dither {
		return a.answer(batch.MaxIter, sent[a.MaxIter/2:]...)
	}
	return a.answer(batch.MaxIter, a.t)
}

func (a *admm) xSteps() {
	v := zeros(a.n, a.dim)
	for _, e := range a.edges {
		floats.Add(v[e[0]], a.z[e])
		floats.Add(v[e[1]], a.z[e])
	}
	for i, f := range a.terms {
		floats.Sub(v[i], a.s[i])
		floats.Scale(a.Rho*a.unit(), v[i])
		if a.Alpha0 != nil {
			floats.Sub(v[i], a.Alpha0[i])
		}
		x, penalty := a.x[i], 2*a.Rho*float64(a.Graph.Degree(i))
		if a.Method == batch.Linearized {
			_, g, _ := f.smooth(x, false)
			smoothness := f.smoothness()
			for m := range x {
				x[m] = f.prox(m, smoothness*x[m]-g[m]+v[i][m], smoothness+penalty)
			}
		} else {
			f.step(x, v[i], penalty)
		}
		for m, value := range x {
			a.send(i, m, value)
		}
	}
}

// exchange updates z and s, and returns how far the agents are from agreement.
func (a *admm) exchange() (gap float64) {
	before := clone(a.s)
	for _, e := range a.edges {
		i, j := e[0], e[1]
		for m := range a.dim {
			sum, difference := a.t[i][m]+a.t[j][m], a.t[i][m]-a.t[j][m]
			gap = max(gap, math.Abs(difference), math.Abs(sum-a.z[e][m]))
			if a.uniform(1, j*(j-1)/2+i) >= a.LinkLoss {
				a.z[e][m], a.s[i][m], a.s[j][m] = sum, a.s[i][m]+difference, a.s[j][m]-difference
			}
		}
	}
	if a.LinkLoss == 0 {
		return largestChange(a.s, before)
	}
	return gap
}

// descend runs the methods that take a step.
func (r *run) descend() batch.Result {
	var smoothness, degree float64
	for i, f := range r.terms {
		smoothness, degree = max(smoothness, f.smoothness()), max(degree, float64(r.Graph.Degree(i)))
	}
	step := cmp.Or(r.Step, 1/smoothness)
	mixing := func(t [][]float64, i, m int) (sum float64) {
		for _, j := range r.Graph.Neighbors(i) {
			sum += (t[j][m] - t[i][m]) * r.unit() / (degree + 1)
		}
		return sum
	}
	values := func(levels []float64) []float64 { return floats.ScaleTo(make([]float64, r.dim), r.unit(), levels) }
	x, z := zeros(r.n, r.dim), zeros(r.n, r.dim)
	var history [][][]float64
	for r.round < r.MaxIter {
		r.round++
		before := clone(r.t)
		for i, f := range r.terms {
			from := values(before[i])
			if r.Method == batch.Incremental {
				from = values(r.t[(i+r.n-1)%r.n])
			}
			for m, g := range f.subgradient(from) {
				switch r.Method {
				case batch.DualAveraging:
					r.send(i, m, z[i][m])
				case batch.Subgradient:
					r.send(i, m, f.project(m, from[m]+mixing(before, i, m)-step*g))
				default:
					r.send(i, m, f.project(m, from[m]-step*g))
				}
			}
		}
		state := clone(r.t)
		for i := 0; r.Method == batch.DualAveraging && i < r.n; i++ {
			for m, g := range r.terms[i].subgradient(x[i]) {
				z[i][m] += mixing(r.t, i, m) + g
				x[i][m] = r.terms[i].project(m, -step*z[i][m]/math.Sqrt(float64(r.round)))
				state[i][m] = x[i][m] / r.unit()
			}
		}
		history = append(history, state)
	}
	switch {
	case r.Method == batch.DualAveraging:
		return r.answer(batch.MaxIter, history...)
	case r.Quantizer == batch.Dither:
		return r.answer(batch.MaxIter, history[r.MaxIter/2:]...)
	}
	return r.answer(batch.MaxIter, r.t)
}

package method_test

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/random"
)

// This file is a plain solver for the message rules, the link models and the newer methods, in the
// problem's own units, written from docs/method.md. It shares only the random keys with the solver.
// Every agent has P, Q, and perhaps L1 and a box, all at full length. Under the newer methods it may
// have rows too.

type matrix = [][]float64

func zeros(p *batch.Problem) matrix {
	return slices.Collect(slices.Chunk(make([]float64, len(p.Agents)*p.Dim), p.Dim))
}

func uniform(p *batch.Problem, round int, purpose uint64, id int) float64 {
	scramble := func(h uint32) uint32 {
		h = (h ^ h>>16) * 0x85ebca6b
		h = (h ^ h>>13) * 0xc2b2ae35
		return h ^ h>>16
	}
	key := random.Key(p.Seed, uint64(2*round)+purpose)
	return float64(scramble(scramble(uint32(id)^uint32(key))+uint32(key>>32))) / (1 << 32)
}

// outcome is how a plain run ended.
type outcome struct {
	converged      bool
	rounds         int
	x              []float64
	bits, messages int64
}

// radio is what the neighbours hold of one vector, in levels if there is a lattice.
type radio struct {
	*batch.Problem
	held   matrix
	dither uint64
	out    *outcome
}

func (r *radio) unit() float64 { return cmp.Or(r.Delta, 1) }

// propose returns what agent i would have its neighbours hold, and the payload.
func (r *radio) propose(i int, x []float64) (next []float64, bits int) {
	held := r.held[i]
	next, change := slices.Clone(held), floats.SubTo(make([]float64, r.Dim), x, held)
	switch {
	case r.Quantizer == batch.Scaled:
		reach := float64(float32(floats.Norm(change, math.Inf(1))))
		top := math.Exp2(float64(r.WordBits)) - 1
		for m := 0; m < r.Dim && reach > 0; m++ {
			cell := 2 * reach / top
			next[m] += min(max(math.Floor((change[m]+reach)/cell+0.5+0x1p-30), 0), top)*cell - reach
		}
		return next, 32 + r.WordBits*r.Dim
	case r.Quantizer == batch.TopK:
		for m, c := range change {
			rank := 0
			for n, other := range change {
				if math.Abs(other) > math.Abs(c) || math.Abs(other) == math.Abs(c) && n < m {
					rank++
				}
			}
			if rank < r.Keep {
				next[m] += float64(float32(c))
			}
		}
		return next, r.Keep * (32 + int(math.Ceil(math.Log2(float64(r.Dim)))))
	case r.Delta == 0:
		return slices.Clone(x), 64 * r.Dim
	}
	for m := range next {
		offsets := map[batch.Quantizer]float64{
			batch.Round: 0.5 + 0x1p-30, batch.Floor: 0x1p-30, batch.Dither: uniform(r.Problem, r.out.rounds, r.dither, i*r.Dim+m),
		}
		next[m] = math.Floor(x[m]/r.Delta + offsets[r.Quantizer])
		if r.WordBits > 0 {
			limit := math.Exp2(float64(r.WordBits-1)) - 1
			next[m], bits = min(max(next[m], -limit), limit), bits+r.WordBits
			continue
		}
		c := next[m] - held[m]
		if r.LinkLoss > 0 || r.Sleep > 0 {
			c = next[m]
		}
		bits += 2*math.Ilogb(max(2*c, -2*c-1)+1) + 1
	}
	return next, bits
}

func (r *radio) awake(i int) bool { return uniform(r.Problem, r.out.rounds, 1<<62, i) >= r.Sleep }

// send reports whether any agent had something new to say.
func (r *radio) send(x matrix) (anyNews bool) {
	threshold := r.Censor.Threshold * math.Pow(r.Censor.Decay, float64(r.out.rounds))
	for i := range x {
		next, bits := r.propose(i, x[i])
		news := floats.Distance(next, r.held[i], math.Inf(1)) * r.unit()
		anyNews = anyNews || news > 0
		if quiet := (r.Silent || threshold > 0) && (news == 0 || news < threshold); r.awake(i) && !quiet {
			copy(r.held[i], next)
			r.out.messages++
			r.out.bits += int64(bits + r.HeaderBits)
		}
	}
	return anyNews
}

// mixed returns G·held.
func (r *radio) mixed() matrix {
	product, largest := zeros(r.Problem), 0
	for i := range product {
		largest = max(largest, r.Graph.Degree(i))
	}
	for i := range product {
		for _, j := range r.Graph.Neighbors(i) {
			for m := range r.Dim {
				product[i][m] += cmp.Or(r.Mix, 1) * (r.held[i][m] - r.held[j][m]) * r.unit() / float64(largest+1)
			}
		}
	}
	return product
}

func prox(v, l1, curvature, lower, upper float64) float64 {
	return min(max(math.Copysign(max(math.Abs(v)-l1, 0), v)/curvature, lower), upper)
}

func kinks(a *batch.Agent, m int) (l1, lower, upper float64) {
	if a.L1 == nil {
		return 0, math.Inf(-1), math.Inf(1)
	}
	return a.L1[m], a.Lower[m], a.Upper[m]
}

func mean(rows matrix, unit float64) []float64 {
	x := make([]float64, len(rows[0]))
	for _, row := range rows {
		floats.AddScaled(x, unit/float64(len(rows)), row)
	}
	return x
}

// link is an edge, and the sum of its ends' levels when it was last up.
type link struct {
	i, j int
	down bool
	z    []float64
}

func (e *link) draw(p *batch.Problem, round int) {
	chance := p.LinkLoss
	if p.LinkBurst > 0 && round > 1 && e.down {
		chance = 1 - 1/p.LinkBurst
	} else if p.LinkBurst > 0 && round > 1 {
		chance = p.LinkLoss / (p.LinkBurst * (1 - p.LinkLoss))
	}
	e.down = uniform(p, round, 1, e.j*(e.j-1)/2+e.i) < chance
}

// plainADMM runs for at most so many rounds.
func plainADMM(p *batch.Problem, rounds int) (out outcome) {
	r, x, s := radio{p, zeros(p), 0, &out}, zeros(p), zeros(p)
	var links []*link
	for i := range p.Agents {
		for _, j := range p.Graph.Neighbors(i) {
			if i < int(j) {
				links = append(links, &link{i: i, j: int(j), z: make([]float64, p.Dim)})
			}
		}
	}
	for out.rounds < rounds && !out.converged {
		out.rounds++
		pull, settled := zeros(p), p.Delta > 0 && p.Quantizer != batch.Dither
		for _, e := range links {
			floats.Add(pull[e.i], e.z)
			floats.Add(pull[e.j], e.z)
			settled = settled && floats.Equal(e.z, floats.AddTo(make([]float64, p.Dim), r.held[e.i], r.held[e.j]))
		}
		for i, a := range p.Agents {
			for m := range p.Dim {
				l1, lower, upper := kinks(&a, m)
				v := p.Rho*r.unit()*(pull[i][m]-s[i][m]) - a.Q[m]
				x[i][m] = prox(v, l1, a.P[m]+2*p.Rho*float64(p.Graph.Degree(i)), lower, upper)
			}
		}
		out.converged = !r.send(x) && settled
		for _, e := range links {
			gap := floats.SubTo(make([]float64, p.Dim), r.held[e.i], r.held[e.j])
			out.converged = out.converged && floats.Norm(gap, 1) == 0
			if e.draw(p, out.rounds); !e.down && r.awake(e.i) && r.awake(e.j) {
				floats.Add(s[e.i], gap)
				floats.Sub(s[e.j], gap)
				floats.AddTo(e.z, r.held[e.i], r.held[e.j])
			}
		}
	}
	out.x = mean(r.held, r.unit())
	return out
}

func gradients(p *batch.Problem, x matrix) matrix {
	g := zeros(p)
	for i, a := range p.Agents {
		floats.Add(floats.MulTo(g[i], a.P, x[i]), a.Q)
		for r, row := range a.A {
			prediction := floats.Dot(row, x[i])
			slopes := map[batch.Loss]float64{
				batch.Squared:  prediction - a.Y[r],
				batch.Huber:    min(max(prediction-a.Y[r], -1), 1),
				batch.Logistic: -a.Y[r] / (1 + math.Exp(a.Y[r]*prediction)),
			}
			floats.AddScaled(g[i], slopes[a.Loss], row)
		}
	}
	return g
}

// commonProx applies the mean l1 term and the common box.
func commonProx(p *batch.Problem, x matrix) {
	for m := range p.Dim {
		weight, least, most := 0.0, math.Inf(-1), math.Inf(1)
		for i := range p.Agents {
			l1, lower, upper := kinks(&p.Agents[i], m)
			weight, least, most = weight+l1/float64(len(x)), max(least, lower), min(most, upper)
		}
		for i := range x {
			x[i][m] = prox(x[i][m], p.Step*weight, 1, least, most)
		}
	}
}

func addScaled(dst matrix, factor float64, rows matrix) {
	for i := range dst {
		floats.AddScaled(dst[i], factor, rows[i])
	}
}

func plainGossip(p *batch.Problem) (out outcome) {
	first, second := radio{p, zeros(p), 0, &out}, radio{p, zeros(p), 1 << 63, &out}
	x, u := zeros(p), zeros(p)
	v := gradients(p, x)
	for out.rounds < p.MaxIter {
		out.rounds++
		slope := gradients(p, x)
		if p.Method == batch.Tracking {
			addScaled(x, -1, first.mixed())
			addScaled(x, -p.Step, v)
			addScaled(v, -1, second.mixed())
			addScaled(v, 1, gradients(p, x))
			addScaled(v, -1, slope)
			first.send(x)
			second.send(v)
			continue
		}
		addScaled(slope, 1, u)
		addScaled(x, -p.Step, slope)
		first.send(x)
		if p.Method == batch.Lead {
			addScaled(u, 0.5/p.Step, first.mixed())
			addScaled(x, -0.5, first.mixed())
		} else {
			addScaled(x, -1, first.mixed())
		}
		commonProx(p, x)
	}
	out.x = mean(x, 1)
	return out
}

package batch

// subgradient is the quantized distributed subgradient method of Nedić and
// others. With W the mixing matrix I - Laplacian/(largest degree + 1):
//
//	x[i] = Q(project(Σ W[i][j]·x[j] - step·subgradient(x[i])))
type subgradient struct{ descent }

// subgradientParts starts with the exchange, which leaves (W - I)·x in s.
func subgradientParts(b *block) []part {
	return []part{newExchange(b), &subgradient{newDescent(b)}, newQuantizer(b)}
}

func (g *subgradient) step() {
	g.k.Add(g.y, &g.s, g.t.Wide)
	clear(g.s.Wide)
	g.k.AddScaled(g.y, g.minusStep, g.subgradient(g.t.Wide, 0))
	g.project(g.y, 0)
}

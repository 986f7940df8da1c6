package tabular

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/internal/strict"
)

// Split is a way to share the rows of a fit among the agents. The zero value gives each an
// equal number.
type Split struct {
	// Sorted gives each agent an equal run of the rows in the order of y, so that their data
	// differ as much as they can.
	Sorted bool

	// If Dirichlet is above 0, the rows of each class are shared in proportions drawn from a
	// Dirichlet distribution of that concentration. The smaller it is, the fewer agents have each
	// class. If y has more than ten values, the classes are its deciles.
	Dirichlet float64
}

// share returns the rows of each agent.
func (s Split) share(rows []int, y []float64, agents int, shuffled bool, seed uint64) [][]int {
	// The stream is apart from that of a random graph with the same seed.
	const stream = 0x73706c6974
	source := random.New(random.Key(seed, stream))
	rows = slices.Clone(rows)
	if shuffled || s.Dirichlet > 0 {
		shuffle(&source, rows)
	}
	if s != (Split{}) {
		sortRows(rows, y)
	}
	if s.Dirichlet > 0 {
		return shareClasses(&source, classesOf(rows, y), agents, s.Dirichlet)
	}
	shares := cutEvenly(rows, agents)
	if shuffled {
		shuffle(&source, shares)
	}
	return shares
}

// sortRows sorts rows by y, and keeps the order of ties.
func sortRows(rows []int, y []float64) {
	type key struct {
		y         float64
		rank, row int
	}
	keys := make([]key, len(rows))
	for i, row := range rows {
		keys[i] = key{y[row], i, row}
	}
	slices.SortFunc(keys, func(a, b key) int { return cmp.Or(cmp.Compare(a.y, b.y), a.rank-b.rank) })
	for i, k := range keys {
		rows[i] = k.row
	}
}

// cutEvenly cuts rows into runs, of which the first are longer by one, as numpy.array_split does.
func cutEvenly(rows []int, count int) [][]int {
	runs := make([][]int, count)
	length, longer := len(rows)/count, len(rows)%count
	for i := range runs {
		n := length
		if i < longer {
			n++
		}
		runs[i], rows = rows[:n], rows[n:]
	}
	return runs
}

// classesOf cuts rows that are sorted by y at each new value, or if those are many into deciles.
func classesOf(rows []int, y []float64) (classes [][]int) {
	const most = 10
	start := 0
	for i := 1; i <= len(rows); i++ {
		if i < len(rows) && y[rows[i]] == y[rows[start]] {
			continue
		}
		if len(classes) == most {
			return cutEvenly(rows, most)
		}
		classes, start = append(classes, rows[start:i]), i
	}
	return classes
}

func shareClasses(source *random.Source, classes [][]int, agents int, concentration float64) [][]int {
	shares := make([][]int, agents)
	cumulative := make([]float64, agents)
	for _, rows := range classes {
		shuffle(source, rows)
		// A small concentration gives draws that underflow, so they are made as logarithms.
		for a := range cumulative {
			cumulative[a] = logGamma(source, concentration)
		}
		largest, total := slices.Max(cumulative), 0.0
		for a, draw := range cumulative {
			total += strict.Exp(draw - largest)
			cumulative[a] = total
		}
		start := 0
		for a, sum := range cumulative {
			end := int(math.Round(sum / total * float64(len(rows))))
			shares[a], start = append(shares[a], rows[start:end]...), end
		}
	}
	return shares
}

// logGamma returns the logarithm of a draw from a gamma distribution, by the method of Marsaglia
// and Tsang (2000).
func logGamma(source *random.Source, shape float64) float64 {
	if shape < 1 {
		const least = 1e-100 // Any less gives the same shares, and could overflow.
		return logGamma(source, shape+1) + strict.Log(source.Float64())/max(shape, least)
	}
	d := shape - 1.0/3
	for {
		var z [1]float64
		source.Normal(z[:])
		root := 1 + z[0]/(3*math.Sqrt(d))
		if root <= 0 {
			continue
		}
		v := float64(root * root * root)
		logV := strict.Log(v)
		if strict.Log(source.Float64()) < float64(0.5*z[0]*z[0])+float64(d*(1-v+logV)) {
			return strict.Log(d) + logV
		}
	}
}

func shuffle[T any](source *random.Source, items []T) {
	for i := len(items) - 1; i > 0; i-- {
		j, _ := bits.Mul64(source.Uint64(), uint64(i+1))
		items[i], items[j] = items[j], items[i]
	}
}

package sweep

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/qbatch/qbatch/batch"
)

// Grid lists the values to try. A setting takes one value from each list that is not
// empty, and problems keep their own values for the rest. As in a batch.Problem,
// zero stands for the default.
//
// A list goes only with the settings for which it has a meaning: Step with the methods that
// take one and Rho with the others, Keep with TopK, and so on. A list that has a meaning for
// none stays, so that its runs are refused by name. The lists that describe the network, which
// are HeaderBits, LinkLoss and Sleep, go with every setting.
type Grid struct {
	Method []batch.Method

	// Graph and Edges replace the problems' graphs, so only one may be listed. Edges
	// gives each problem its own random graph.
	Graph []Topology
	Edges []int

	Delta, Rho, Step []float64
	Quantizer        []batch.Quantizer
	MaxLevel         []int64
	Refine           []batch.Refine
	LinkLoss         []float64
	MaxIter          []int
	Tol              []float64

	AutoRho bool // Try batch.Problem.AutoRho, after the values in Rho.

	Mix                        []float64
	Keep, WordBits, HeaderBits []int
	Silent                     []bool
	Censor                     []batch.Censor
	LinkBurst, Sleep           []float64
	Seed                       []uint64 // Gives all the problems the same draws.

	afterAuto int // The values that Add has put in Rho since "auto".
}

// Add appends a value to the list for a key of a problem line. The value is written as in a
// flag: 0.1, auto, top_k or 30:0.85.
func (g *Grid) Add(key, value string) error {
	i := slices.IndexFunc(axes(), func(a axis) bool { return a.key == key && a.setting != nil })
	if i < 0 {
		return fmt.Errorf("%q is not a setting", key)
	}
	a := &axes()[i]
	var p batch.Problem
	if err := a.setting.Parse(&p, value); err != nil {
		return err
	}
	if p.AutoRho {
		g.AutoRho, g.afterAuto = true, 0
		return nil
	}
	if key == "rho" && g.AutoRho {
		g.afterAuto++
	}
	list := a.list(g)
	list.Set(reflect.Append(list, a.value(&p)))
	return nil
}

// maxSettings keeps a slip in a list from taking all the memory.
const maxSettings = 100_000

// Settings returns the grid's settings, with later fields varying faster.
func (g *Grid) Settings() ([]Setting, error) {
	if len(g.Graph) > 0 && len(g.Edges) > 0 {
		return nil, errors.New("edges: has no meaning when a graph is given")
	}
	var lists []list
	count := 1.0
	for i := range axes() {
		if l := g.list(&axes()[i]); len(l.values) > 0 {
			lists = append(lists, l)
			count *= float64(len(l.values))
		}
	}
	if count > maxSettings {
		return nil, fmt.Errorf("the lists make %.0f settings, and the limit is %d", count, maxSettings)
	}

	all := []Setting{{}}
	for i := range lists {
		all = lists[i].cross(all)
	}
	// Meanings can depend on later lists, so a list is taken out of a setting afterwards.
	for i := range lists {
		all = lists[i].prune(all)
	}
	return all, nil
}

// list is the values of one axis, each in a Setting that has nothing else.
type list struct {
	*axis
	values []Setting
}

func (g *Grid) list(a *axis) list {
	from := a.list(g)
	l := list{a, make([]Setting, from.Len())}
	for i := range l.values {
		value := reflect.New(from.Type().Elem()) // A copy, as the grid may change.
		value.Elem().Set(from.Index(i))
		a.pointer(&l.values[i]).Set(value)
	}
	if a.key == "rho" && g.AutoRho {
		l.values = slices.Insert(l.values, max(len(l.values)-g.afterAuto, 0), Setting{AutoRho: true})
	}
	return l
}

// cross returns each setting with each of the values.
func (l *list) cross(settings []Setting) []Setting {
	crossed := make([]Setting, 0, len(settings)*len(l.values))
	for _, s := range settings {
		for i := range l.values {
			l.copy(&s, &l.values[i])
			crossed = append(crossed, s)
		}
	}
	return crossed
}

// prune takes the list out of the settings for which it has no meaning, and drops those that
// are then repeats.
func (l *list) prune(settings []Setting) []Setting {
	meant := func(s Setting) bool { return l.suits(&s) }
	// Every problem has a rho, so one that is of no use would not be refused.
	if l.key != "rho" && !slices.ContainsFunc(settings, meant) {
		return settings
	}
	var kept []Setting
	seen := map[Setting]bool{}
	for _, s := range settings {
		if !meant(s) {
			l.copy(&s, &Setting{})
			if seen[s] {
				continue
			}
			seen[s] = true
		}
		kept = append(kept, s)
	}
	return kept
}

package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
)

// Grid lists the values to try. A setting takes one value from each list that is not
// empty, and problems keep their own values for the rest. As in a batch.Problem,
// zero stands for the default.
//
// When Method is listed, Step goes only with the methods that take one, and Rho only
// with the others.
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
}

// Topology is a named way to join agents. Graph must be safe for concurrent use.
type Topology struct {
	Name  string
	Graph func(agents int) (*csr.Graph, error)
}

// Setting is one point of a Grid. A field is nil where problems keep their own value.
type Setting struct {
	Method           *batch.Method
	Graph            *Topology
	Edges            *int
	Delta, Rho, Step *float64
	Quantizer        *batch.Quantizer
	MaxLevel         *int64
	Refine           *batch.Refine
	LinkLoss         *float64
	MaxIter          *int
	Tol              *float64
}

// cross returns each setting with each of the values, unless skip says otherwise.
func cross[T any](settings []Setting, values []T, field func(*Setting) **T, skip func(Setting) bool) []Setting {
	values = slices.Clone(values)
	var crossed []Setting
	for _, s := range settings {
		if len(values) == 0 || skip != nil && skip(s) {
			crossed = append(crossed, s)
			continue
		}
		for i := range values {
			*field(&s) = &values[i]
			crossed = append(crossed, s)
		}
	}
	return crossed
}

// maxSettings keeps a slip in a list from taking all the memory.
const maxSettings = 100_000

// Settings returns the grid's settings, with later fields varying faster.
func (g *Grid) Settings() ([]Setting, error) {
	if len(g.Graph) > 0 && len(g.Edges) > 0 {
		return nil, fmt.Errorf("edges: has no meaning when a graph is given")
	}
	count := 1.0
	for _, n := range []int{
		len(g.Method), len(g.Graph), len(g.Edges), len(g.Delta), len(g.Rho), len(g.Step), len(g.Quantizer),
		len(g.MaxLevel), len(g.Refine), len(g.LinkLoss), len(g.MaxIter), len(g.Tol),
	} {
		count *= float64(max(n, 1))
	}
	if count > maxSettings {
		return nil, fmt.Errorf("the lists make %.0f settings, and the limit is %d", count, maxSettings)
	}
	stepped := func(s Setting) bool { return s.Method != nil && s.Method.TakesStep() }
	// A Step that no method takes stays, to be refused by name.
	unstepped := func(s Setting) bool { return !stepped(s) && slices.ContainsFunc(g.Method, batch.Method.TakesStep) }

	all := cross([]Setting{{}}, g.Method, func(s *Setting) **batch.Method { return &s.Method }, nil)
	all = cross(all, g.Graph, func(s *Setting) **Topology { return &s.Graph }, nil)
	all = cross(all, g.Edges, func(s *Setting) **int { return &s.Edges }, nil)
	all = cross(all, g.Delta, func(s *Setting) **float64 { return &s.Delta }, nil)
	all = cross(all, g.Rho, func(s *Setting) **float64 { return &s.Rho }, stepped)
	all = cross(all, g.Step, func(s *Setting) **float64 { return &s.Step }, unstepped)
	all = cross(all, g.Quantizer, func(s *Setting) **batch.Quantizer { return &s.Quantizer }, nil)
	all = cross(all, g.MaxLevel, func(s *Setting) **int64 { return &s.MaxLevel }, nil)
	all = cross(all, g.Refine, func(s *Setting) **batch.Refine { return &s.Refine }, nil)
	all = cross(all, g.LinkLoss, func(s *Setting) **float64 { return &s.LinkLoss }, nil)
	all = cross(all, g.MaxIter, func(s *Setting) **int { return &s.MaxIter }, nil)
	return cross(all, g.Tol, func(s *Setting) **float64 { return &s.Tol }, nil), nil
}

func override[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// apply gives p every value of the setting but its graph.
func (s *Setting) apply(p *batch.Problem) {
	if s.Method != nil && !s.Method.TakesStep() {
		p.Step = 0
	}
	override(&p.Method, s.Method)
	override(&p.Delta, s.Delta)
	override(&p.Rho, s.Rho)
	override(&p.Step, s.Step)
	override(&p.Quantizer, s.Quantizer)
	override(&p.MaxLevel, s.MaxLevel)
	override(&p.Refine, s.Refine)
	override(&p.LinkLoss, s.LinkLoss)
	override(&p.MaxIter, s.MaxIter)
	override(&p.Tol, s.Tol)
}

// Field is one value of a Setting, for display.
type Field struct {
	Name    string // As in a problem line.
	Value   string // Empty if it is not set.
	Numeric bool
}

func field[T any](name string, value *T, numeric bool) Field {
	if value == nil {
		return Field{name, "", numeric}
	}
	return Field{name, fmt.Sprint(*value), numeric}
}

// Fields returns all the fields of a setting, always in the same order.
func (s Setting) Fields() []Field {
	var graph *string
	var to *float64
	var factor *int
	if s.Graph != nil {
		graph = &s.Graph.Name
	}
	if s.Refine != nil {
		if to = &s.Refine.To; s.Refine.Factor != 0 {
			factor = &s.Refine.Factor
		}
	}
	return []Field{
		field("method", s.Method, false), field("graph", graph, false), field("edges", s.Edges, true),
		field("delta", s.Delta, true), field("rho", s.Rho, true), field("step", s.Step, true),
		field("quantizer", s.Quantizer, false), field("max_level", s.MaxLevel, true),
		field("refine", to, true), field("refine_factor", factor, true), field("link_loss", s.LinkLoss, true),
		field("max_iter", s.MaxIter, true), field("tol", s.Tol, true),
	}
}

// String returns the fields that are set, as "delta=0.1 rho=1".
func (s Setting) String() string {
	var parts []string
	for _, f := range s.Fields() {
		if f.Value != "" {
			parts = append(parts, f.Name+"="+f.Value)
		}
	}
	if parts == nil {
		return "the problems' own settings"
	}
	return strings.Join(parts, " ")
}

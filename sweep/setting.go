package sweep

import (
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/internal/setting"
	"github.com/qbatch/qbatch/internal/study"
)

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

	AutoRho bool // In place of Rho.

	Mix                        *float64
	Keep, WordBits, HeaderBits *int
	Silent                     *bool
	Censor                     *batch.Censor
	LinkBurst, Sleep           *float64
	Seed                       *uint64
}

// Apply gives p every value of the setting but its graph. It also clears those of p's own that
// then have no meaning, such as a Step if the setting's method takes none.
func (s Setting) Apply(p *batch.Problem) {
	v := s.Variant(private.Key{})
	v.Apply(p)
}

// Variant is for the packages of this module. It returns the setting in the form that is run.
func (s Setting) Variant(private.Key) study.Variant {
	v := study.Variant{Values: s.values()}
	keys := s.keys()
	for _, a := range axes() {
		if a.setting != nil && (a.isSet(&s) || !a.setting.Suits(&v.Values, keys)) {
			v.Keys = append(v.Keys, a.setting)
		}
	}
	if s.Graph != nil {
		v.Graphs = listedGraph{s.Graph}
	} else if s.Edges != nil {
		v.Graphs = randomGraph(*s.Edges)
	}
	return v
}

// keys returns those for which the setting has a value.
func (s *Setting) keys() (keys []string) {
	for _, a := range axes() {
		if a.isSet(s) {
			keys = append(keys, a.key)
		}
	}
	return keys
}

// values returns a problem that has only the setting's values.
func (s *Setting) values() (p batch.Problem) {
	for _, a := range axes() {
		if value := a.pointer(s); a.setting != nil && !value.IsNil() {
			a.value(&p).Set(value.Elem())
		}
	}
	if s.AutoRho {
		p.Rho, p.AutoRho = 0, true
	}
	return p
}

// Field is one value of a Setting, for display.
type Field struct {
	Name    string // As in a problem line.
	Value   string // Empty if it is not set.
	Numeric bool   // The value is a number, true or false.
}

// Fields returns all the fields of a setting, always in the same order. One with two parts makes
// two fields, such as refine and refine_factor.
func (s Setting) Fields() []Field {
	p := s.values()
	var fields []Field
	for _, a := range axes() {
		f := Field{Name: a.key, Numeric: a.key != "graph" && (a.setting == nil || a.setting.Kind != setting.Name)}
		switch {
		case !a.isSet(&s):
		case a.key == "graph":
			f.Value = s.Graph.Name
		case a.key == "edges":
			f.Value = strconv.Itoa(*s.Edges)
		default:
			f.Value = a.setting.Text(&p)
			f.Numeric = f.Numeric && (a.key != "rho" || !s.AutoRho)
		}
		if a.setting == nil || a.setting.Kind != setting.Object {
			fields = append(fields, f)
			continue
		}
		first, second, _ := strings.Cut(f.Value, ":")
		fields = append(fields, Field{a.key, first, true}, Field{a.key + "_" + a.setting.Parts[1].Key, second, true})
	}
	return fields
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

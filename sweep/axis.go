package sweep

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/setting"
)

// axis is a list of a Grid. The key link_loss has the fields named LinkLoss in a Grid, in a
// Setting and in a batch.Problem, so a new setting needs only those fields, and perhaps an entry
// in meanings.
type axis struct {
	key     string
	setting *setting.Setting // nil for the graph and its edges.

	inGrid, inSetting, inProblem int // The indexes of its fields.
}

// axes returns the axes in the order of Setting's fields, which is that of the columns.
var axes = sync.OnceValue(func() (all []axis) {
	for field := range reflect.TypeFor[Setting]().Fields() {
		if field.Type.Kind() != reflect.Pointer {
			continue
		}
		inGrid, _ := reflect.TypeFor[Grid]().FieldByName(field.Name)
		a := axis{key: strings.ToLower(field.Name), inGrid: inGrid.Index[0], inSetting: field.Index[0]}
		i := slices.IndexFunc(setting.All, func(s *setting.Setting) bool { return strings.ReplaceAll(s.Key, "_", "") == a.key })
		if i >= 0 {
			inProblem, _ := reflect.TypeFor[batch.Problem]().FieldByName(field.Name)
			a.key, a.setting, a.inProblem = setting.All[i].Key, setting.All[i], inProblem.Index[0]
		}
		all = append(all, a)
	}
	return all
})

func (a *axis) list(g *Grid) reflect.Value       { return reflect.ValueOf(g).Elem().Field(a.inGrid) }
func (a *axis) pointer(s *Setting) reflect.Value { return reflect.ValueOf(s).Elem().Field(a.inSetting) }
func (a *axis) value(p *batch.Problem) reflect.Value {
	return reflect.ValueOf(p).Elem().Field(a.inProblem)
}

// isSet reports whether s has a value on the axis.
func (a *axis) isSet(s *Setting) bool { return !a.pointer(s).IsNil() || a.key == "rho" && s.AutoRho }

// copy gives one setting the other's value on the axis.
func (a *axis) copy(to, from *Setting) {
	a.pointer(to).Set(a.pointer(from))
	if a.key == "rho" {
		to.AutoRho = from.AutoRho
	}
}

// suits reports whether the axis can have a meaning, given the rest of a setting.
func (a *axis) suits(s *Setting) bool { return meanings[a.key] == nil || meanings[a.key](s) }

// meanings has the keys that do not go with every setting.
var meanings = map[string]func(*Setting) bool{
	"delta":      func(s *Setting) bool { return !mustBe(s.Quantizer, batch.Scaled, batch.TopK) },
	"rho":        func(s *Setting) bool { return s.Method == nil || !s.Method.TakesStep() },
	"step":       func(s *Setting) bool { return s.Method == nil || s.Method.TakesStep() },
	"mix":        func(s *Setting) bool { return mayBe(s.Method, batch.Lead, batch.Choco, batch.Tracking) },
	"keep":       func(s *Setting) bool { return mayBe(s.Quantizer, batch.TopK) },
	"max_level":  (*Setting).mayUseLattice,
	"word_bits":  func(s *Setting) bool { return s.mayUseLattice() || mayBe(s.Quantizer, batch.Scaled) },
	"silent":     (*Setting).mayHoldBack,
	"censor":     func(s *Setting) bool { return s.mayHoldBack() && !mustBe(s.Method, batch.Incremental) },
	"link_burst": func(s *Setting) bool { return !mustBe(s.LinkLoss, 0) },
	"refine": func(s *Setting) bool {
		return s.mayUseLattice() && mayBe(s.Method, batch.ADMM, batch.Linearized) && !mustBe(s.Quantizer, batch.Dither)
	},
}

func (s *Setting) mayUseLattice() bool {
	return !mustBe(s.Delta, 0) && !mustBe(s.Quantizer, batch.Scaled, batch.TopK)
}

// mayHoldBack reports whether an agent may be able to leave out a message.
func (s *Setting) mayHoldBack() bool { return mayBe(s.LinkLoss, 0) && mayBe(s.Sleep, 0) }

// mustBe reports whether a field is set to one of some values.
func mustBe[T comparable](field *T, values ...T) bool {
	return field != nil && slices.Contains(values, *field)
}

// mayBe is like mustBe, but is also true if problems keep their own value.
func mayBe[T comparable](field *T, values ...T) bool { return field == nil || mustBe(field, values...) }

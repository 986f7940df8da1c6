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
// Setting and in a batch.Problem, so a new setting needs only those fields, and perhaps a case
// in setting.Setting.Suits.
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
func (a *axis) suits(s *Setting) bool {
	values := s.values()
	return a.setting == nil || a.setting.Suits(&values, s.keys())
}

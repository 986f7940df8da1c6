package arrays

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/internal/setting"
)

// form is what the axes of an array stand for.
type form int

const (
	perProblem form = iota
	perPart         // Of a setting that is an object.
	perAgent
	perEntry
	curvatures
	rowsOfA
	rowsOfY
	wholeUnit
	edgeList
	agentNames
	oneString
)

var forms = [...]struct {
	axes int // The most.
	full string
}{
	perProblem: {1, "(K,)"},
	perPart:    {2, "(K,) or (K, 2)"},
	perAgent:   {2, "(K, N)"},
	perEntry:   {3, "(K, N, M)"},
	curvatures: {4, "(K, N), (K, N, M) or (K, N, M, M)"},
	rowsOfA:    {4, "(K, N, R, M)"},
	rowsOfY:    {4, "(K, N, R)"},
	wholeUnit:  {3, "(K, N, 4), with a, b, min and max along the last axis"},
	edgeList:   {3, "(E, 2) or (K, E, 2)"},
	agentNames: {2, "(N,)"},
	oneString:  {1, "()"},
}

// termKey is the key of a term or a start, and its place in a set.
type termKey struct {
	key   string
	form  form
	terms packed.Terms
	in    func(*packed.Set) *packed.Array
}

var termKeys = []termKey{
	{"target", perEntry, packed.HasTarget, func(s *packed.Set) *packed.Array { return &s.Target }},
	{"P", curvatures, packed.HasP, func(s *packed.Set) *packed.Array { return &s.P }},
	{"q", perEntry, packed.HasQ, func(s *packed.Set) *packed.Array { return &s.Q }},
	{"l1", perEntry, packed.HasL1, func(s *packed.Set) *packed.Array { return &s.L1 }},
	{"lower", perEntry, packed.HasLower, func(s *packed.Set) *packed.Array { return &s.Lower }},
	{"upper", perEntry, packed.HasUpper, func(s *packed.Set) *packed.Array { return &s.Upper }},
	{"A", rowsOfA, 0, func(s *packed.Set) *packed.Array { return &s.A }},
	{"y", rowsOfY, 0, func(s *packed.Set) *packed.Array { return &s.Y }},
	{"huber", perAgent, 0, func(s *packed.Set) *packed.Array { return &s.Huber }},
	{"unit", wholeUnit, packed.HasUnit, func(s *packed.Set) *packed.Array { return &s.UnitA }},
	{"unit_a", perAgent, packed.HasUnit, func(s *packed.Set) *packed.Array { return &s.UnitA }},
	{"unit_b", perAgent, packed.HasUnit, func(s *packed.Set) *packed.Array { return &s.UnitB }},
	{"unit_min", perAgent, packed.HasUnit, func(s *packed.Set) *packed.Array { return &s.UnitMin }},
	{"unit_max", perAgent, packed.HasUnit, func(s *packed.Set) *packed.Array { return &s.UnitMax }},
	{"load", perAgent, packed.HasLoad, func(s *packed.Set) *packed.Array { return &s.Load }},
	{"x0", perEntry, 0, func(s *packed.Set) *packed.Array { return &s.X0 }},
	{"alpha0", perEntry, 0, func(s *packed.Set) *packed.Array { return &s.Alpha0 }},
}

var unitParts = []string{"unit_a", "unit_b", "unit_min", "unit_max"}

// partKey returns the key of a part of an object, such as refine_to.
func partKey(object, part *setting.Setting) string { return object.Key + "_" + part.Key }

// allKeys returns the form of every key.
func allKeys() map[string]form {
	all := map[string]form{"id": perProblem, "meta": perProblem, "edges": edgeList, "graph": oneString, "loss": oneString, "name": agentNames}
	for _, t := range termKeys {
		all[t.key] = t.form
	}
	for _, s := range setting.All {
		all[s.Key] = perProblem
		for _, part := range s.Parts {
			all[s.Key], all[partKey(s, part)] = perPart, perProblem
		}
	}
	return all
}

// findKeys finds the key of each array, and checks its type and its number of axes.
func (s *Source) findKeys() error {
	if len(s.arrays) == 0 {
		return errors.New("there are no arrays")
	}
	all := allKeys()
	s.byKey = make(map[string]*npy.Array, len(s.arrays))
	for _, a := range s.arrays {
		key := keyOf(a.Name, all)
		if key == "" {
			return unknownKey(a.Name, all)
		}
		if other := s.byKey[key]; other != nil {
			return fmt.Errorf("%s: is given twice, also as %s", a.Name, other.Name)
		}
		if err := checkForm(a, all[key]); err != nil {
			return err
		}
		s.byKey[key] = a
	}
	s.id, s.meta = s.byKey["id"], s.byKey["meta"]
	return s.checkCompany()
}

// keyOf returns the key that a name spells, or "". As in lines, letter case does not matter.
func keyOf(name string, all map[string]form) string {
	name = strings.NewReplacer(".", "_", "-", "_").Replace(name)
	for key := range all {
		if strings.EqualFold(key, name) {
			return key
		}
	}
	return ""
}

func unknownKey(name string, all map[string]form) error {
	if strings.HasPrefix(name, "arr_") {
		return fmt.Errorf("%s: unknown array; give each the name of a key, as in numpy.savez(file, target=readings)", name)
	}
	keys := slices.Sorted(maps.Keys(all))
	nearest, distance := phrase.Nearest(name, keys)
	if distance <= min(len(name)/2, 2) {
		return fmt.Errorf("%s: unknown array; did you mean %s?", name, nearest)
	}
	return fmt.Errorf("%s: unknown array; the names are %s", name, strings.Join(keys, ", "))
}

func checkForm(a *npy.Array, f form) error {
	switch {
	case f == oneString && (!a.Type.IsText() || len(a.Shape) > 1 || a.Shape.Axis(0) != 1):
		return fmt.Errorf("%s: must be one string, but has the dtype %v and the shape %v", a.Name, a.Type, a.Shape)
	case f >= perAgent && f <= edgeList && a.Type.IsText():
		return fmt.Errorf("%s: must be numbers, but is text", a.Name)
	case len(a.Shape) > forms[f].axes,
		f == rowsOfY && a.Shape.Axis(3) != 1,
		f == wholeUnit && a.Shape.Axis(2) != len(unitParts),
		f == agentNames && len(a.Shape) == 2 && a.Shape[0] != 1,
		f == edgeList && !isEdgeList(a.Shape):
		return fmt.Errorf("%s: has the shape %v, but its full shape is %s", a.Name, a.Shape, forms[f].full)
	}
	return nil
}

// checkCompany refuses keys that exclude each other, or that lack one another.
func (s *Source) checkCompany() error {
	has := func(key string) bool { return s.byKey[key] != nil }
	needs := [][2]string{{"A", "y"}, {"y", "A"}}
	excludes := [][2]string{{"edges", "graph"}}
	for _, part := range unitParts {
		needs = append(needs, [2]string{part, "unit_max"}) // As in a line, the others default to 0.
		excludes = append(excludes, [2]string{part, "unit"})
	}
	for _, object := range setting.All {
		for _, part := range object.Parts {
			excludes = append(excludes, [2]string{partKey(object, part), object.Key})
		}
	}
	for _, pair := range excludes {
		if has(pair[0]) && has(pair[1]) {
			return fmt.Errorf("%s: cannot be given together with %s", pair[0], pair[1])
		}
	}
	for _, pair := range needs {
		if has(pair[0]) && !has(pair[1]) {
			return fmt.Errorf("%s: missing, but %s needs it", pair[1], pair[0])
		}
	}
	if !slices.ContainsFunc(termKeys, func(t termKey) bool { return has(t.key) }) {
		return errors.New("no array gives the agents an objective, as target does")
	}
	return nil
}

// Has reports whether there is an array for a key, or for a part of it.
func (s *Source) Has(key string) bool {
	if object := setting.Find(key); object != nil {
		for _, part := range object.Parts {
			if s.byKey[partKey(object, part)] != nil {
				return true
			}
		}
	}
	return s.byKey[key] != nil
}

// readText returns the one string of an array.
func readText(a *npy.Array) (string, error) {
	raw, err := a.Elements(new(npy.Buffer), a.All())
	return string(a.Type.AppendText(nil, raw)), err
}

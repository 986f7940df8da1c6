// Package enum converts between enumerations and their names.
package enum

import (
	"fmt"
	"slices"
	"strings"
)

// Names holds the name of each value of T, from zero.
type Names[T ~int] []string

// Has reports whether v has a name.
func (n Names[T]) Has(v T) bool { return v >= 0 && int(v) < len(n) }

// String returns the name of v, or its number if it has none.
func (n Names[T]) String(v T) string {
	if !n.Has(v) {
		return fmt.Sprintf("%T(%d)", v, int(v))
	}
	return n[v]
}

// Parse sets v from a name. Letter case does not matter, and hyphens and
// underscores are the same.
func (n Names[T]) Parse(v *T, text []byte) error {
	plain := func(name string) string { return strings.ReplaceAll(strings.ToLower(name), "-", "_") }
	i := slices.IndexFunc(n, func(name string) bool { return plain(name) == plain(string(text)) })
	if i < 0 {
		return fmt.Errorf("%.40q is not one of %s", text, strings.Join(n, ", "))
	}
	*v = T(i)
	return nil
}

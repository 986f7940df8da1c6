package sheet

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/qbatch/qbatch/internal/phrase"
)

// columnBytes is the memory that a column takes, apart from its cells.
const columnBytes = 256

// Column is one column of a table.
type Column struct {
	Name    string // Its number, from 1, if the header has no name for it.
	Unnamed bool
}

// String returns the name for a message.
func (c Column) String() string {
	if c.Unnamed {
		return c.Name
	}
	return fmt.Sprintf("%.60q", c.Name)
}

func newColumn(index int, name string) Column {
	if name == "" {
		return Column{Name: strconv.Itoa(index + 1), Unnamed: true}
	}
	return Column{Name: name}
}

// IsIndex reports whether a column's name, or its lack of one, says that it numbers the rows.
func (t *Table) IsIndex(column int) bool {
	c := t.Columns[column]
	if c.Unnamed {
		return t.header != nil
	}
	return strings.HasPrefix(c.Name, "Unnamed: ") || isOneOf(c.Name, "index", "level_0", "id", "row", "rowid", "rownames", "#", "...1")
}

// Find returns the index of the column with a name. If none has exactly that name, letter case
// does not count, and then neither do spaces, punctuation and a unit in brackets. A column
// without a name is found by its number, and the first also as "index".
func (t *Table) Find(name string) (int, error) {
	name = strings.TrimSpace(name)
	loose := looseName(name)
	for _, matches := range []func(Column) bool{
		func(c Column) bool { return !c.Unnamed && c.Name == name },
		func(c Column) bool { return strings.EqualFold(c.Name, name) },
		func(c Column) bool { return loose != "" && looseName(c.Name) == loose && sameUnit(c.Name, name) },
	} {
		found := -1
		for i, c := range t.Columns {
			if !matches(c) {
				continue
			}
			if found >= 0 {
				return 0, fmt.Errorf("%.60q names both column %d and column %d; rename one", name, found+1, i+1)
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	if loose == "index" && t.Columns[0].Unnamed && t.header != nil {
		return 0, nil
	}
	return 0, &NoColumnError{Name: name, table: t}
}

// NoColumnError reports that no column has a name. It lists the names that there are.
type NoColumnError struct {
	Name  string
	table *Table
}

func (e *NoColumnError) Error() string {
	t := e.table
	if t.header == nil && !t.Columns[0].Unnamed {
		return fmt.Sprintf("there is no column %.60q; the columns are %s", e.Name, List(t.Columns))
	}
	if t.header == nil {
		return fmt.Sprintf("there is no column %.60q: the table has no header, so its columns are 1 to %d (--header ROW names one)", e.Name, len(t.Columns))
	}
	return fmt.Sprintf("there is no column %.60q; row %d names the columns %s", e.Name, t.header.line, List(t.Columns))
}

// List returns the names of some columns, for a message.
func List(columns []Column) string { return phrase.List(columns, 30, Column.String) }

// looseName returns the letters and digits of a name, in lower case, up to any bracket.
func looseName(name string) string {
	name, _ = cutUnit(name)
	return lettersAndDigits(name)
}

// sameUnit reports whether the wanted name has no brackets, or has the column's words in them.
func sameUnit(column, wanted string) bool {
	_, has := cutUnit(column)
	_, wants := cutUnit(wanted)
	return wants == "" || lettersAndDigits(has) == lettersAndDigits(wants)
}

func cutUnit(name string) (quantity, unit string) {
	if at := strings.IndexAny(name, "([\uff08"); at > 0 {
		return name[:at], name[at:]
	}
	return name, ""
}

func lettersAndDigits(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, text)
}

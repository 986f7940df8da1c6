// Package matpower reads the tables of a MATPOWER case file. It runs no MATLAB code.
package matpower

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Is reports whether text looks like a case file: whether it assigns a table of buses,
// branches or generators.
func Is(text string) bool {
	for line := range strings.Lines(text) {
		switch name, rest := statement(line); name {
		case "bus", "branch", "gen":
			if _, ok := tableStart(rest); ok {
				return true
			}
		}
	}
	return false
}

// Modified reports whether a statement assigns to a part of a table, as the cases do that
// convert their units. [Table] returns the values as they are written, before that.
func Modified(text, table string) bool {
	for line := range strings.Lines(text) {
		name, rest := statement(line)
		if name == table && strings.HasPrefix(rest, "(") && strings.Contains(rest, "=") {
			return true
		}
	}
	return false
}

// statement returns the variable or field with which a line starts, and the code after it.
func statement(line string) (name, rest string) {
	line = strings.TrimSpace(line)
	end := strings.IndexFunc(line, func(c rune) bool { return c != '.' && c != '_' && !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	if end < 0 {
		return "", ""
	}
	name = line[strings.LastIndexByte(line[:end], '.')+1 : end]
	return name, code(line[end:])
}

// code returns a line without its comment and its outer spaces.
func code(line string) string {
	if end := strings.IndexAny(line, "%#"); end >= 0 {
		line = line[:end]
	}
	return strings.TrimSpace(line)
}

// tableStart returns what follows "= [".
func tableStart(rest string) (string, bool) {
	rest, assigns := strings.CutPrefix(rest, "=")
	rest, opens := strings.CutPrefix(strings.TrimSpace(rest), "[")
	return rest, assigns && opens
}

// Table returns the rows of a table, such as "bus" for mpc.bus. They are all of one length.
// They take at most 16 bytes of memory for each byte of text.
func Table(text, table string) ([][]float64, error) {
	var t tableReader
	number, start, comments := 0, 0, 0
	for line := range strings.Lines(text) {
		number++
		switch mark := strings.TrimSpace(line); {
		case mark == "%{":
			comments++
		case mark == "%}" && comments > 0:
			comments--
		}
		if comments > 0 {
			continue
		}
		if start == 0 || t.closed {
			name, rest := statement(line)
			rest, ok := tableStart(rest)
			if name != table || !ok {
				continue
			}
			if t.closed {
				return nil, fmt.Errorf("line %d: mpc.%s is assigned again, after line %d", number, table, start)
			}
			start, line = number, rest
		}
		if err := t.addLine(code(line)); err != nil {
			return nil, fmt.Errorf("line %d: mpc.%s: %w", number, table, err)
		}
	}
	switch {
	case start == 0:
		return nil, fmt.Errorf("the case has no table mpc.%s", table)
	case !t.closed:
		return nil, fmt.Errorf("line %d: mpc.%s has no closing bracket; is the file cut short?", start, table)
	}
	return t.rows, nil
}

// tableReader collects the rows of a MATLAB matrix.
type tableReader struct {
	rows   [][]float64
	row    []float64
	closed bool
}

func (t *tableReader) addLine(line string) error {
	line, _, continued := strings.Cut(line, "...")
	line, after, closed := strings.Cut(line, "]")
	if after = strings.TrimSpace(after); after != "" && after[0] != ';' && after[0] != ',' {
		return fmt.Errorf("the table is followed by %.20q, and MATLAB code is not run", after)
	}
	t.closed = closed
	for more := true; more; {
		var row string
		row, line, more = strings.Cut(line, ";")
		for field := range strings.FieldsFuncSeq(row, func(c rune) bool { return c == ',' || unicode.IsSpace(c) }) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return fmt.Errorf("%.40q is not a number, and MATLAB code is not run; write the case again with savecase", field)
			}
			t.row = append(t.row, x)
		}
		if len(t.row) == 0 || continued && !more {
			continue
		}
		if len(t.rows) > 0 && len(t.row) != len(t.rows[0]) {
			return fmt.Errorf("a row has %d columns, but the first has %d", len(t.row), len(t.rows[0]))
		}
		t.rows = append(t.rows, t.row)
		t.row = make([]float64, 0, len(t.row))
	}
	return nil
}

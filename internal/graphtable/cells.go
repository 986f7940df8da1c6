package graphtable

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// split appends the cells of a line, up to a comment or the attributes in braces.
func split(cells []string, line string, separator byte) (_ []string, attributes string) {
	isPadding := func(c rune) bool { return (separator == ' ' || c != rune(separator)) && unicode.IsSpace(c) }
	for more := true; more; {
		line = strings.TrimLeftFunc(line, isPadding)
		switch {
		case separator == ' ' && line == "":
			return cells, ""
		case strings.HasPrefix(line, "{"):
			return cells, line
		case isComment(line) && (separator == ' ' || len(cells) != 1 || cells[0] == ""):
			return cells, ""
		}
		quoted, rest := cutQuoted(line)
		end := strings.IndexByte(rest, separator)
		if separator == ' ' {
			end = strings.IndexFunc(rest, unicode.IsSpace)
		}
		if more = end >= 0; !more {
			end = len(rest)
		}
		if remark := remarkStart(rest[:end], len(cells) > 0); remark >= 0 {
			cells = append(cells, strings.TrimSpace(quoted+rest[:remark]))
			if rest[remark] == '{' {
				return cells, rest[remark:]
			}
			return cells, ""
		}
		cells = append(cells, strings.TrimSpace(quoted+rest[:end]))
		if line = rest[end:]; more && separator != ' ' {
			line = line[1:]
		}
	}
	return cells, ""
}

// cutQuoted returns the content of the quotes that start a cell, and the rest of the line. A
// tuple such as (0, 1), which networkx may have for a node, counts as quoted.
func cutQuoted(line string) (content, rest string) {
	if line == "" {
		return "", ""
	}
	switch quote := line[:1]; quote {
	case "(":
		if end := strings.IndexByte(line[:min(len(line), 256)], ')'); end > 0 {
			return line[:end+1], line[end+1:]
		}
	case `"`, "'":
		for end := 1; end < len(line); end++ {
			if strings.HasPrefix(line[end:], quote+quote) {
				end++
			} else if line[end] == line[0] {
				return strings.ReplaceAll(line[1:end], quote+quote, quote), line[end+1:]
			}
		}
	}
	return "", line
}

func isComment(text string) bool {
	return strings.HasPrefix(text, "#") && !isCellError(text) || strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//")
}

// remarkStart returns where a comment or attributes start within a cell, or -1. A name such
// as "Room #3" has neither.
func remarkStart(cell string, later bool) int {
	for i := 1; i < len(cell); i++ {
		switch c := cell[i]; {
		case c != '{' && c != '#' && c != '%' && c != '/':
		case c == '{' && cell[i-1] == ' ':
			return i
		case !later || c != '{' && !isComment(cell[i:]):
		case cell[i-1] == ' ' && standsApart(cell[i:]), i < 32 && isNumber(strings.TrimSpace(cell[:i])):
			return i
		}
	}
	return -1
}

// standsApart reports whether the marks that start a comment stand apart from what follows.
func standsApart(comment string) bool {
	after := strings.TrimLeft(comment, "#%/")
	return after == "" || after[0] == ' '
}

var cellErrors = []string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}

// isCellError reports whether text starts with one of a spreadsheet's error values.
func isCellError(text string) bool {
	return strings.HasPrefix(text, "#") && slices.ContainsFunc(cellErrors, func(value string) bool { return strings.HasPrefix(text, value) })
}

// looseCells returns the cells of a line whose separators are any mixture of the usual ones,
// which is safe only for numbers.
func looseCells(line string) []string {
	if end := strings.IndexAny(line, "#%{"); end >= 0 && !isCellError(line[end:]) {
		line = line[:end]
	}
	line, _, _ = strings.Cut(line, "//")
	return strings.FieldsFunc(line, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;|"'`, c) })
}

// parseNumber reads a finite decimal number, which may have a decimal comma.
func parseNumber(cell string) (float64, bool) {
	if cell == "" || cell[0] > '9' {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return x, err == nil && !math.IsInf(x, 0) && !strings.ContainsAny(cell, "xX_")
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

package sheet

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
)

// number is a cell that was read as one.
type number struct {
	value float64

	// mark is the decimal mark that the spelling shows, or 0 if it shows none.
	mark byte

	// doubtful is set if the mark may instead separate thousands, as in 1.234 and 1,234.
	doubtful bool
}

// spellings replaces the signs and the separators of thousands that only some locales have.
var spellings = strings.NewReplacer("\u2212", "-", "\u00a0", "'", "\u202f", "'", "\u2009", "'", "\u2019", "'", " ", "'")

// parseNumber reads a finite number with either decimal mark, and perhaps grouped digits.
func parseNumber(cell []byte) (n number, ok bool) {
	var points, commas, spaces, last int
	for i, c := range cell {
		switch {
		case c-'0' <= 9, c == '-', c == '+', c == 'e', c == 'E':
		case c == '.':
			points, last = points+1, i
		case c == ',':
			commas, last = commas+1, i
		case c == '\'':
			spaces++
		case c == ' ' || c == 0xc2 || c == 0xe2:
			if plain := spellings.Replace(string(cell)); plain != string(cell) {
				return parseNumber([]byte(plain))
			}
			return n, false
		default:
			return n, false
		}
	}
	if points+commas > 0 {
		n.mark = cell[last]
	}
	switch {
	case points+commas+spaces <= 1 && spaces == 0:
		n.doubtful = n.mark != 0 && len(cell)-last == 4 && isGrouped(cell, n.mark)
		n.value, ok = parseDigits(cell, n.mark, 0)
		return n, ok
	case points*commas == 0 && points+commas > 1: // 1,234,567
		n.mark = otherMark(n.mark)
	}
	group := otherMark(n.mark)
	if spaces > 0 {
		group = '\''
	}
	whole := cell
	if n.mark != 0 {
		whole, _, _ = bytes.Cut(cell, []byte{n.mark})
	}
	if !isGrouped(whole, group) || bytes.IndexByte(cell[len(whole):], group) >= 0 {
		return n, false
	}
	n.value, ok = parseDigits(cell, n.mark, group)
	return n, ok
}

func otherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}

// isGrouped reports whether text is a whole number with a separator between its thousands.
func isGrouped(text []byte, separator byte) bool {
	text = bytes.TrimLeft(text, "+-")
	if len(text) < 5 || len(text)%4 == 0 || text[0] == '0' {
		return false
	}
	for i, c := range text {
		between := (len(text)-i)%4 == 0
		if between && c != separator || !between && c-'0' > 9 {
			return false
		}
	}
	return true
}

func parseDigits(cell []byte, mark, group byte) (float64, bool) {
	plain := make([]byte, 0, 32)
	for _, c := range cell {
		if c == mark {
			plain = append(plain, '.')
		} else if c != group {
			plain = append(plain, c)
		}
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	return x, err == nil
}

// asThousands returns the value of a doubtful number if its mark separates thousands.
func asThousands(x float64) float64 { return math.Round(x * 1000) }

// Number returns the value of a text that is a number in only one way, or has a decimal point.
func Number(text string) (float64, bool) {
	n, ok := parseNumber([]byte(text))
	return n.value, ok && (!n.doubtful || n.mark == '.')
}

func isNumber(cell []byte) bool {
	_, ok := parseNumber(cell)
	return ok
}

// IsMissing reports whether a cell is empty, or has a word that programs write for no value.
func IsMissing(cell string) bool {
	return isOneOf(cell, "", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", `\n`, "?")
}

// isNoNumber is like IsMissing, with the words that could be a label but not a number.
func isNoNumber(cell string) bool {
	return IsMissing(cell) || isOneOf(cell, "none", "missing", "-", "--", "\u2013", "\u2014", ".")
}

func isOneOf(cell string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(cell, word) })
}

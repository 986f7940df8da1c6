package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	gap     = "  "
	longest = 24 // The most characters in a cell. Longer ones, such as paths, lose their start.
)

// Aligned returns the table for people to read, in lines of at most width characters if its
// keys leave room for that.
func (t Table) Aligned(width int) []byte {
	t = slices.DeleteFunc(slices.Clone(t), func(c Column) bool { return c.Brief == "" })
	for t.width() > width {
		spare := slices.MaxFunc(t, func(a, b Column) int { return cmp.Compare(a.Spare, b.Spare) }).Spare
		if spare == 0 {
			break
		}
		t = slices.DeleteFunc(t, func(c Column) bool { return c.Spare == spare })
	}

	keys := slices.DeleteFunc(slices.Clone(t), func(c Column) bool { return !c.Key })
	block := slices.Clone(keys)
	var out []byte
	for _, c := range t {
		if c.Key {
			continue
		}
		if len(block) > len(keys) && block.width()+len(gap)+c.width() > width {
			out = append(block.appendAligned(out), '\n')
			block = block[:len(keys)]
		}
		block = append(block, c)
	}
	return block.appendAligned(out)
}

func (t Table) appendAligned(out []byte) []byte {
	widths := make([]int, len(t))
	for i := range t {
		widths[i] = t[i].width()
	}
	words := make([]string, len(t))
	for row := -1; row < t.rows(); row++ {
		for i := range t {
			words[i] = fmt.Sprintf("%*s", widths[i], t[i].shown(row))
		}
		out = append(out, strings.Join(words, gap)+"\n"...)
	}
	return out
}

func (t Table) width() int {
	width := -len(gap)
	for i := range t {
		width += len(gap) + t[i].width()
	}
	return width
}

func (c *Column) width() (width int) {
	for row := -1; row < len(c.Cells); row++ {
		width = max(width, utf8.RuneCountInString(c.shown(row)))
	}
	return width
}

// shown returns the text of a row, or of the heading for row -1.
func (c *Column) shown(row int) string {
	if row < 0 {
		return c.Brief
	}
	text := []rune(strings.Map(printable, cmp.Or(c.Cells[row].brief, "-")))
	if len(text) <= longest {
		return string(text)
	}
	end := text[len(text)-longest+1:]
	return "…" + string(end[max(slices.Index(end, '/'), 0):])
}

func printable(c rune) rune {
	if unicode.IsPrint(c) {
		return c
	}
	return '?'
}

package drawing

import (
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// typeface is Liberation Sans, which has the widths of Arial and Helvetica.
var typeface = sync.OnceValue(func() *sfnt.Font {
	f, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("drawing: the built-in font is damaged: " + err.Error())
	}
	return f
})

// em is the size at which glyphs are measured. PDF wants their widths at this size.
const em = 1000

// glyph returns the font's glyph for r, and its width at the size em. Glyph 0, an empty
// box, stands for what the font lacks.
func glyph(r rune) (sfnt.GlyphIndex, float64) {
	// Only a damaged font gives errors, and then the zeros will do.
	index, _ := typeface().GlyphIndex(nil, r)
	advance, _ := typeface().GlyphAdvance(nil, index, fixed.I(em), font.HintingNone)
	return index, float64(advance) / 64
}

// Width returns the length of s at a size.
func Width(s string, size float64) float64 {
	total := 0.0
	for _, r := range s {
		_, width := glyph(r)
		total += width
	}
	return total * size / em
}

// Missing returns the first character of s that PNG and PDF cannot show.
func Missing(s string) (r rune, found bool) {
	for _, r := range s {
		if index, _ := glyph(r); index == 0 {
			return r, true
		}
	}
	return 0, false
}

// Wrap breaks s into lines no longer than width. It breaks after a comma if it can, then at a
// space, and then anywhere.
func Wrap(s string, size, width float64) []string {
	var lines []string
	for s = strings.Join(strings.Fields(s), " "); s != ""; {
		end := fitting(s, size, width)
		if end < len(s) {
			if comma := strings.LastIndex(s[:end+1], ", "); comma > end/2 {
				end = comma + 1
			} else if space := strings.LastIndex(s[:end+1], " "); space > 0 {
				end = space
			}
		}
		lines = append(lines, s[:end])
		s = strings.TrimLeft(s[end:], " ")
	}
	return lines
}

// fitting returns how many bytes of s fit the width. It takes at least one character.
func fitting(s string, size, width float64) int {
	total := 0.0
	for i, r := range s {
		_, advance := glyph(r)
		total += advance
		if i > 0 && total*size/em > width {
			return i
		}
	}
	return len(s)
}

package drawing

import (
	"bufio"
	"fmt"
	"image/color"
	"io"
	"strings"
	"unicode"
)

// WriteSVG writes the drawing as SVG. Its text stays text, in the viewer's fonts.
func (d *Drawing) WriteSVG(w io.Writer) error {
	out := bufio.NewWriter(w)
	put := func(format string, args ...any) { _, _ = fmt.Fprintf(out, format, args...) } // Flush reports errors.
	put(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	put(`<svg xmlns="http://www.w3.org/2000/svg" width="%.2[1]fpt" height="%.2[2]fpt" viewBox="0 0 %.2[1]f %.2[2]f"`, d.Width, d.Height)
	put(` font-family="Liberation Sans, Arial, Helvetica, sans-serif" stroke-linejoin="round">` + "\n")
	put(`<rect width="100%%" height="100%%" fill="white"/>` + "\n")
	for _, s := range d.Shapes {
		element := "polyline"
		if s.filled() {
			element = "polygon"
		}
		put(`<%s fill="%s" stroke="%s" stroke-width="%.2f"`, element, svgColor(s.Fill), svgColor(s.Pen.Color), s.Pen.Width)
		if s.Pen.Dashes != nil {
			put(` stroke-dasharray="%s"`, strings.Trim(fmt.Sprintf("%.2f", s.Pen.Dashes), "[]"))
		}
		put(` points="`)
		for _, p := range s.Points {
			put("%.2f,%.2f ", p.X, p.Y)
		}
		put("\"/>\n")
	}
	for _, t := range d.Texts {
		anchor := [...]string{Start: "start", Middle: "middle", End: "end"}[t.Align]
		put(`<text x="%.2f" y="%.2f" font-size="%.2f" text-anchor="%s"`, t.At.X, t.At.Y, t.Size, anchor)
		if t.Upward {
			put(` transform="rotate(-90 %.2f %.2f)"`, t.At.X, t.At.Y)
		}
		put(">%s", svgText(t.String))
		if t.Exponent != "" {
			put(`<tspan dy="%.2f" font-size="%.2f">%s</tspan>`, -exponentRise*t.Size, exponentSize*t.Size, svgText(t.Exponent))
		}
		put("</text>\n")
	}
	put("</svg>\n")
	return out.Flush()
}

func svgColor(c color.RGBA) string {
	if c.A == 0 {
		return "none"
	}
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}

// svgText escapes s, and replaces the characters that XML forbids.
func svgText(s string) string {
	s = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, s)
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(s)
}

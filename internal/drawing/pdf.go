package drawing

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"image/color"
	"io"
	"maps"
	"slices"
	"unicode/utf16"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/sfnt"
)

// WritePDF writes the drawing as a PDF of one page, with its font embedded and text that can
// be searched. It records no date, so the same drawing gives the same bytes.
func (d *Drawing) WritePDF(w io.Writer) error {
	page := pdfPage{height: d.Height, used: map[sfnt.GlyphIndex]rune{}}
	page.printf("1 j\n") // Round joins.
	for i := range d.Shapes {
		page.shape(&d.Shapes[i])
	}
	page.printf("0 g\n")
	for _, t := range d.Texts {
		for _, span := range t.spans() {
			page.span(span)
		}
	}
	widths, toUnicode := page.glyphTables()

	// An object's number is its place in this list, from 1.
	_, err := w.Write(pdfFile([]string{
		"<< /Type /Catalog /Pages 2 0 R >>",
		"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
		fmt.Sprintf("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 %.2f %.2f] /Contents 4 0 R"+
			" /Resources << /Font << /F 5 0 R >> >> >>", d.Width, d.Height),
		pdfStream("", page.content),
		"<< /Type /Font /Subtype /Type0 /BaseFont /LiberationSans /Encoding /Identity-H" +
			" /DescendantFonts [6 0 R] /ToUnicode 9 0 R >>",
		"<< /Type /Font /Subtype /CIDFontType2 /BaseFont /LiberationSans /FontDescriptor 7 0 R /CIDToGIDMap /Identity" +
			" /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> /W [" + widths + "] >>",
		"<< /Type /FontDescriptor /FontName /LiberationSans /Flags 4 /FontBBox [-544 -303 1302 980] /ItalicAngle 0" +
			" /Ascent 905 /Descent -212 /CapHeight 688 /StemV 80 /FontFile2 8 0 R >>",
		pdfStream(fmt.Sprintf("/Length1 %d", len(liberationsansregular.TTF)), liberationsansregular.TTF),
		pdfStream("", toUnicode),
	}))
	return err
}

// pdfPage gathers a page's operators. PDF measures upward from the bottom.
type pdfPage struct {
	height  float64
	content []byte
	used    map[sfnt.GlyphIndex]rune
}

func (p *pdfPage) printf(format string, args ...any) {
	p.content = fmt.Appendf(p.content, format, args...)
}

func (p *pdfPage) shape(s *Shape) {
	p.printf("%s RG %s rg %.2f w %.2f 0 d\n", pdfColor(s.Pen.Color), pdfColor(s.Fill), s.Pen.Width, s.Pen.Dashes)
	operator := "m"
	for _, point := range s.Points {
		p.printf("%.2f %.2f %s\n", point.X, p.height-point.Y, operator)
		operator = "l"
	}
	switch stroked := s.Pen.Width > 0; {
	case stroked && s.filled():
		p.printf("b\n")
	case stroked:
		p.printf("S\n")
	case s.filled():
		p.printf("f\n")
	default:
		p.printf("n\n")
	}
}

func (p *pdfPage) span(t Text) {
	rotation := "1 0 0 1"
	if t.Upward {
		rotation = "0 1 -1 0"
	}
	p.printf("BT /F %.2f Tf %s %.2f %.2f Tm <", t.Size, rotation, t.At.X, p.height-t.At.Y)
	for _, r := range t.String {
		index, _ := glyph(r)
		p.used[index] = r
		p.printf("%04X", uint16(index))
	}
	p.printf("> Tj ET\n")
}

// glyphTables returns the widths of the glyphs in use, and the map from them to characters.
func (p *pdfPage) glyphTables() (widths string, toUnicode []byte) {
	toUnicode = []byte("/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n" +
		"/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n" +
		"/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n" +
		"1 begincodespacerange <0000> <FFFF> endcodespacerange\n")
	for _, index := range slices.Sorted(maps.Keys(p.used)) {
		_, width := glyph(p.used[index])
		widths += fmt.Sprintf("%d [%.2f] ", index, width)
		toUnicode = fmt.Appendf(toUnicode, "1 beginbfchar <%04X> <", uint16(index))
		for _, unit := range utf16.AppendRune(nil, p.used[index]) {
			toUnicode = fmt.Appendf(toUnicode, "%04X", unit)
		}
		toUnicode = append(toUnicode, "> endbfchar\n"...)
	}
	return widths, append(toUnicode, "endcmap CMapName currentdict /CMap defineresource pop end end\n"...)
}

func pdfColor(c color.RGBA) string {
	return fmt.Sprintf("%.3f %.3f %.3f", float64(c.R)/255, float64(c.G)/255, float64(c.B)/255)
}

// pdfStream returns a compressed stream object, with further entries in its dictionary.
func pdfStream(entries string, data []byte) string {
	var compressed bytes.Buffer
	w := zlib.NewWriter(&compressed)
	_, _ = w.Write(data) // Writing to memory cannot fail.
	_ = w.Close()
	return fmt.Sprintf("<< /Length %d /Filter /FlateDecode %s >>\nstream\n%s\nendstream", compressed.Len(), entries, &compressed)
}

// pdfFile numbers the objects and adds the table of their offsets. The first is the catalogue.
func pdfFile(objects []string) []byte {
	file := []byte("%PDF-1.4\n%\xe2\xe3\xcf\xd3\n") // The comment marks the file as binary.
	table := fmt.Appendf(nil, "xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, object := range objects {
		table = fmt.Appendf(table, "%010d 00000 n \n", len(file))
		file = fmt.Appendf(file, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(file, "%strailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n", table, len(objects)+1, len(file))
}

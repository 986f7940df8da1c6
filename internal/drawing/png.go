package drawing

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image/color"
	"io"
	"math"
	"slices"

	"git.sr.ht/~sbinet/gg"
	"golang.org/x/image/font/opentype"
)

// A PNG has the resolution that journals ask for, unless it would then have too many pixels.
const (
	printDPI  = 300
	maxPixels = 16e6
)

// WritePNG writes the drawing as a PNG that records its size on paper.
func (d *Drawing) WritePNG(w io.Writer) error {
	scale := min(float64(printDPI)/Inch, math.Sqrt(maxPixels/(d.Width*d.Height))) // Pixels to a point.
	page := gg.NewContext(int(math.Round(scale*d.Width)), int(math.Round(scale*d.Height)))
	page.SetColor(color.White)
	page.Clear()
	page.SetLineCapButt()
	for i := range d.Shapes {
		paintShape(page, &d.Shapes[i], scale)
	}
	page.SetColor(color.Black)
	for _, t := range d.Texts {
		for _, span := range t.spans() {
			if err := paintSpan(page, span, scale); err != nil {
				return err
			}
		}
	}
	var encoded bytes.Buffer
	if err := page.EncodePNG(&encoded); err != nil {
		return err
	}
	_, err := w.Write(withResolution(encoded.Bytes(), scale*Inch))
	return err
}

func paintShape(page *gg.Context, s *Shape, scale float64) {
	for _, p := range s.Points {
		page.LineTo(scale*p.X, scale*p.Y)
	}
	if s.filled() {
		page.ClosePath()
		page.SetColor(s.Fill)
		page.FillPreserve()
	}
	dashes := make([]float64, len(s.Pen.Dashes))
	for i, length := range s.Pen.Dashes {
		dashes[i] = scale * length
	}
	page.SetDash(dashes...)
	page.SetLineWidth(scale * s.Pen.Width)
	page.SetColor(s.Pen.Color)
	page.Stroke()
}

func paintSpan(page *gg.Context, t Text, scale float64) error {
	face, err := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: t.Size, DPI: scale * Inch})
	if err != nil {
		return err
	}
	x, y := math.Round(scale*t.At.X), math.Round(scale*t.At.Y)
	page.Push()
	defer page.Pop()
	if t.Upward {
		page.RotateAbout(-math.Pi/2, x, y)
	}
	page.SetFontFace(face)
	page.DrawString(t.String, x, y)
	return nil
}

// withResolution adds a pHYs chunk, which image/png does not write, after the header.
func withResolution(png []byte, dpi float64) []byte {
	const headerEnd, metresPerInch, unitIsMetre = 33, 0.0254, 1
	perMetre := uint32(math.Round(dpi / metresPerInch))
	chunk := []byte("\x00\x00\x00\x09pHYs")
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = append(chunk, unitIsMetre)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return slices.Insert(png, headerEnd, chunk...)
}

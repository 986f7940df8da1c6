package drawing

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"io"
	"math"
	"slices"

	"git.sr.ht/~sbinet/gg"
	"github.com/klauspost/compress/zlib"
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
	picture := image.NewRGBA(image.Rect(0, 0, int(math.Round(scale*d.Width)), int(math.Round(scale*d.Height))))
	page := gg.NewContextForRGBA(picture)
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
	return encodePNG(w, picture, scale*Inch)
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

// encodePNG writes an opaque picture. image/png records no resolution, and tries five filters on
// every row, which takes longer than a small sweep. Most rows of a figure are nearly the one above.
func encodePNG(w io.Writer, picture *image.RGBA, dpi float64) error {
	const (
		depth, trueColour          = 8, 2
		metresPerInch, unitIsMetre = 0.0254, 1
	)
	pair := func(a, b int) []byte {
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(a)), uint32(b))
	}
	pixels, err := compressRows(picture)
	if err != nil {
		return err
	}
	perMetre := int(math.Round(dpi / metresPerInch))
	file := []byte("\x89PNG\r\n\x1a\n")
	file = appendChunk(file, "IHDR", append(pair(picture.Rect.Dx(), picture.Rect.Dy()), depth, trueColour, 0, 0, 0))
	file = appendChunk(file, "pHYs", append(pair(perMetre, perMetre), unitIsMetre))
	file = appendChunk(file, "IDAT", pixels)
	_, err = w.Write(appendChunk(file, "IEND", nil))
	return err
}

// compressRows returns the differences of each row from the one above, compressed.
func compressRows(picture *image.RGBA) ([]byte, error) {
	const filterUp = 2
	var out bytes.Buffer
	compressor := zlib.NewWriter(&out)
	above, line := make([]byte, picture.Stride), make([]byte, 1+3*picture.Rect.Dx())
	for row := range slices.Chunk(picture.Pix, picture.Stride) {
		clear(line)
		line[0] = filterUp
		// Comparing a stretch at once is much quicker than subtracting it.
		const stretch = 4 * 16
		for from := 0; from < len(row); from += stretch {
			to := min(from+stretch, len(row))
			if bytes.Equal(row[from:to], above[from:to]) {
				continue
			}
			for i := from; i < to; i += 4 {
				for c := range 3 {
					line[1+i/4*3+c] = row[i+c] - above[i+c]
				}
			}
		}
		if _, err := compressor.Write(line); err != nil {
			return nil, err
		}
		above = row
	}
	err := compressor.Close()
	return out.Bytes(), err
}

func appendChunk(file []byte, name string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, name...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}

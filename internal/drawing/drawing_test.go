package drawing

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const awkward = `Δ <ρ> & (\)`

var red = color.RGBA{255, 0, 0, 255}

func sample() *Drawing {
	d := &Drawing{Width: 2 * Inch, Height: Inch}
	d.Shapes = append(d.Shapes, Shape{Points: []Point{{0, 0}, {12, 0}, {12, 12}, {0, 12}}, Fill: red})
	d.Line(Pen{Color: red, Width: 2, Dashes: []float64{12, 12}}, Point{0, 60}, Point{144, 60})
	d.Texts = []Text{{At: Point{72, 30}, String: awkward, Exponent: "−3", Size: 10, Align: Middle}}
	return d
}

func TestPNG(t *testing.T) {
	var out bytes.Buffer
	if err := sample().WritePNG(&out); err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(out.Bytes(), []byte("pHYs\x00\x00\x2e\x23")) {
		t.Error("the file does not record 11811 pixels to a metre")
	}
	picture, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}
	if size := picture.Bounds().Size(); size.X != 600 || size.Y != 300 {
		t.Errorf("the size is %v", size)
	}
	white := color.RGBA{255, 255, 255, 255}
	for at, want := range map[[2]int]color.RGBA{{25, 25}: red, {75, 25}: white, {25, 250}: red, {75, 250}: white} {
		if got := color.RGBAModel.Convert(picture.At(at[0], at[1])); got != want {
			t.Errorf("pixel %v is %v, want %v", at, got, want)
		}
	}
}

func TestSVG(t *testing.T) {
	d := sample()
	d.Texts = append(d.Texts, Text{String: "\x01\xff"})
	var out bytes.Buffer
	if err := d.WriteSVG(&out); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Width string   `xml:"width,attr"`
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(out.Bytes(), &got); err != nil || got.Width != "144.00pt" || got.Texts[0] != awkward {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestPDF(t *testing.T) {
	var out bytes.Buffer
	if err := sample().WritePDF(&out); err != nil {
		t.Fatal(err)
	}
	file := out.String()
	entries := regexp.MustCompile(`(\d{10}) 00000 n \n`).FindAllStringSubmatch(file, -1)
	if len(entries) != 9 {
		t.Errorf("the table has %d objects", len(entries))
	}
	for i, entry := range entries {
		offset, err := strconv.Atoi(entry[1])
		if err != nil || !strings.HasPrefix(file[offset:], fmt.Sprintf("%d 0 obj", i+1)) {
			t.Errorf("object %d is not at %s", i+1, entry[1])
		}
	}
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	reader := exec.CommandContext(t.Context(), "pdftotext", "-enc", "UTF-8", "-", "-")
	reader.Stdin = &out
	text, err := reader.CombinedOutput()
	if err != nil || strings.TrimSpace(string(text)) != awkward+"−3" {
		t.Errorf("pdftotext read %q, %v", text, err)
	}
}

func TestMeasures(t *testing.T) {
	// A digit of Helvetica is 0.556 of its size wide.
	if got := Width("00", 10); math.Abs(got-11.12) > 0.01 {
		t.Errorf("two digits are %g wide", got)
	}
	if r, found := Missing("Δρ×−é誤"); !found || r != '誤' {
		t.Errorf("Missing gave %q, %t", r, found)
	}
	for text, want := range map[string][]string{
		"":               nil,
		"00000":          {"00000"},
		"000000000000":   {"00000", "00000", "00"},
		"00\n00 00":      {"00 00", "00"},
		"0000, 0 0000 0": {"0000,", "0", "0000", "0"},
	} {
		if got := Wrap(text, 10, 30); !slices.Equal(got, want) {
			t.Errorf("Wrap(%q) = %q, want %q", text, got, want)
		}
	}
}

package npy

import (
	"archive/zip"
	"io"
	"math"
	"unicode/utf8"
)

// Column is a small array with one axis. Only one of its slices is set.
type Column struct {
	Name     string
	Numbers  []float64
	Integers []int64
	Texts    []string
}

// WriteArchive writes a .npz file of arrays that are in memory.
func WriteArchive(w io.Writer, columns []Column) error {
	archive := zip.NewWriter(w)
	for _, c := range columns {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: c.Name + ".npy"})
		if err != nil {
			return err
		}
		if _, err := entry.Write(c.encode()); err != nil {
			return err
		}
	}
	return archive.Close()
}

// encode returns the column as a .npy file.
func (c *Column) encode() (file []byte) {
	switch {
	case c.Texts != nil:
		longest := 0
		for _, text := range c.Texts {
			longest = max(longest, utf8.RuneCountInString(text))
		}
		t := Text(longest)
		file = encodeHeader(t, Shape{len(c.Texts)})
		for _, text := range c.Texts {
			end := len(file) + t.Size
			file = AppendUnicode(file, []byte(text))
			file = append(file, make([]byte, end-len(file))...)
		}
	case c.Integers != nil:
		file = encodeHeader(Int64, Shape{len(c.Integers)})
		for _, n := range c.Integers {
			file = little.AppendUint64(file, uint64(n))
		}
	default:
		file = encodeHeader(Float64, Shape{len(c.Numbers)})
		for _, x := range c.Numbers {
			file = little.AppendUint64(file, math.Float64bits(x))
		}
	}
	return file
}

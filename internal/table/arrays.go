package table

import (
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/npy"
)

// WriteArrays writes a .npz file with an array for each column. A column of numbers has NaN for
// what is missing, and 1 and 0 for true and false.
func (t Table) WriteArrays(w io.Writer) error {
	columns := make([]npy.Column, len(t))
	for i, c := range t {
		to := &columns[i]
		to.Name = c.Name
		isText := slices.ContainsFunc(c.Cells, func(cell Cell) bool { return !cell.numeric && cell.exact != "" })
		for _, cell := range c.Cells {
			if isText {
				to.Texts = append(to.Texts, cell.exact)
			} else {
				to.Numbers = append(to.Numbers, cell.number())
			}
		}
	}
	return npy.WriteArchive(w, columns)
}

func (c Cell) number() float64 {
	switch c {
	case Bool(false):
		return 0
	case Bool(true):
		return 1
	}
	x, err := strconv.ParseFloat(c.exact, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

package graphfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/graphbuild"
	"github.com/qbatch/qbatch/internal/phrase"
)

// marketReader reads a Matrix Market file, in which an entry that is not zero is an edge.
type marketReader struct {
	graphbuild.Matrix
	dense   bool // Every entry is written, column by column, without its position.
	general bool // Both triangles are written.
	skew    bool // The diagonal is not.
	values  int  // The numbers in an entry: 0 for a pattern, 2 for a complex one.

	entries, read int
	row, column   int // Of the next entry of a dense matrix.
}

func (b *builder) readMatrixMarket(text string) error {
	r := marketReader{Matrix: graphbuild.Matrix{Builder: b.Builder}}
	number, begun := 0, false
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		var err error
		switch {
		case line == "", begun && line[0] == '%':
		case len(line) > 1024:
			err = errors.New("is longer than the 1024 characters that the format allows")
		case !begun:
			begun = true
			err = r.banner(strings.Fields(strings.ToLower(line)))
		case r.Nodes == 0:
			err = r.sizes(strings.Fields(line))
		default:
			err = r.entry(strings.Fields(line))
		}
		if err != nil {
			return fmt.Errorf("line %d, %.60q: %w", number, line, err)
		}
	}
	if r.Nodes == 0 {
		return errors.New("the line that gives the sizes is missing")
	}
	if r.read < r.entries {
		return fmt.Errorf("there are %d entries, but the file says %d; is it cut short?", r.read, r.entries)
	}
	return r.Finish(!r.general)
}

func (r *marketReader) banner(words []string) error {
	if len(words) == 5 && words[1] == "matrix" {
		layout := slices.Index([]string{"coordinate", "array"}, words[2])
		field := slices.Index([]string{"pattern", "complex", "real", "double", "integer", "unsigned-integer"}, words[3])
		symmetry := slices.Index([]string{"general", "skew-symmetric", "symmetric", "hermitian"}, words[4])
		r.dense, r.general, r.skew = layout == 1, symmetry == 0, symmetry == 1
		if min(layout, field, symmetry) >= 0 && (!r.dense || field > 0) {
			r.values = [...]int{0, 2, 1}[min(field, 2)]
			return nil
		}
	}
	return errors.New(`expected a banner such as "%%MatrixMarket matrix coordinate pattern symmetric"`)
}

func (r *marketReader) sizes(fields []string) error {
	if r.dense {
		fields = append(fields, "0")
	}
	var sizes [3]int
	for i := range sizes {
		var err error
		if len(fields) == len(sizes) {
			sizes[i], err = strconv.Atoi(fields[i])
		}
		if err != nil || sizes[i] < 0 || sizes[0] == 0 {
			return errors.New("expected the numbers of rows, of columns and, for coordinates, of entries")
		}
	}
	n := sizes[0]
	if n != sizes[1] {
		return fmt.Errorf("the matrix has %d rows and %d columns, but an adjacency matrix is square", n, sizes[1])
	}
	r.entries = sizes[2]
	if r.dense {
		entries := float64(float64(n) * float64(n))
		switch {
		case r.skew:
			entries, r.row = (entries-float64(n))/2, 1
		case !r.general:
			entries = (entries + float64(n)) / 2
		}
		r.entries = int(min(entries, math.MaxInt32))
	}
	return r.Number(r.Budget, 1, n)
}

func (r *marketReader) entry(fields []string) error {
	if r.read++; r.read > r.entries {
		return fmt.Errorf("there are more entries than the %d that the file says", r.entries)
	}
	i, j := r.row, r.column
	if r.dense {
		r.advance()
	} else {
		if len(fields) < 2 {
			return errors.New("needs a row and a column")
		}
		row, rowErr := strconv.Atoi(fields[0])
		column, columnErr := strconv.Atoi(fields[1])
		if errors.Join(rowErr, columnErr) != nil || min(row, column) < 1 || max(row, column) > r.Nodes {
			return fmt.Errorf("the row and the column must be from 1 to %d", r.Nodes)
		}
		i, j, fields = row-1, column-1, fields[2:]
	}
	if len(fields) != r.values {
		return fmt.Errorf("has %s, but the banner calls for %d", phrase.Count(len(fields), "value"), r.values)
	}
	magnitude := 0.0
	if r.values == 0 {
		magnitude = 1
	}
	for _, field := range fields {
		x, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("%.40q is not a finite number", field)
		}
		magnitude += math.Abs(x)
	}
	if magnitude == 0 && !r.dense {
		r.Zeros++
	}
	return r.Set(i, j, magnitude)
}

// advance moves to the next entry of a dense matrix.
func (r *marketReader) advance() {
	if r.row++; r.row < r.Nodes {
		return
	}
	r.column++
	switch {
	case r.general:
		r.row = 0
	case r.skew:
		r.row = r.column + 1
	default:
		r.row = r.column
	}
}

package tabular

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
	"github.com/qbatch/qbatch/internal/sheet"
)

// affirmative has the labels that mean 1 even if the other label sorts after them.
var affirmative = []string{"yes", "y", "true", "t", "ja", "oui", "si", "sí", "sim", "on", "positive", "pos", "+"}

// labelClasses sets y to 1 for the positive label and 0 for the others, and notes which that is.
func (f *fit) labelClasses(c *sheet.Labels) error {
	var classes []string // The first spelling of each.
	classOf := make([]int, len(c.Names))
	index := map[string]int{}
	const missing = -1
	for label, name := range c.Names {
		if sheet.IsMissing(name) {
			classOf[label] = missing
			continue
		}
		class, seen := index[classKey(name)]
		if !seen {
			class, classes = len(classes), append(classes, name)
			index[classKey(name)] = class
		}
		if class == 2 && f.opts.Positive == "" {
			return f.table.Errorf(slices.Index(c.Of, int32(label)), c.Column,
				"%s is a third label after %s, and the logistic loss takes two; --positive LABEL sets one against the rest",
				graphspec.Quote(name), graphspec.List(classes[:2]))
		}
		classOf[label] = class
	}
	column := f.table.Columns[c.Column]
	if len(classes) < 2 {
		return fmt.Errorf("the column %v has %s, and the logistic loss needs two", column, phrase.Count(len(classes), "label"))
	}
	positive, found := index[classKey(f.opts.Positive)]
	switch {
	case f.opts.Positive == "":
		positive = positiveOf(classes[0], classes[1])
	case !found:
		return fmt.Errorf("--positive: the column %v has no label %.60q; it has %s", column, f.opts.Positive, graphspec.List(classes))
	}
	f.positive = classes[positive]
	if f.opts.Positive == "" && classKey(f.positive) != "1" {
		f.note("the label %s is 1 and %s is 0; --positive chooses the other", graphspec.Quote(f.positive), graphspec.Quote(classes[1-positive]))
	}
	f.y = &sheet.Numbers{Column: c.Column, Values: make([]float64, len(c.Of))}
	for row, label := range c.Of {
		switch classOf[label] {
		case missing:
			f.y.Values[row] = math.NaN()
		case positive:
			f.y.Values[row] = 1
		}
	}
	return nil
}

// classKey returns a label without regard to letter case, or to the spelling of a number.
func classKey(label string) string {
	if x, ok := sheet.Number(label); ok {
		return strconv.FormatFloat(x+0, 'g', -1, 64)
	}
	return strings.ToLower(label)
}

// positiveOf returns which of two labels is 1: a word such as "yes", and otherwise the later
// in order, as in scikit-learn.
func positiveOf(first, second string) int {
	x, firstIsNumber := sheet.Number(first)
	y, secondIsNumber := sheet.Number(second)
	firstIsLater := first > second
	switch {
	case firstIsNumber && secondIsNumber:
		firstIsLater = x > y
	case slices.Contains(affirmative, classKey(first)):
		return 0
	case slices.Contains(affirmative, classKey(second)):
		return 1
	}
	if firstIsLater {
		return 0
	}
	return 1
}

// labelsOf returns a column of numbers as text.
func labelsOf(c *sheet.Numbers) *sheet.Labels {
	labels := &sheet.Labels{Column: c.Column}
	index := map[float64]int32{}
	for _, x := range c.Values {
		label, seen := index[x]
		if !seen {
			label = int32(len(labels.Names))
			index[x] = label
			labels.Names = append(labels.Names, strconv.FormatFloat(x, 'g', -1, 64))
		}
		labels.Of = append(labels.Of, label)
	}
	return labels
}

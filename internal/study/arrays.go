package study

import (
	"fmt"

	"github.com/qbatch/qbatch/internal/arrays"
)

// Arrays is the origin of the problems in a file of arrays.
type Arrays struct {
	*arrays.Source
	File     string
	Labelled bool // Whether a problem's name has that of the file.
}

func (a *Arrays) load(m *memory, places []int) error {
	for len(places) > 0 {
		count := 1
		for count < len(places) && places[count] == places[0]+count {
			count++
		}
		set, err := a.Read(m.block(a), places[0], count)
		if err != nil {
			return fmt.Errorf("reading %s: %w", a.File, err)
		}
		m.store.Add(set)
		places = places[count:]
	}
	return nil
}

// block returns memory for a read, which the task's other reads do not use.
func (m *memory) block(of *Arrays) *arrays.Block {
	if m.blocksUsed == len(m.blocks) {
		m.blocks = append(m.blocks, &block{})
	}
	b := m.blocks[m.blocksUsed]
	m.blocksUsed++
	if b.of != of {
		*b = block{of: of}
	}
	return &b.Block
}

// block serves the reads of one file.
type block struct {
	of *Arrays
	arrays.Block
}

func (a *Arrays) name(place int) string {
	if a.Labelled {
		return a.File + ", " + a.Where(place)
	}
	return a.Where(place)
}

func (a *Arrays) bytes() int64 { return taskBytes / int64(a.BlockSize()) }

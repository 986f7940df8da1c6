package xstep

import "github.com/qbatch/qbatch/internal/block"

// InverseWithTile returns Inverse, made to use a tile or not, whichever pays.
func InverseWithTile(tiled bool) *block.Kind {
	return &block.Kind{New: func(b *block.Block) block.Part {
		v := Inverse.New(b).(*inverse)
		v.tile = nil
		if tiled {
			v.tile = newTile(b)
		}
		return v
	}}
}

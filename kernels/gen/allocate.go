package main

import (
	"errors"
	"strings"
)

// assemble chooses registers by linear scan, and returns the kernel's lines.
func (b *builder) assemble() ([]string, error) {
	var regs []*reg
	for at, ins := range b.code {
		for _, o := range ins.operands {
			for _, r := range o.registers() {
				if r == nil {
					continue
				}
				if r.last = at; r.first < 0 {
					r.first, regs = at, append(regs, r)
				}
			}
		}
	}
	// A register that enters a loop lives until the loop ends. Inner loops come
	// first in b.loops.
	for _, loop := range b.loops {
		for _, r := range regs {
			if r.first < loop[0] && r.last >= loop[0] {
				r.last = max(r.last, loop[1]+1)
			}
		}
	}
	busyUntil := map[bool][]int{true: make([]int, b.vectors()), false: make([]int, len(b.generals()))}
	for _, r := range regs {
		file := busyUntil[r.vector]
		for r.number < len(file) && file[r.number] > r.first {
			r.number++
		}
		if r.number == len(file) {
			if r.vector {
				return nil, errors.New("out of vector registers")
			}
			return nil, errors.New("out of general registers")
		}
		file[r.number] = r.last
	}
	lines := make([]string, len(b.code))
	for i, ins := range b.code {
		if lines[i] = ins.text(); !strings.HasSuffix(lines[i], ":") {
			lines[i] = "\t" + lines[i]
		}
	}
	return lines, nil
}

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The length of kernels.Row and kernels.IntRow, and their sizes in bytes.
const (
	lanes      = 16
	rowSize    = 8 * lanes
	intRowSize = 4 * lanes
)

// reg is a virtual register. It has a number once the kernel is assembled.
type reg struct {
	vector      bool
	first, last int // The instructions between which it is live.
	number      int
}

// mem is the address base+index+offset, or a constant if base is nil.
type mem struct {
	base, index *reg
	offset      int
	symbol      string
}

// operand is a *reg or a mem.
type operand interface{ registers() []*reg }

func (r *reg) registers() []*reg { return []*reg{r} }
func (m mem) registers() []*reg  { return []*reg{m.base, m.index} }

// at returns the address offset bytes beyond the pointer r.
func (r *reg) at(offset int) mem { return mem{base: r, offset: offset} }

// builder collects the instructions of one kernel for one instruction set.
type builder struct {
	isa
	offsets   map[string]int // Of the parameters.
	slices    map[string]bool
	frame     int
	constants map[uint64]int

	code   []instruction
	loops  [][2]int
	labels int
}

func newBuilder(set isa, params string, constants map[uint64]int) *builder {
	b := &builder{isa: set, offsets: map[string]int{}, slices: map[string]bool{}, constants: constants}
	for param := range strings.SplitSeq(params, ", ") {
		name, kind, _ := strings.Cut(param, " ")
		b.offsets[name], b.slices[name] = b.frame, strings.HasPrefix(kind, "[]")
		b.frame += 8
		if b.slices[name] {
			b.frame += 16
		}
	}
	return b
}

// instruction is printed after its registers are chosen.
type instruction struct {
	text     func() string
	operands []operand
}

func (b *builder) emit(text func() string, operands ...operand) {
	b.code = append(b.code, instruction{text, operands})
}

// Interleave builds n independent stretches of straight code, and deals out their
// instructions in turn. A CPU can only wait on so many instructions at once, so long
// chains run faster side by side than one after the other. The stretches may share
// registers only to read them or to accumulate in them, and must not compare or choose.
func (b *builder) Interleave(n int, body func(i int)) {
	start := len(b.code)
	var stretches [][]instruction
	for i := range n {
		body(i)
		stretches, b.code = append(stretches, slices.Clone(b.code[start:])), b.code[:start]
	}
	for turn := 0; slices.ContainsFunc(stretches, func(s []instruction) bool { return turn < len(s) }); turn++ {
		for _, stretch := range stretches {
			if turn < len(stretch) {
				b.code = append(b.code, stretch[turn])
			}
		}
	}
}

func (b *builder) plain(text string) { b.emit(func() string { return text }) }

func vector() *reg  { return &reg{vector: true, first: -1} }
func general() *reg { return &reg{first: -1} }

// Arg returns an int or pointer parameter, or the base of a slice.
func (b *builder) Arg(name string) *reg {
	if b.slices[name] {
		return b.word(name, "_base", 0)
	}
	return b.word(name, "", 0)
}

// Len returns the length of a slice parameter.
func (b *builder) Len(name string) *reg { return b.word(name, "_len", 8) }

func (b *builder) word(name, suffix string, within int) *reg {
	offset, ok := b.offsets[name]
	if !ok {
		panic("no parameter " + name)
	}
	r := general()
	b.argument(b, r, fmt.Sprintf("%s%s+%d(FP)", name, suffix, offset+within))
	return r
}

// Copy returns a copy of a general register.
func (b *builder) Copy(x *reg) *reg {
	r := general()
	b.scalar(b, set, r, x)
	return r
}

// Number returns a general register that holds n.
func (b *builder) Number(n int) *reg {
	r := general()
	b.scalarConstant(b, set, r, n)
	return r
}

// Scaled multiplies x by n in place, and returns it.
func (b *builder) Scaled(x *reg, n int) *reg {
	b.scalarConstant(b, times, x, n)
	return x
}

// Index returns the int32 at m.
func (b *builder) Index(m mem) *reg {
	r := general()
	b.loadIndex(b, r, m)
	return r
}

// Indexes returns consecutive int32s from m.
func (b *builder) Indexes(m mem, count int) (indexes []*reg) {
	for i := range count {
		indexes = append(indexes, b.Index(m.base.at(m.offset+4*i)))
	}
	return indexes
}

// Advance adds n to each register that is not nil.
func (b *builder) Advance(n int, regs ...*reg) {
	for _, r := range regs {
		if r != nil {
			b.scalarConstant(b, plus, r, n)
		}
	}
}

// Step adds n to each register.
func (b *builder) Step(n *reg, regs ...*reg) {
	for _, r := range regs {
		b.scalar(b, plus, r, n)
	}
}

func (b *builder) label() string {
	b.labels++
	return fmt.Sprintf("l%d", b.labels)
}

// While runs body while count ≥ n, taking n from count each time.
func (b *builder) While(count *reg, n int, body func()) {
	done := b.label()
	b.jumpIf(b, count, false, n, done)
	b.Until(count, n, func() {
		body()
		b.Advance(-n, count)
	})
	b.plain(done + ":")
}

// Once runs body, and takes n from count, if count ≥ n.
func (b *builder) Once(count *reg, n int, body func()) {
	done := b.label()
	b.jumpIf(b, count, false, n, done)
	body()
	b.Advance(-n, count)
	b.plain(done + ":")
}

// Until runs body once, and again until count < n.
func (b *builder) Until(count *reg, n int, body func()) {
	top, start := b.label(), len(b.code)
	b.plain(top + ":")
	body()
	b.jumpIf(b, count, true, n, top)
	b.loops = append(b.loops, [2]int{start, len(b.code) - 1})
}

// Repeat runs body count times, which must be at least once. It uses count up.
func (b *builder) Repeat(count *reg, body func()) {
	b.Until(count, 1, func() {
		body()
		b.Advance(-1, count)
	})
}

// Runs calls outer once for each run of rows, as the parameter "run" sizes them.
// It uses rows up.
func (b *builder) Runs(rows *reg, name string, outer func(each func(inner func()))) {
	run := b.Arg(name)
	b.Until(rows, 1, func() {
		outer(func(inner func()) { b.Repeat(b.Copy(run), inner) })
		b.scalar(b, minus, rows, run)
	})
}

// Branch builds body twice, to run with whether x ≥ n.
func (b *builder) Branch(x *reg, n int, body func(atLeast bool)) {
	below, done := b.label(), b.label()
	b.jumpIf(b, x, false, n, below)
	body(true)
	b.jump(b, done)
	b.plain(below + ":")
	body(false)
	b.plain(done + ":")
}

// Switch builds body for each value that the parameter can have, from least to most, and runs the
// one for the value that it has. Any larger value counts as most.
func (b *builder) Switch(name string, least, most int, body func(value int)) {
	if least == most {
		body(least)
		return
	}
	middle := (least + most + 1) / 2
	b.Branch(b.Arg(name), middle, func(high bool) {
		if high {
			b.Switch(name, middle, most, body)
		} else {
			b.Switch(name, least, middle-1, body)
		}
	})
}

// Parts returns the offsets of the vectors that make up size bytes.
func (b *builder) Parts(size int) []int {
	var parts []int
	for at := 0; at < size; at += b.width() {
		parts = append(parts, at)
	}
	return parts
}

// Strips calls body on as many of a row's parts at a time as fit the registers,
// when each part keeps the given number of them and six are left for the rest.
func (b *builder) Strips(size, keeps int, body func(parts []int)) {
	parts := b.Parts(size)
	n := len(parts)
	for n > 1 && n*keeps > b.vectors()-6 {
		n /= 2
	}
	for ; len(parts) > 0; parts = parts[n:] {
		body(parts[:n])
	}
}

// Bits returns a constant with the given bits in each 64-bit lane. For an operation on 32-bit lanes
// its halves must be equal.
func (b *builder) Bits(bits uint64) mem {
	if _, ok := b.constants[bits]; !ok {
		b.constants[bits] = len(b.constants)
	}
	return mem{symbol: fmt.Sprintf("const%d<>(SB)", b.constants[bits])}
}

// Float returns a constant with x in each lane.
func (b *builder) Float(x float64) mem { return b.Bits(math.Float64bits(x)) }

// Load returns x in a register.
func (b *builder) Load(x operand) *reg {
	if r, ok := x.(*reg); ok {
		return r
	}
	return b.fresh(b.load, x.(mem))
}

// Hoist loads m ahead of a loop if a whole row takes few enough registers.
func (b *builder) Hoist(m mem) operand {
	if b.width() < 64 {
		return m
	}
	return b.Load(m)
}

func (b *builder) fresh(fill func(*builder, *reg, mem), m mem) *reg {
	r := vector()
	fill(b, r, m)
	return r
}

// Broadcast returns the float64 at m in every lane.
func (b *builder) Broadcast(m mem) *reg { return b.fresh(b.broadcast, m) }

// Ints returns the int32s at m as float64s.
func (b *builder) Ints(m mem) *reg { return b.fresh(b.loadInts, m) }

// Words returns the uint32s at m as uint64s.
func (b *builder) Words(m mem) *reg { return b.fresh(b.loadWords, m) }

// Store writes x to m.
func (b *builder) Store(m mem, x *reg) { b.store(b, m, x) }

// Zeros returns n cleared vectors.
func (b *builder) Zeros(n int) []*reg {
	regs := make([]*reg, n)
	for i := range regs {
		regs[i] = vector()
		b.zero(b, regs[i])
	}
	return regs
}

// Do returns x o y.
func (b *builder) Do(x operand, o op, y operand) *reg {
	r := vector()
	b.binary(b, o, r, b.Load(x), y)
	return r
}

// Update sets x to x o y.
func (b *builder) Update(x *reg, o op, y operand) { b.binary(b, o, x, x, y) }

// Unary returns o(x).
func (b *builder) Unary(o op, x *reg) *reg {
	r := vector()
	b.unary(b, o, r, x)
	return r
}

// Shift returns x shifted by n bits.
func (b *builder) Shift(x *reg, o op, n int) *reg {
	r := vector()
	b.shift(b, o, r, x, n)
	return r
}

// Choose returns yes where mask is all ones, and no where it is zero.
func (b *builder) Choose(mask, yes, no operand) *reg {
	return b.choose(b, b.Load(mask), b.Load(yes), b.Load(no))
}

// Flags collects masks, in the order of their lanes, as bits.
type Flags struct {
	bits  *reg
	lanes int
}

// Flag adds a mask to flags.
func (b *builder) Flag(flags *Flags, mask *reg) {
	if bits := b.laneBits(b, mask); flags.bits == nil {
		flags.bits = bits
	} else {
		b.scalar(b, either, flags.bits, b.Scaled(bits, 1<<flags.lanes))
	}
	flags.lanes += b.width() / 8
}

// Abs returns |x|.
func (b *builder) Abs(x operand) *reg { return b.Do(x, and, b.Bits(1<<63-1)) }

// Neg returns -x.
func (b *builder) Neg(x operand) *reg { return b.Do(x, xor, b.Bits(1<<63)) }

// Clamp returns x within [lower, upper]. A NaN stays a NaN.
func (b *builder) Clamp(x *reg, lower, upper operand) *reg {
	return b.Do(upper, minimum, b.Do(lower, maximum, x))
}

// MulAdd adds x·y to sum, rounding twice.
func (b *builder) MulAdd(sum *reg, x, y operand) { b.Update(sum, add, b.Do(x, mul, y)) }

package main

import (
	"fmt"
	"strings"
)

// neon is the 128-bit vector unit of arm64.
type neon struct{}

func (neon) name() string { return "NEON" }
func (neon) width() int   { return 16 }
func (neon) vectors() int { return 32 }

func (neon) generals() []string {
	return strings.Fields("R0 R1 R2 R3 R4 R5 R6 R7 R8 R9 R10 R11 R12 R13 R14 R15")
}

// ins emits an instruction that Go's assembler knows. Each # in text is the
// number of the next register.
func (neon) ins(b *builder, text string, regs ...*reg) {
	operands := make([]operand, len(regs))
	for i, r := range regs {
		operands[i] = r
	}
	b.emit(func() string {
		line := text
		for _, r := range regs {
			line = strings.Replace(line, "#", fmt.Sprint(r.number), 1)
		}
		return line
	}, operands...)
}

// encoding is an instruction given by its bits, because Go's assembler lacks
// most of the vector arithmetic.
type encoding struct {
	mnemonic string
	bits     uint32
}

// word emits e on its registers, in Arm's order: d, n and perhaps m.
func (neon) word(b *builder, e encoding, regs ...*reg) {
	operands := make([]operand, len(regs))
	for i, r := range regs {
		operands[i] = r
	}
	b.emit(func() string {
		bits, names := e.bits, make([]string, len(regs))
		for i, r := range regs {
			bits |= uint32(r.number) << [...]int{0, 5, 16}[i]
			names[i] = fmt.Sprintf("v%d", r.number)
		}
		return fmt.Sprintf("WORD $0x%08x // %s %s", bits, e.mnemonic, strings.Join(names, ", "))
	}, operands...)
}

var (
	neonOps = map[op]encoding{
		add: {"fadd.2d", 0x4e60d400}, sub: {"fsub.2d", 0x4ee0d400},
		mul: {"fmul.2d", 0x6e60dc00}, div: {"fdiv.2d", 0x6e60fc00}, floor: {"frintm.2d", 0x4e619800},
		and: {"and.16b", 0x4e201c00}, or: {"orr.16b", 0x4ea01c00}, xor: {"eor.16b", 0x6e201c00},
		add32: {"add.4s", 0x4ea08400}, sub32: {"sub.4s", 0x6ea08400}, mul32: {"mul.4s", 0x4ea09c00},
		max32: {"smax.4s", 0x4ea06400}, min32: {"smin.4s", 0x4ea06c00}, equal: {"fcmeq.2d", 0x4e60e400},
		abs32: {"abs.4s", 0x4ea0b800}, add64: {"add.2d", 0x4ee08400},
		zipLow32: {"zip1.4s", 0x4e803800}, zipHigh32: {"zip2.4s", 0x4e807800}, zipLow64: zip1, zipHigh64: zip2,
	}
	neonNegative = map[op]encoding{add: {"cmltz.2d", 0x4ee0a800}, add32: {"cmltz.4s", 0x4ea0a800}}

	fcmgt  = encoding{"fcmgt.2d", 0x6ee0e400}
	bic    = encoding{"bic.16b", 0x4e601c00}
	bsl    = encoding{"bsl.16b", 0x6e601c00}
	sxtl   = encoding{"sxtl.2d", 0x0f20a400}
	sxtl2  = encoding{"sxtl2.2d", 0x4f20a400}
	uxtl   = encoding{"uxtl.2d", 0x2f20a400}
	scvtf  = encoding{"scvtf.2d", 0x4e61d800}
	fcvtms = encoding{"fcvtms.2d", 0x4e61b800}
	sqxtn  = encoding{"sqxtn.2s", 0x0ea14800}
	sqxtn2 = encoding{"sqxtn2.4s", 0x4ea14800}
	zip1   = encoding{"zip1.2d", 0x4ec03800}
	zip2   = encoding{"zip2.2d", 0x4ec07800}

	neonScalars = map[scalarOp]string{set: "MOVD", plus: "ADD", minus: "SUB", times: "MUL", either: "ORR"}
	neonShifts  = map[op]string{
		shiftRight32: "VUSHR $%d, V#.S4, V#.S4",
		shiftLeft64:  "VSHL $%d, V#.D2, V#.D2",
		shiftRight64: "VUSHR $%d, V#.D2, V#.D2",
	}
)

// address returns m as text for ins, and the register that the text needs.
func (n neon) address(b *builder, m mem) (string, *reg) {
	base := m.base
	if m.base == nil {
		base = general()
		n.ins(b, "MOVD $"+m.symbol+", R#", base)
	} else if m.index != nil {
		base = general()
		n.ins(b, "ADD R#, R#, R#", m.index, m.base, base)
	}
	return fmt.Sprintf("%d(R#)", m.offset), base
}

func (n neon) read(b *builder, mnemonic string, m mem, file string, dst *reg) {
	text, base := n.address(b, m)
	n.ins(b, mnemonic+" "+text+", "+file+"#", base, dst)
}

func (n neon) argument(b *builder, dst *reg, ref string) { n.ins(b, "MOVD "+ref+", R#", dst) }
func (n neon) loadIndex(b *builder, dst *reg, m mem)     { n.read(b, "MOVW", m, "R", dst) }
func (n neon) load(b *builder, dst *reg, m mem)          { n.read(b, "FMOVQ", m, "F", dst) }
func (neon) jump(b *builder, label string)               { b.plain("B " + label) }
func (neon) leave(b *builder)                            { b.plain("RET") }
func (n neon) zero(b *builder, dst *reg)                 { n.ins(b, "VMOVI $0, V#.B16", dst) }

func (neon) loadIndexes(b *builder, m mem, count int) []*reg { return b.Indexes(m, count) }

func (neon) orEither(b *builder, acc, first, second *reg) { b.Update(acc, or, b.Do(first, or, second)) }

func (n neon) scalar(b *builder, o scalarOp, dst, src *reg) {
	n.ins(b, neonScalars[o]+" R#, R#", src, dst)
}

func (n neon) scalarConstant(b *builder, o scalarOp, dst *reg, value int) {
	if o == times {
		n.scalar(b, times, dst, b.Number(value))
		return
	}
	if o == plus && value < 0 {
		o, value = minus, -value
	}
	n.ins(b, fmt.Sprintf("%s $%d, R#", neonScalars[o], value), dst)
}

func (n neon) jumpIf(b *builder, r *reg, atLeast bool, value int, label string) {
	n.ins(b, fmt.Sprintf("CMP $%d, R#", value), r)
	b.plain(map[bool]string{true: "BGE ", false: "BLT "}[atLeast] + label)
}

func (n neon) store(b *builder, m mem, src *reg) {
	text, base := n.address(b, m)
	n.ins(b, "FMOVQ F#, "+text, src, base)
}

func (neon) addQuad(b *builder, sum *reg, m mem)     { b.Update(sum, add32, m) }
func (n neon) storeQuad(b *builder, m mem, src *reg) { n.store(b, m, src) }

func (n neon) prefetch(b *builder, m mem) {
	text, base := n.address(b, m)
	n.ins(b, "PRFM "+text+", PLDL1KEEP", base)
}

func (n neon) broadcast(b *builder, dst *reg, m mem) {
	n.read(b, "FMOVD", m, "F", dst)
	n.ins(b, "VDUP V#.D[0], V#.D2", dst, dst)
}

func (n neon) loadInts(b *builder, dst *reg, m mem) {
	n.read(b, "FMOVD", m, "F", dst)
	n.word(b, sxtl, dst, dst)
	n.word(b, scvtf, dst, dst)
}

func (n neon) loadWords(b *builder, dst *reg, m mem) {
	n.read(b, "FMOVD", m, "F", dst)
	n.word(b, uxtl, dst, dst)
}

func (n neon) storeByte(b *builder, m mem, src *reg) {
	text, base := n.address(b, m)
	n.ins(b, "MOVB R#, "+text, src, base)
}

func (n neon) laneBits(b *builder, mask *reg) *reg {
	low, high := general(), general()
	n.ins(b, "VMOV V#.D[0], R#", mask, low)
	n.ins(b, "VMOV V#.D[1], R#", mask, high)
	n.ins(b, "AND $2, R#", high)
	n.ins(b, "ORR R#>>63, R#", low, high)
	return high
}

func (n neon) binary(b *builder, o op, dst, x *reg, second operand) {
	y := b.Load(second)
	switch o {
	case less:
		n.word(b, fcmgt, dst, y, x)
	case andNot:
		n.word(b, bic, dst, y, x)
	case maximum, minimum:
		// FMAX and FMIN treat NaN and signed zeros differently from x86.
		mask, larger, smaller := dst, x, y
		if dst == x || dst == y {
			mask = vector()
		}
		if o == minimum {
			larger, smaller = y, x
		}
		n.word(b, fcmgt, mask, larger, smaller)
		n.word(b, bsl, mask, x, y)
		if mask != dst {
			n.word(b, neonOps[or], dst, mask, mask)
		}
	default:
		n.word(b, neonOps[o], dst, x, y)
	}
}

func (n neon) unary(b *builder, o op, dst, x *reg) { n.word(b, neonOps[o], dst, x) }

func (n neon) shift(b *builder, o op, dst, x *reg, bits int) {
	n.ins(b, fmt.Sprintf(neonShifts[o], bits), x, dst)
}

// result emits e into a new register.
func (n neon) result(b *builder, e encoding, sources ...*reg) *reg {
	dst := vector()
	n.word(b, e, append([]*reg{dst}, sources...)...)
	return dst
}

func (n neon) choose(b *builder, mask, yes, no *reg) *reg {
	dst := n.result(b, neonOps[or], mask, mask)
	n.word(b, bsl, dst, yes, no)
	return dst
}

func (n neon) halfToFloats(b *builder, ints *reg, upper bool) *reg {
	return n.result(b, scvtf, n.result(b, map[bool]encoding{false: sxtl, true: sxtl2}[upper], ints))
}

func (n neon) floorToInts(b *builder, low, high *reg) *reg {
	dst := n.result(b, sqxtn, n.result(b, fcvtms, low))
	n.word(b, sqxtn2, dst, n.result(b, fcvtms, high))
	return dst
}

func (n neon) transpose(b *builder, rows []*reg) []*reg {
	return []*reg{n.result(b, zip1, rows...), n.result(b, zip2, rows...)}
}

func (n neon) addWhere(b *builder, o op, signs *reg, sums []*reg, from []operand) {
	mask := n.result(b, neonNegative[o], signs)
	for i, sum := range sums {
		b.Update(sum, o, b.Do(mask, and, from[i]))
	}
}

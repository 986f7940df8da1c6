package main

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// x86 is AVX2, or AVX-512 F and DQ if evex is set.
type x86 struct{ evex bool }

// pick returns the spelling for this instruction set.
func (x x86) pick(avx2, avx512 string) string {
	if x.evex {
		return avx512
	}
	return avx2
}

func (x x86) name() string { return x.pick("AVX2", "AVX512") }
func (x x86) vectors() int { return x.width() / 2 }

func (x x86) width() int {
	if x.evex {
		return 64
	}
	return 32
}

func (x86) generals() []string {
	return []string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}
}

// half is the lower half of a vector register.
type half struct{ *reg }

// quarter is the lowest 128 bits of a vector register.
type quarter struct{ *reg }

// literal is an operand that is printed as it is.
type literal string

func (literal) registers() []*reg { return nil }

func immediate(n int) literal { return literal(fmt.Sprintf("$%d", n)) }

// ins emits an instruction with its operands in Go's order, the result last.
func (x x86) ins(b *builder, mnemonic string, operands ...operand) {
	if x.evex && slices.ContainsFunc(operands, isConstant) {
		mnemonic = broadcasting(mnemonic)
	}
	b.emit(func() string {
		texts := make([]string, len(operands))
		for i, o := range operands {
			texts[i] = x.format(o)
		}
		return mnemonic + " " + strings.Join(texts, ", ")
	}, operands...)
}

func isConstant(o operand) bool {
	m, ok := o.(mem)
	return ok && m.base == nil
}

// broadcasting returns the form of an AVX-512 instruction that reads only the first element of a
// constant. The linker aligns data to 32 bytes at most, so a whole vector could span two cache lines.
func broadcasting(mnemonic string) string {
	if mnemonic == "VMOVUPD" {
		return "VBROADCASTSD"
	}
	return mnemonic + ".BCST"
}

func (x x86) format(o operand) string {
	switch o := o.(type) {
	case quarter:
		return fmt.Sprintf("X%d", o.number)
	case half:
		return fmt.Sprintf("%s%d", x.pick("X", "Y"), o.number)
	case *reg:
		if o.vector {
			return fmt.Sprintf("%s%d", x.pick("Y", "Z"), o.number)
		}
		return x.generals()[o.number]
	case mem:
		if o.base == nil {
			return o.symbol
		}
		text := fmt.Sprintf("%d(%s)", o.offset, x.format(o.base))
		if o.index != nil {
			text += fmt.Sprintf("(%s*1)", x.format(o.index))
		}
		return text
	default:
		return string(o.(literal))
	}
}

var x86Scalars = map[scalarOp]string{set: "MOVQ", plus: "ADDQ", minus: "SUBQ", times: "IMULQ", either: "ORQ"}

func (x x86) argument(b *builder, dst *reg, ref string) { x.ins(b, "MOVQ", literal(ref), dst) }
func (x x86) loadIndex(b *builder, dst *reg, m mem)     { x.ins(b, "MOVLQSX", m, dst) }
func (x x86) jump(b *builder, label string)             { b.plain("JMP " + label) }

// loadIndexes goes through a vector register for AVX-512. On Zen 5, an integer load among
// 512-bit loads costs as much as two of them.
func (x x86) loadIndexes(b *builder, m mem, count int) []*reg {
	if !x.evex {
		return b.Indexes(m, count)
	}
	v, first := quarter{vector()}, general()
	x.ins(b, map[int]string{1: "VMOVD", 2: "VMOVQ"}[count], m, v)
	x.ins(b, "VMOVQ", v, first)
	if count == 1 {
		return []*reg{first}
	}
	low := general()
	x.ins(b, "MOVL", first, low)
	x.ins(b, "SHRQ", immediate(32), first)
	return []*reg{low, first}
}

func (x x86) scalar(b *builder, o scalarOp, dst, src *reg) { x.ins(b, x86Scalars[o], src, dst) }

func (x x86) scalarConstant(b *builder, o scalarOp, dst *reg, n int) {
	if o == times && n&(n-1) == 0 {
		x.ins(b, "SHLQ", immediate(bits.TrailingZeros(uint(n))), dst)
		return
	}
	x.ins(b, x86Scalars[o], immediate(n), dst)
}

func (x x86) jumpIf(b *builder, r *reg, atLeast bool, n int, label string) {
	x.ins(b, "CMPQ", r, immediate(n))
	b.plain(map[bool]string{true: "JGE ", false: "JLT "}[atLeast] + label)
}

func (x86) leave(b *builder) {
	b.plain("VZEROUPPER")
	b.plain("RET")
}

func (x x86) load(b *builder, dst *reg, m mem)      { x.ins(b, "VMOVUPD", m, dst) }
func (x x86) store(b *builder, m mem, src *reg)     { x.ins(b, "VMOVUPD", src, m) }
func (x x86) prefetch(b *builder, m mem)            { x.ins(b, "PREFETCHT0", m) }
func (x x86) broadcast(b *builder, dst *reg, m mem) { x.ins(b, "VBROADCASTSD", m, dst) }
func (x x86) loadInts(b *builder, dst *reg, m mem)  { x.ins(b, "VCVTDQ2PD", m, dst) }
func (x x86) loadWords(b *builder, dst *reg, m mem) { x.ins(b, "VPMOVZXDQ", m, dst) }
func (x x86) zero(b *builder, dst *reg)             { x.ins(b, "VXORPD", dst, dst, dst) }

func (x x86) addQuad(b *builder, sum *reg, m mem)   { x.ins(b, "VPADDD", m, quarter{sum}, quarter{sum}) }
func (x x86) storeQuad(b *builder, m mem, src *reg) { x.ins(b, "VMOVDQU", quarter{src}, m) }

const k1 = literal("K1")

func (x x86) storeByte(b *builder, m mem, src *reg) { x.ins(b, "MOVB", src, m) }

func (x x86) laneBits(b *builder, mask *reg) *reg {
	r := general()
	if x.evex {
		x.ins(b, "VPMOVQ2M", mask, k1)
		x.ins(b, "KMOVB", k1, r)
	} else {
		x.ins(b, "VMOVMSKPD", mask, r)
	}
	return r
}

var x86Mnemonics = map[op]string{
	add: "VADDPD", sub: "VSUBPD", mul: "VMULPD", div: "VDIVPD", maximum: "VMAXPD", minimum: "VMINPD",
	and: "VANDPD", andNot: "VANDNPD", or: "VORPD", xor: "VXORPD",
	add32: "VPADDD", sub32: "VPSUBD", mul32: "VPMULLD", max32: "VPMAXSD", min32: "VPMINSD", add64: "VPADDQ", abs32: "VPABSD",
	zipLow32: "VPUNPCKLDQ", zipHigh32: "VPUNPCKHDQ", zipLow64: "VPUNPCKLQDQ", zipHigh64: "VPUNPCKHQDQ",
	shiftRight32: "VPSRLD", shiftLeft64: "VPSLLQ", shiftRight64: "VPSRLQ",
}

func (x x86) binary(b *builder, o op, dst, first *reg, second operand) {
	predicate, compares := map[op]int{less: 17, equal: 0}[o]
	switch {
	case !compares:
		x.ins(b, x86Mnemonics[o], second, first, dst)
	case x.evex:
		x.ins(b, "VCMPPD", immediate(predicate), second, first, k1)
		x.ins(b, "VPMOVM2Q", k1, dst)
	default:
		x.ins(b, "VCMPPD", immediate(predicate), second, first, dst)
	}
}

func (x x86) unary(b *builder, o op, dst, src *reg) {
	const downQuietly = 9
	if o == floor {
		x.ins(b, x.pick("VROUNDPD", "VRNDSCALEPD"), immediate(downQuietly), src, dst)
		return
	}
	x.ins(b, x86Mnemonics[o], src, dst)
}

func (x x86) shift(b *builder, o op, dst, src *reg, n int) {
	x.ins(b, x86Mnemonics[o], immediate(n), src, dst)
}

func (x x86) orEither(b *builder, acc, first, second *reg) {
	if x.evex {
		x.ins(b, "VPTERNLOGD", literal("$0xfe"), second, first, acc)
		return
	}
	b.Update(acc, or, b.Do(first, or, second))
}

func (x x86) choose(b *builder, mask, yes, no *reg) *reg {
	dst := vector()
	if x.evex {
		x.ins(b, "VPMOVQ2M", mask, k1)
		x.ins(b, "VBLENDMPD", yes, no, k1, dst)
	} else {
		x.ins(b, "VBLENDVPD", mask, yes, no, dst)
	}
	return dst
}

func (x x86) halfToFloats(b *builder, ints *reg, upper bool) *reg {
	dst := vector()
	if upper {
		x.ins(b, x.pick("VEXTRACTI128", "VEXTRACTI64X4"), immediate(1), ints, half{dst})
		ints = dst
	}
	x.ins(b, "VCVTDQ2PD", half{ints}, dst)
	return dst
}

func (x x86) floorToInts(b *builder, low, high *reg) *reg {
	convert := func(src *reg) *reg {
		dst := vector()
		if !x.evex {
			src = b.Unary(floor, src)
		}
		x.ins(b, x.pick("VCVTPD2DQY", "VCVTPD2DQ.RD_SAE"), src, half{dst})
		return dst
	}
	low, high = convert(low), convert(high)
	dst := vector()
	x.ins(b, x.pick("VINSERTI128", "VINSERTI64X4"), immediate(1), half{high}, low, dst)
	return dst
}

func (x x86) transpose(b *builder, rows []*reg) []*reg {
	// Each stage pairs the rows that are a distance apart, and gives the first
	// their even pieces and the second their odd ones.
	for distance := 1; distance < len(rows); distance *= 2 {
		next := make([]*reg, len(rows))
		for i := range rows {
			if i&distance != 0 {
				continue
			}
			j := i + distance
			next[i], next[j] = vector(), vector()
			if distance == 1 {
				x.ins(b, "VUNPCKLPD", rows[j], rows[i], next[i])
				x.ins(b, "VUNPCKHPD", rows[j], rows[i], next[j])
				continue
			}
			shuffle := x.pick("VPERM2F128", "VSHUFF64X2")
			x.ins(b, shuffle, literal(x.pick("$0x20", "$0x88")), rows[j], rows[i], next[i])
			x.ins(b, shuffle, literal(x.pick("$0x31", "$0xdd")), rows[j], rows[i], next[j])
		}
		rows = next
	}
	return rows
}

func (x x86) addWhere(b *builder, o op, signs *reg, sums []*reg, from []operand) {
	if x.evex {
		x.ins(b, map[op]string{add: "VPMOVQ2M", add32: "VPMOVD2M"}[o], signs, k1)
		for i, sum := range sums {
			x.ins(b, x86Mnemonics[o], from[i], sum, k1, sum)
		}
		return
	}
	for i, sum := range sums {
		value := vector()
		x.ins(b, map[op]string{add: "VMASKMOVPD", add32: "VPMASKMOVD"}[o], from[i], signs, value)
		b.Update(sum, o, value)
	}
}

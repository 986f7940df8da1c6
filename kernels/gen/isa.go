package main

// op is a lane-wise operation on one or two vectors, x and y. Those that end in
// 32 or 64 work on integers of that size; the others on float64 or on bits.
type op int

const (
	add op = iota
	sub
	mul
	div
	maximum // x > y ? x : y, so that a NaN in y survives.
	minimum // x < y ? x : y
	less    // All ones where x < y.
	equal
	and
	andNot // ^x & y
	or
	xor
	add32
	sub32
	mul32
	max32
	min32
	add64

	// These interleave the lower or upper halves of each 128 bits of x and y.
	zipLow32
	zipHigh32
	zipLow64
	zipHigh64

	floor
	abs32

	shiftRight32
	shiftLeft64
	shiftRight64
)

// scalarOp is an operation on a general register.
type scalarOp int

const (
	set scalarOp = iota
	plus
	minus
	times
	either // Bitwise OR.
)

// isa lowers operations to one instruction set.
type isa interface {
	name() string
	width() int // Of a vector, in bytes.
	vectors() int
	generals() []string

	// General registers and branches.
	argument(b *builder, dst *reg, ref string)
	scalar(b *builder, o scalarOp, dst, src *reg)
	scalarConstant(b *builder, o scalarOp, dst *reg, n int)
	loadIndex(b *builder, dst *reg, m mem)           // From an int32.
	loadIndexes(b *builder, m mem, count int) []*reg // From one or two int32s that are not negative.
	jumpIf(b *builder, x *reg, atLeast bool, n int, label string)
	jump(b *builder, label string)
	leave(b *builder)

	// Moves.
	load(b *builder, dst *reg, m mem)
	store(b *builder, m mem, src *reg)
	prefetch(b *builder, m mem) // The address need not be valid.
	broadcast(b *builder, dst *reg, m mem)
	loadInts(b *builder, dst *reg, m mem)  // From int32 to float64.
	loadWords(b *builder, dst *reg, m mem) // From uint32 to uint64.
	storeByte(b *builder, m mem, src *reg) // From a general register.
	laneBits(b *builder, mask *reg) *reg   // A general register with a bit for each lane.

	// The same for the lowest four int32s of a vector.
	addQuad(b *builder, sum *reg, m mem)
	storeQuad(b *builder, m mem, src *reg)

	// Arithmetic.
	zero(b *builder, dst *reg)
	binary(b *builder, o op, dst, x *reg, y operand)
	unary(b *builder, o op, dst, x *reg)
	shift(b *builder, o op, dst, x *reg, n int)
	orEither(b *builder, acc, first, second *reg) // acc |= first | second
	choose(b *builder, mask, yes, no *reg) *reg
	halfToFloats(b *builder, ints *reg, upper bool) *reg
	floorToInts(b *builder, low, high *reg) *reg // A number out of range becomes an extreme int32.
	transpose(b *builder, rows []*reg) []*reg

	// addWhere adds from[i] to sums[i] in the lanes where the sign bit of signs
	// is set. The operation is add or add32.
	addWhere(b *builder, o op, signs *reg, sums []*reg, from []operand)
}

package npy

import (
	"bufio"
	"hash/crc32"
	"math/bits"
)

// Runs takes an array's data as values and repeats of them, and writes it in the deflate format
// (RFC 1951). Being told the repeats, it has no need to search for them, which makes a column
// that is mostly one value cheaper to write than it would be uncompressed.
type Runs struct {
	out  *bufio.Writer // It keeps its first error, which the Writer reports.
	size int64         // Of the data.
	crc  uint32        // Of the data before recent.

	recent  []byte // Data that is not yet in crc.
	literal int    // The bytes at the end of recent that are not yet written.

	inBlock bool // Within a block that has the fixed codes.
	bits    uint64
	nbits   int
}

// The limits of the format.
const (
	minMatch, maxMatch = 3, 258
	maxDistance        = 32 << 10
	maxStored          = 1<<16 - 1
)

const (
	recentSize = 16 << 10
	shortRun   = 32      // Fewer bytes are not worth a change of block.
	longRun    = 8 << 10 // More bytes are quicker to sum by doubling.
)

// Write adds data.
func (r *Runs) Write(data []byte) {
	if len(r.recent) >= recentSize {
		r.settle()
	}
	r.recent = append(r.recent, data...)
	r.literal += len(data)
	r.size += int64(len(data))
}

// Repeat adds copies of a value.
func (r *Runs) Repeat(value []byte, copies int64) {
	if copies <= 0 || len(value) == 0 {
		return
	}
	length := (copies - 1) * int64(len(value))
	if length < shortRun || len(value) > maxDistance {
		for range copies {
			r.Write(value)
		}
		return
	}
	r.Write(value)
	r.writeLiteral()
	r.writeMatches(len(value), length)
	r.size += length
	if length > longRun {
		r.settle()
		r.crc = updateRepeated(r.crc, value, copies-1)
		return
	}
	start := len(r.recent) - len(value)
	for end := len(r.recent) + int(length); len(r.recent) < end; {
		r.recent = append(r.recent, r.recent[start:min(len(r.recent), start+end-len(r.recent))]...)
	}
}

// settle empties recent.
func (r *Runs) settle() {
	r.writeLiteral()
	r.crc = crc32.Update(r.crc, crc32.IEEETable, r.recent)
	r.recent = r.recent[:0]
}

// close ends the stream.
func (r *Runs) close() {
	r.settle()
	r.writeStored(nil, 1)
}

func (r *Runs) writeLiteral() {
	for r.literal > 0 {
		piece := r.recent[len(r.recent)-r.literal:][:min(r.literal, maxStored)]
		r.writeStored(piece, 0)
		r.literal -= len(piece)
	}
}

// writeStored writes a block that is not compressed. The last block of a stream has final 1.
func (r *Runs) writeStored(data []byte, final uint64) {
	const endOfBlock, storedBlock = 0, 0b00 << 1
	if r.inBlock {
		r.writeBits(endOfBlock, 7)
		r.inBlock = false
	}
	r.writeBits(storedBlock|final, 3)
	length := uint16(len(data))
	start := little.AppendUint64(r.out.AvailableBuffer(), r.bits)[:(r.nbits+7)/8]
	_, _ = r.out.Write(little.AppendUint16(little.AppendUint16(start, length), ^length))
	_, _ = r.out.Write(data)
	r.bits, r.nbits = 0, 0
}

// writeMatches says that each of the next bytes is the one a distance before it.
func (r *Runs) writeMatches(distance int, length int64) {
	const fixedBlock = 0b01 << 1
	if !r.inBlock {
		r.writeBits(fixedBlock, 3)
		r.inBlock = true
	}
	back, backBits := distanceCode(distance)
	longest, longestBits := lengthCode(maxMatch)
	for ; length >= maxMatch+minMatch; length -= maxMatch {
		r.writeBits(longest|back<<longestBits, longestBits+backBits)
	}
	for length > 0 {
		n := int(length)
		if n > maxMatch {
			n -= minMatch
		}
		code, codeBits := lengthCode(n)
		r.writeBits(code|back<<codeBits, codeBits+backBits)
		length -= int64(n)
	}
}

// lengthCode returns the fixed code of a match's length with its extra bits, and their number.
func lengthCode(length int) (code uint64, n int) {
	if length == maxMatch {
		return huffman(0b11000101, 8), 8
	}
	over := uint(length - minMatch)
	extra := max(bits.Len(over)-3, 0)
	symbol := 257 + 4*extra + int(over>>extra)
	code, n = huffman(symbol-256, 7), 7
	if symbol >= 280 {
		code, n = huffman(0b11000000+symbol-280, 8), 8
	}
	return code | uint64(over&(1<<extra-1))<<n, n + extra
}

// distanceCode is lengthCode for a distance.
func distanceCode(distance int) (code uint64, n int) {
	over := uint(distance - 1)
	extra := max(bits.Len(over)-2, 0)
	return huffman(2*extra+int(over>>extra), 5) | uint64(over&(1<<extra-1))<<5, 5 + extra
}

// huffman returns a code of n bits as it is sent, which is highest bit first.
func huffman(code, n int) uint64 { return uint64(bits.Reverse8(uint8(code)) >> (8 - n)) }

// writeBits writes up to 32 bits, lowest first.
func (r *Runs) writeBits(value uint64, n int) {
	r.bits |= value << r.nbits
	r.nbits += n
	if r.nbits >= 32 {
		_, _ = r.out.Write(little.AppendUint32(r.out.AvailableBuffer(), uint32(r.bits)))
		r.bits >>= 32
		r.nbits -= 32
	}
}

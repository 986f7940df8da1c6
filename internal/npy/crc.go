package npy

import (
	"hash/crc32"
	"sync"
)

// A CRC is a polynomial over GF(2), and is linear in the data: the CRC of a followed by b is
// shifted(crc(a), len(b)) ^ crc(b). So blocks can be summed in any order, and a long run of
// one value can be summed without being written out.

// multiply returns a·b modulo the polynomial. The highest bit is the constant term.
func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		product ^= b & -(a >> 31)
		b = b>>1 ^ crc32.IEEE&-(b&1)
	}
	return product
}

// powers returns x^(8·2^k) for each k.
var powers = sync.OnceValue(func() *[63]uint32 {
	table := [63]uint32{1 << (31 - 8)}
	for k := 1; k < len(table); k++ {
		table[k] = multiply(table[k-1], table[k-1])
	}
	return &table
})

// shifted returns what a block with this CRC adds to the CRC of data that has some bytes after it.
func shifted(crc uint32, bytes int64) uint32 {
	table := powers()
	for k := 0; bytes != 0; k, bytes = k+1, bytes>>1 {
		if bytes&1 == 1 {
			crc = multiply(table[k], crc)
		}
	}
	return crc
}

// updateRepeated is crc32.Update with copies of one value.
func updateRepeated(crc uint32, value []byte, copies int64) uint32 {
	const one = 1 << 31
	block, shift := crc32.ChecksumIEEE(value), shifted(one, int64(len(value)))
	for ; copies != 0; copies >>= 1 {
		if copies&1 == 1 {
			crc = multiply(shift, crc) ^ block
		}
		block ^= multiply(shift, block)
		shift = multiply(shift, shift)
	}
	return crc
}

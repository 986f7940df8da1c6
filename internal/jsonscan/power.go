package jsonscan

import (
	"math"
	"math/bits"
)

// The powers of ten that scale takes.
const (
	leastPower = -64
	mostPower  = 27
)

// binaryPower is a power of ten as mantissa·2^(exponent-65), rounded down. The top bit of
// the mantissa is set.
type binaryPower struct {
	mantissa uint64
	exponent int64
}

// powers has 10^(mostPower-i) at i. Making it takes about two microseconds.
var powers = func() (table [mostPower - leastPower + 1]binaryPower) {
	five := uint64(1)
	for q := range mostPower + 1 {
		shift := bits.LeadingZeros64(five)
		table[mostPower-q] = binaryPower{five << shift, int64(65 + q - shift)}
		five *= 5
	}
	// Dividing 2^255 by 5 again and again rounds down as one division by 5^q would.
	quotient := [4]uint64{1 << 63}
	for q := 1; q <= -leastPower; q++ {
		var remainder uint64
		for i := range quotient {
			quotient[i], remainder = bits.Div64(remainder, quotient[i], 5)
		}
		top := 0
		for quotient[top] == 0 {
			top++
		}
		shift := bits.LeadingZeros64(quotient[top])
		mantissa := quotient[top]<<shift | quotient[top+1]>>(64-shift)
		table[mostPower+q] = binaryPower{mantissa, int64(65 - 63 - 64*top - shift - q)}
	}
	return table
}()

// scale returns the bits of the float64 nearest to value·10^power, for a value above 0. This
// is the first step of the Eisel-Lemire method. It gives up on a power that it does not have,
// and on about one number in 300, which is too near a tie.
func scale(value uint64, power int) (size uint64, ok bool) {
	index := uint(mostPower - power)
	if index >= uint(len(powers)) {
		return 0, false
	}
	p := &powers[index]
	shift := bits.LeadingZeros64(value)
	high, _ := bits.Mul64(value<<(shift&63), p.mantissa)
	// The true product lies between these two, so if they round alike, so does it.
	below := int64(high >> 1)
	size = math.Float64bits(float64(below))
	ok = size == math.Float64bits(float64(below+2))
	return size + uint64(p.exponent-int64(shift))<<52, ok
}

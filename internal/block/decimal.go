package block

import (
	"bytes"
	"math"
	"strconv"
)

// decimal multiplies by a Delta as it was typed, so that 19 levels of 0.1 are 1.9
// and not 1.9000000000000001.
type decimal struct {
	unit                   float64
	numerator, denominator float64 // Whole numbers; 0 if there are none that fit.
}

// exactBelow bounds the whole numbers that a float64 is sure to hold.
const exactBelow = 1 << 53

func (d *decimal) set(unit float64) {
	if unit == d.unit {
		return
	}
	*d = decimal{unit: unit}
	var buf [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(buf[:0], unit, 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	var digits float64
	for _, c := range mantissa {
		if c != '.' {
			digits = float64(10*digits) + float64(c-'0')
			exponent--
		}
	}
	// Powers of ten are exact up to 1e22.
	if exponent++; digits < exactBelow && exponent >= -22 && exponent <= 22 {
		d.numerator, d.denominator = digits*math.Pow10(max(exponent, 0)), math.Pow10(max(-exponent, 0))
	}
}

// times returns levels·unit/count, never as a negative zero.
func (d *decimal) times(levels float64, count int) float64 {
	if product := float64(levels * d.numerator); d.denominator > 0 && math.Abs(product) < exactBelow {
		return product/(d.denominator*float64(count)) + 0
	}
	return float64(levels/float64(count)*d.unit) + 0
}

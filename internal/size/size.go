// Package size reads and writes amounts of memory.
package size

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const prefixes = "KMGTPE"

// Format writes a number of bytes in binary units, as "1.5 GiB".
func Format(bytes float64) string {
	unit := "bytes"
	for i := 0; bytes >= 1024 && i < len(prefixes); i++ {
		bytes, unit = bytes/1024, prefixes[i:i+1]+"iB"
	}
	return fmt.Sprintf("%.4g %s", bytes, unit)
}

// Parse reads a positive amount such as "4096", "512M", "1.5GiB" or "2 GB".
// Every unit is a power of 1024.
func Parse(text string) (int64, error) {
	number := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	shift := 0
	if i := strings.IndexAny(number, prefixes[:4]); i >= 0 && i == len(number)-1 {
		number, shift = number[:i], 10*(1+strings.IndexByte(prefixes, number[i]))
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if v = math.Ldexp(v, shift); err != nil || !(v >= 1 && v < 1<<60) {
		return 0, fmt.Errorf("%q is not an amount of memory, such as 512MiB", text)
	}
	return int64(v), nil
}

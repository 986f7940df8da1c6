package kernels

// Lanes is the number of problems that the kernels work on at once.
const Lanes = 16

// Row holds one number for each lane.
type Row [Lanes]float64

// IntRow holds one integer for each lane.
type IntRow [Lanes]int32

// Levels is a run of rows in one of two forms, of which only one is set. Narrow
// levels are faster. Wide ones hold integers up to 2**53, or any real numbers.
// The Levels in one call must have the same form.
type Levels struct {
	Narrow []IntRow
	Wide   []Row
}

// NewLevels returns rows of zeros.
func NewLevels(rows int, narrow bool) Levels {
	if narrow {
		return Levels{Narrow: make([]IntRow, rows)}
	}
	return Levels{Wide: make([]Row, rows)}
}

// Len returns the number of rows.
func (l *Levels) Len() int { return len(l.Narrow) + len(l.Wide) }

// At returns one level.
func (l *Levels) At(row, lane int) float64 {
	if l.Narrow != nil {
		return float64(l.Narrow[row][lane])
	}
	return l.Wide[row][lane]
}

// Set sets one level, which must fit the form.
func (l *Levels) Set(row, lane int, level float64) {
	if l.Narrow != nil {
		l.Narrow[row][lane] = int32(level)
	} else {
		l.Wide[row][lane] = level
	}
}

// matches reports whether l has the form and the length of other, and any rows.
func (l *Levels) matches(other *Levels) bool {
	return len(l.Narrow) == len(other.Narrow) && len(l.Wide) == len(other.Wide) && (l.Narrow == nil) != (l.Wide == nil) && l.Len() > 0
}

// Stats is what the stopping test needs to know about an iteration. Each kernel
// overwrites the fields that it names.
//
// For narrow levels, a bitwise OR may stand in for a maximum. It is zero only if
// the maximum is, and for Size and Dual it reaches a power of two only if the
// maximum does.
type Stats struct {
	Moved Row // The largest change in a level.
	Size  Row // The largest |level|, before any limit. NaN counts as +Inf.
	Gap   Row // The largest disagreement between neighbours.
	Dual  Row // The largest |s|.
	Hash  Row // A hash of s, which is meaningful modulo 2**32.
}

// runLength returns how many of rows rows share each of a number of parameters.
func runLength(rows, parameters int) int {
	if parameters == rows && rows > 0 {
		return 1 // This is common, and spares a division.
	}
	require(parameters > 0 && rows >= parameters && rows%parameters == 0)
	return rows / parameters
}

// larger and smaller treat NaN and signed zeros as the assembly does: when in
// doubt they return y.
func larger(x, y float64) float64 {
	if x > y {
		return x
	}
	return y
}

func smaller(x, y float64) float64 {
	if x < y {
		return x
	}
	return y
}

func clamp(x, lower, upper float64) float64 { return smaller(upper, larger(lower, x)) }

func abs32(x int32) int32 { return (x ^ x>>31) - x>>31 }

// unsigned sets dst to src, read as uint32s. With a sign, an OR that has every high bit set would
// pass for a small number.
func unsigned(dst *Row, src *IntRow) {
	for l, v := range src {
		dst[l] = float64(uint32(v))
	}
}

package tune

import (
	"fmt"
	"math"
	"strconv"

	"github.com/qbatch/qbatch/internal/strict"
)

// point is a setting as three whole numbers on logarithmic scales.
type point [3]int

// The coordinates of a point. Raising fineness or rounds buys accuracy.
const (
	fineness = iota // Delta falls tenfold in a decade.
	gain            // Rho or Step rises tenfold in a decade.
	rounds          // MaxIter rises tenfold in two decades, as the cost follows it closely.

	none = -1 // In place of a coordinate.
)

const decade = len(renard)

// renard holds the preferred numbers of the series R40, which are about 6% apart and short to write.
var renard = [...]int{
	100, 106, 112, 118, 125, 132, 140, 150, 160, 170, 180, 190, 200, 212, 224, 236, 250, 265, 280, 300,
	315, 335, 355, 375, 400, 425, 450, 475, 500, 530, 560, 600, 630, 670, 710, 750, 800, 850, 900, 950,
}

// preferred returns the preferred number that is i places above 1.
func preferred(i int) float64 {
	const exponents = 300 // To either side of 0.
	i = min(max(i+exponents*decade, 0), 2*exponents*decade)
	x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", renard[i%decade], i/decade-exponents-2), 64) // It is in range.
	return x
}

// places returns about how many places x is above 1. It is the inverse of preferred.
func places(x float64) float64 {
	return float64(strict.Log(min(max(x, 1e-300), 1e300)) * (float64(decade) / math.Ln10))
}

func nearest(x float64) int { return int(math.Round(x)) }

func (p point) delta() float64 { return preferred(-p[fineness]) }
func (p point) gain() float64  { return preferred(p[gain]) }

func (p point) rounds() int {
	i := max(p[rounds], 0)
	return nearest((preferred(i/2) + preferred((i+1)/2)) / 2)
}

// roundsPlace returns the coordinate for about n rounds.
func roundsPlace(n int) int { return nearest(2 * places(float64(n))) }

// moved returns p with one coordinate changed by a step.
func (p point) moved(coordinate, step int) point {
	p[coordinate] += step
	return p
}

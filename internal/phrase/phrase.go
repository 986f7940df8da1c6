// Package phrase has the pieces that messages share: counts, lists and the nearest name.
package phrase

import (
	"fmt"
	"math"
	"strings"
)

// Count returns a number with its noun, as "1 edge" or "2 edges".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List returns some items with commas between them. Beyond the most that it shows, it only counts them.
func List[T any](items []T, most int, show func(T) string) string {
	var shown []string
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, show(item))
	}
	list := strings.Join(shown, ", ")
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", list, len(items)-most)
	}
	return list
}

// Nearest returns the first of the names at the least [Distance] from a word, in any letter case.
func Nearest(word string, names []string) (nearest string, distance int) {
	const longest = 40 // No name is as long, and the word may be any length.
	word = strings.ToLower(word[:min(len(word), longest)])
	distance = math.MaxInt
	for _, name := range names {
		if d := Distance(word, strings.ToLower(name)); d < distance {
			nearest, distance = name, d
		}
	}
	return nearest, distance
}

// Distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b. Unlike in the Levenshtein distance a swap is one slip, so "roh" is near "rho".
func Distance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			if i == 0 || j == 0 {
				cost[i][j] = i + j
				continue
			}
			best := min(cost[i-1][j], cost[i][j-1], cost[i-1][j-1]) + 1
			if a[i-1] == b[j-1] {
				best = min(best, cost[i-1][j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				best = min(best, cost[i-2][j-2]+1)
			}
			cost[i][j] = best
		}
	}
	return cost[len(a)][len(b)]
}

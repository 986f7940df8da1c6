package jsonl

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// fieldError is a fault, with the path to the value that has it.
type fieldError struct {
	path  string
	cause error
}

func (e *fieldError) Error() string { return strings.TrimPrefix(e.path, ".") + ": " + e.cause.Error() }
func (e *fieldError) Unwrap() error { return e.cause }

// within puts a step, such as ".P" or "[2]", in front of an error's path.
func within(step string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := err.(*fieldError); ok {
		return &fieldError{step + inner.path, inner.cause}
	}
	return &fieldError{step, err}
}

func at(index int, err error) error {
	if err == nil {
		return nil
	}
	return within("["+strconv.Itoa(index)+"]", err)
}

// blame returns err, with the scanner's syntax error as its cause if there is one:
// after that, whatever else went wrong is only a symptom.
func (s *scanner) blame(err error) error {
	if s.err == nil {
		return err
	}
	if inner, ok := err.(*fieldError); ok {
		return &fieldError{inner.path, s.err}
	}
	return s.err
}

// intact returns err, or else the syntax error that in has met.
func intact(in tokens, err error) error {
	if s, ok := in.(*scanner); ok && err == nil {
		return s.err
	}
	return err
}

// unexpected returns the error for a value of the wrong kind.
func unexpected(in tokens, expected string) error {
	k := in.peek()
	if k == boolean || k == null || k == number {
		in.skip() // It may not be what its first letter promises.
	}
	return fmt.Errorf("expected %s, found %v", expected, k)
}

// isNull moves past a null, and reports whether there was one.
func isNull(in tokens) bool {
	found := in.peek() == null
	if found {
		in.skip()
	}
	return found
}

// readNumber reads a number, which may be in quotes.
func readNumber(in tokens) (float64, error) {
	switch in.peek() {
	case number:
		return in.number(), nil
	case text:
		return parseNumber(string(in.text()))
	}
	return 0, unexpected(in, "a number")
}

// parseNumber reads a decimal number, or a spelling of infinity or NaN.
func parseNumber(s string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	if (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.ContainsAny(s, "xX_") {
		return x + 0, nil
	}
	if strings.Contains(s, ",") {
		return 0, fmt.Errorf("%.40q is not a number; write a decimal point, and no commas", s)
	}
	return 0, fmt.Errorf("%.40q is not a number", s)
}

// readPositive reads a number for which zero does not mean the default.
func readPositive(in tokens) (float64, error) {
	x, err := readNumber(in)
	if err == nil && x <= 0 {
		err = fmt.Errorf("must be positive, not %v", x)
	}
	return x, err
}

// readCount reads a whole number, which may be written 1e4 or 3.0.
func readCount(in tokens, least int) (int, error) {
	x, err := readNumber(in)
	if err != nil {
		return 0, err
	}
	return wholeNumber(x, least)
}

func wholeNumber(x float64, least int) (int, error) {
	if x != math.Floor(x) || x < float64(least) || x > min(1<<53, math.MaxInt) {
		return 0, fmt.Errorf("must be a whole number from %d to 2^53, not %v", least, x)
	}
	return int(x), nil
}

// readSeed reads a whole number of up to 64 bits without rounding it.
func readSeed(s *scanner) (uint64, error) {
	start, fresh := s.pos, s.fresh
	if seed, err := strconv.ParseUint(strings.Trim(string(s.span()), `"`), 10, 64); err == nil || s.err != nil {
		return seed, nil
	}
	s.pos, s.fresh = start, fresh
	seed, err := readCount(s, 0)
	return uint64(seed), err
}

// readName reads the name of a value of an enumeration.
func readName(in tokens, parse func([]byte) error) error {
	if in.peek() != text {
		return unexpected(in, "a name in quotes")
	}
	return parse(in.text())
}

// keySet is the keys that an object may have.
type keySet []string

// members keeps track of the keys that an object has had.
type members uint32

func (m members) has(key int) bool { return m>>key&1 != 0 }

// add returns the index of a key, in any letter case, unless it is unknown or
// repeated.
func (m *members) add(keys keySet, name []byte) (int, error) {
	for i, key := range keys {
		if len(key) == len(name) && key[0]|0x20 == name[0]|0x20 && (key == string(name) || strings.EqualFold(key, string(name))) {
			if m.has(i) {
				return 0, within("."+key, errors.New("is given twice"))
			}
			*m |= 1 << i
			return i, nil
		}
	}
	return 0, keys.unknown(string(name))
}

// unknown returns the error for a key that is not in the set.
func (keys keySet) unknown(name string) error {
	lower := strings.ToLower(name[:min(len(name), 40)])
	nearest := slices.MinFunc(keys, func(a, b string) int {
		return editDistance(lower, strings.ToLower(a)) - editDistance(lower, strings.ToLower(b))
	})
	if editDistance(lower, strings.ToLower(nearest)) <= max(len(lower), len(nearest))/2 {
		return fmt.Errorf("unknown key %.40q; did you mean %q?", name, nearest)
	}
	return fmt.Errorf("unknown key %.40q; the nearest is %q, of %s", name, nearest, strings.Join(keys, ", "))
}

// editDistance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func editDistance(a, b string) int {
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

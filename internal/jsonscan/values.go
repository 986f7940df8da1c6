package jsonscan

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/phrase"
)

// fieldError is a fault, with the path to the value that has it.
type fieldError struct {
	path  string
	cause error
}

func (e *fieldError) Error() string { return strings.TrimPrefix(e.path, ".") + ": " + e.cause.Error() }
func (e *fieldError) Unwrap() error { return e.cause }

// Within puts a step, such as ".P" or "[2]", in front of an error's path.
func Within(step string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := err.(*fieldError); ok {
		return &fieldError{step + inner.path, inner.cause}
	}
	return &fieldError{step, err}
}

// At puts an index in front of an error's path.
func At(index int, err error) error {
	if err == nil {
		return nil
	}
	return Within("["+strconv.Itoa(index)+"]", err)
}

// Blame returns err, with the scanner's syntax error as its cause if there is one:
// after that, whatever else went wrong is only a symptom.
func (s *Scanner) Blame(err error) error {
	if s.Err == nil {
		return err
	}
	if inner, ok := err.(*fieldError); ok {
		return &fieldError{inner.path, s.Err}
	}
	return s.Err
}

// Intact returns err, or else the syntax error that in has met.
func Intact(in Tokens, err error) error {
	if s, ok := in.(*Scanner); ok && err == nil {
		return s.Err
	}
	return err
}

// Unexpected returns the error for a value of the wrong kind.
func Unexpected(in Tokens, expected string) error {
	k := in.Peek()
	if k == Boolean || k == Null || k == Number {
		in.Skip() // It may not be what its first letter promises.
	}
	return fmt.Errorf("expected %s, found %v", expected, k)
}

// IsNull moves past a null, and reports whether there was one.
func IsNull(in Tokens) bool {
	found := in.Peek() == Null
	if found {
		in.Skip()
	}
	return found
}

// ReadNumber reads a number, which may be in quotes.
func ReadNumber(in Tokens) (float64, error) {
	switch in.Peek() {
	case Number:
		return in.Number(), nil
	case Text:
		return ParseNumber(string(in.Text()))
	}
	return 0, Unexpected(in, "a number")
}

// ParseNumber reads a decimal number, or a spelling of infinity or NaN.
func ParseNumber(s string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	if (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.ContainsAny(s, "xX_") {
		return x + 0, nil
	}
	if strings.Contains(s, ",") {
		return 0, fmt.Errorf("%.40q is not a number; write a decimal point, and no commas", s)
	}
	return 0, fmt.Errorf("%.40q is not a number", s)
}

// ReadPositive reads a number for which zero does not mean the default.
func ReadPositive(in Tokens) (float64, error) {
	x, err := ReadNumber(in)
	if err == nil && x <= 0 {
		err = fmt.Errorf("must be positive, not %v", x)
	}
	return x, err
}

// ReadCount reads a whole number, which may be written 1e4 or 3.0.
func ReadCount(in Tokens, least int) (int, error) {
	x, err := ReadNumber(in)
	if err != nil {
		return 0, err
	}
	return Whole[int](x, least)
}

// Whole returns x, if it is a whole number from least on that a T holds exactly.
func Whole[T int | int64](x float64, least int) (T, error) {
	if x != math.Floor(x) || x < float64(least) || x > 1<<53 {
		return 0, fmt.Errorf("must be a whole number from %d to 2^53, not %v", least, x)
	}
	if float64(T(int64(x))) != x {
		return 0, fmt.Errorf("must be below 2^31 on a 32-bit system, not %v", x)
	}
	return T(x), nil
}

// ReadSeed reads a whole number of up to 64 bits without rounding it.
func ReadSeed(s *Scanner) (uint64, error) {
	start, fresh := s.Pos, s.Fresh
	if seed, err := strconv.ParseUint(strings.Trim(string(s.Span()), `"`), 10, 64); err == nil || s.Err != nil {
		return seed, nil
	}
	s.Pos, s.Fresh = start, fresh
	x, err := ReadNumber(s)
	if err != nil {
		return 0, err
	}
	seed, err := Whole[int64](x, 0)
	return uint64(seed), err
}

// ReadName reads the name of a value of an enumeration.
func ReadName(in Tokens, parse func([]byte) error) error {
	if in.Peek() != Text {
		return Unexpected(in, "a name in quotes")
	}
	return parse(in.Text())
}

// KeySet is the keys that an object may have.
type KeySet []string

// Members keeps track of the keys that an object has had.
type Members uint64

// Has reports whether the object has had a key.
func (m Members) Has(key int) bool { return m>>key&1 != 0 }

// Add returns the index of a key, in any letter case, unless it is unknown or
// repeated.
func (m *Members) Add(keys KeySet, name []byte) (int, error) {
	for i, key := range keys {
		if len(key) == len(name) && key[0]|0x20 == name[0]|0x20 && (key == string(name) || strings.EqualFold(key, string(name))) {
			if m.Has(i) {
				return 0, Within("."+key, errors.New("is given twice"))
			}
			*m |= 1 << i
			return i, nil
		}
	}
	return 0, keys.unknown(string(name))
}

// unknown returns the error for a key that is not in the set.
func (keys KeySet) unknown(name string) error {
	nearest, distance := phrase.Nearest(name, keys)
	if distance <= max(min(len(name), 40), len(nearest))/2 {
		return fmt.Errorf("unknown key %.40q; did you mean %q?", name, nearest)
	}
	return fmt.Errorf("unknown key %.40q; the nearest is %q, of %s", name, nearest, strings.Join(keys, ", "))
}

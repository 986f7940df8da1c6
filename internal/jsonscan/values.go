package jsonscan

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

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

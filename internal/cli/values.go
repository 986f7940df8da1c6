package cli

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Text returns a flag that is taken as it is.
func Text(kind string, to *string) Value {
	return One(kind, to, func(s string) (string, error) { return s, nil })
}

// Toggle returns a flag that needs no value.
func Toggle(to *bool) Value { return One("", to, strconv.ParseBool) }

// Choice returns a flag that is one of some names.
func Choice(to *string, names ...string) Value {
	return One("NAME", to, func(name string) (string, error) {
		if name = strings.ToLower(name); !slices.Contains(names, name) {
			return "", errors.New("must be one of " + strings.Join(names, ", "))
		}
		return name, nil
	}).OneOf(names...)
}

// One returns a flag that sets *to.
func One[T any](kind string, to *T, parse func(string) (T, error)) Value {
	return Value{Kind: kind, Set: func(text string) (err error) {
		*to, err = parse(text)
		return err
	}}
}

// List returns a flag that adds its comma-separated values to *to.
func List[T any](to *[]T, parse func(string) (T, error)) Value {
	return Value{Kind: "LIST", Set: func(text string) error {
		items := strings.Split(text, ",")
		if IsJSON(text) {
			items = []string{text}
		}
		for _, item := range items {
			v, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*to = append(*to, v)
		}
		return nil
	}}
}

// IsJSON reports whether an argument starts as a JSON object or array does.
func IsJSON(text string) bool { return strings.IndexAny(strings.TrimSpace(text), "{[") == 0 }

// Number returns a parser of the finite numbers for which ok is true.
func Number(want string, ok func(float64) bool) func(string) (float64, error) {
	return func(text string) (float64, error) {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsInf(x, 0) || !ok(x) {
			return 0, fmt.Errorf("must be %s", want)
		}
		return x + 0, nil
	}
}

// Parsers of common ranges.
var (
	ParsePositive    = Number("a positive number", func(x float64) bool { return x > 0 })
	ParseNonNegative = Number("a number, 0 or more", func(x float64) bool { return x >= 0 })
)

// Count returns a parser of whole numbers, which may be written 1e4.
func Count[T int | int64](least int) func(string) (T, error) {
	parse := Number(fmt.Sprintf("a whole number, %d or more", least), func(x float64) bool {
		return x == math.Floor(x) && x >= float64(least) && x <= 1<<51 && float64(T(int64(x))) == x
	})
	return func(text string) (T, error) {
		x, err := parse(text)
		return T(x), err
	}
}

// ParseSeed reads any 64-bit number, or a count.
func ParseSeed(text string) (uint64, error) {
	if seed, err := strconv.ParseUint(text, 10, 64); err == nil {
		return seed, nil
	}
	seed, err := Count[int64](0)(text)
	return uint64(seed), err
}

// ParseName reads the name of one of the constants of a type.
func ParseName[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](text string) (v T, err error) {
	err = P(&v).UnmarshalText([]byte(text))
	return v, err
}

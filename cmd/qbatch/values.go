package main

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// text returns a flag that is taken as it is.
func text(kind string, to *string) value {
	return one(kind, to, func(s string) (string, error) { return s, nil })
}

// toggle returns a flag that needs no value.
func toggle(to *bool) value { return one("", to, strconv.ParseBool) }

// choice returns a flag that is one of some names.
func choice(to *string, names ...string) value {
	return one("NAME", to, func(name string) (string, error) {
		if name = strings.ToLower(name); !slices.Contains(names, name) {
			return "", errors.New("must be one of " + strings.Join(names, ", "))
		}
		return name, nil
	}).oneOf(names...)
}

// one returns a flag that sets *to.
func one[T any](kind string, to *T, parse func(string) (T, error)) value {
	return value{kind: kind, set: func(text string) (err error) {
		*to, err = parse(text)
		return err
	}}
}

// list returns a flag that adds its comma-separated values to *to.
func list[T any](to *[]T, parse func(string) (T, error)) value {
	return value{kind: "LIST", set: func(text string) error {
		items := strings.Split(text, ",")
		if isJSON(text) {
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

func isJSON(text string) bool { return strings.IndexAny(strings.TrimSpace(text), "{[") == 0 }

// number returns a parser of the finite numbers for which ok is true.
func number(want string, ok func(float64) bool) func(string) (float64, error) {
	return func(text string) (float64, error) {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsInf(x, 0) || !ok(x) {
			return 0, fmt.Errorf("must be %s", want)
		}
		return x + 0, nil
	}
}

var (
	parsePositive    = number("a positive number", func(x float64) bool { return x > 0 })
	parseNonNegative = number("a number, 0 or more", func(x float64) bool { return x >= 0 })
)

// count returns a parser of whole numbers, which may be written 1e4.
func count[T int | int64](least int) func(string) (T, error) {
	parse := number(fmt.Sprintf("a whole number, %d or more", least), func(x float64) bool {
		return x == math.Floor(x) && x >= float64(least) && x <= 1<<51 && float64(T(int64(x))) == x
	})
	return func(text string) (T, error) {
		x, err := parse(text)
		return T(x), err
	}
}

func parseSeed(text string) (uint64, error) {
	if seed, err := strconv.ParseUint(text, 10, 64); err == nil {
		return seed, nil
	}
	seed, err := count[int64](0)(text)
	return uint64(seed), err
}

func parseName[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](text string) (v T, err error) {
	err = P(&v).UnmarshalText([]byte(text))
	return v, err
}

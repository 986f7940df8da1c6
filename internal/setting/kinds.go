package setting

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/enum"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/jsonw"
)

// plain returns a setting that is one field. The caller adds the ways to set it.
func plain[T comparable](kind Kind, field func(*problem) *T) *Setting {
	var zero T
	return &Setting{
		Kind:  kind,
		copy:  func(to, from *problem) { *field(to) = *field(from) },
		isSet: func(p *problem) bool { return *field(p) != zero },
		text:  func(p *problem) string { return fmt.Sprint(*field(p)) },
	}
}

// domain is the numbers that a flag takes.
type domain struct {
	description string
	has         func(x float64) bool
}

var (
	positive    = domain{"a positive number", func(x float64) bool { return x > 0 }}
	nonNegative = domain{"a number, 0 or more", func(x float64) bool { return x >= 0 }}
	chance      = domain{"at least 0 and less than 1", func(x float64) bool { return x >= 0 && x < 1 }}
	fraction    = domain{"above 0 and less than 1", func(x float64) bool { return x > 0 && x < 1 }}
)

// wholeNumbers returns the numbers from least on that a T holds.
func wholeNumbers[T int | int64](least int) domain {
	return domain{fmt.Sprintf("a whole number, %d or more", least), func(x float64) bool {
		return x >= float64(least) && x <= 1<<51 && float64(T(int64(x))) == x
	}}
}

func (d domain) parse(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(x, 0) || !d.has(x) {
		return 0, errors.New("must be " + d.description)
	}
	return x + 0, nil // The sum turns -0 into 0.
}

func setDecimal(p *problem, text string, set func(*problem, float64) error) error {
	x, err := jsonscan.ParseNumber(text)
	if err != nil {
		return err
	}
	return set(p, x)
}

func number(field func(*problem) *float64, d domain) *Setting {
	s := plain(Number, field)
	s.setNumber = func(p *problem, x float64) error {
		if x <= 0 && !d.has(0) {
			return fmt.Errorf("must be positive, not %v", x)
		}
		*field(p) = x
		return nil
	}
	s.parse = func(p *problem, text string) error {
		x, err := d.parse(text)
		if err != nil {
			return err
		}
		return s.setNumber(p, x)
	}
	return s
}

// withZero makes a Number store another value in place of 0.
func (s *Setting) withZero(stored float64) *Setting {
	set := s.setNumber
	s.setNumber = func(p *problem, x float64) error {
		if x == 0 {
			x = stored
		}
		return set(p, x)
	}
	return s
}

// penalty returns the setting for the two fields Rho and AutoRho.
func penalty() *Setting {
	const auto = "auto"
	rho := number(func(p *problem) *float64 { return &p.Rho }, domain{"a positive number, or auto", positive.has})
	setNumber := func(p *problem, x float64) error {
		p.AutoRho = false
		return rho.setNumber(p, x)
	}
	orAuto := func(set func(*problem, string) error) func(*problem, string) error {
		return func(p *problem, text string) error {
			p.Rho, p.AutoRho = 0, strings.EqualFold(text, auto)
			if p.AutoRho {
				return nil
			}
			return set(p, text)
		}
	}
	return &Setting{
		Kind:      Number,
		Names:     []string{auto},
		parse:     orAuto(rho.parse),
		setText:   orAuto(rho.SetText),
		setNumber: setNumber,
		copy:      func(to, from *problem) { to.Rho, to.AutoRho = from.Rho, from.AutoRho },
		isSet:     func(p *problem) bool { return p.Rho != 0 || p.AutoRho },
		text: func(p *problem) string {
			if p.AutoRho {
				return auto
			}
			return rho.text(p)
		},
	}
}

// count returns a setting that is a whole number. A flag may need 0 to say "none", where a
// line leaves the key out, so each has its own least value.
func count[T int | int64](field func(*problem) *T, leastInFlag, leastInLine int) *Setting {
	s := plain(Count, field)
	s.setNumber = func(p *problem, x float64) (err error) {
		*field(p), err = jsonscan.Whole[T](x, leastInLine)
		return err
	}
	s.parse = func(p *problem, text string) error {
		x, err := wholeNumbers[T](leastInFlag).parse(text)
		*field(p) = T(x)
		return err
	}
	return s
}

// seed returns a setting that is a whole number of up to 64 bits.
func seed(field func(*problem) *uint64) *Setting {
	s := plain(Count, field)
	s.setNumber = func(p *problem, x float64) error {
		n, err := jsonscan.Whole[int64](x, 0)
		*field(p) = uint64(n)
		return err
	}
	s.setText = func(p *problem, text string) (err error) {
		if *field(p), err = strconv.ParseUint(text, 10, 64); err == nil {
			return nil
		}
		return setDecimal(p, text, s.setNumber)
	}
	s.parse = func(p *problem, text string) (err error) {
		if *field(p), err = strconv.ParseUint(text, 10, 64); err == nil {
			return nil
		}
		x, err := wholeNumbers[int64](0).parse(text)
		*field(p) = uint64(x)
		return err
	}
	return s
}

func name[T ~int](field func(*problem) *T, names []string) *Setting {
	s := plain(Name, field)
	s.Names = names
	s.parse = func(p *problem, text string) error { return enum.Names[T](names).Parse(field(p), []byte(text)) }
	s.setText = s.parse
	s.setNumber = func(*problem, float64) error { return errors.New("expected a name in quotes, found a number") }
	return s
}

func toggle(field func(*problem) *bool) *Setting {
	s := plain(Toggle, field)
	s.parse = func(p *problem, text string) (err error) {
		if *field(p), err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("must be true or false, not %.40q", text)
		}
		return nil
	}
	s.setText = s.parse
	s.setNumber = func(p *problem, x float64) error {
		if x != 0 && x != 1 {
			return fmt.Errorf("must be true or false, not %v", x)
		}
		*field(p) = x == 1
		return nil
	}
	return s
}

func object(example, description string, required int, parts ...*Setting) *Setting {
	s := &Setting{Kind: Object, Parts: parts, Required: required, Example: example}
	s.copy = func(to, from *problem) {
		for _, part := range parts {
			part.copy(to, from)
		}
	}
	s.isSet = func(p *problem) bool {
		return slices.ContainsFunc(parts, func(part *Setting) bool { return part.isSet(p) })
	}
	s.text = func(p *problem) string {
		words := []string{parts[0].text(p)}
		for _, part := range parts[1:] {
			if part.isSet(p) {
				words = append(words, part.text(p))
			}
		}
		return strings.Join(words, ":")
	}
	s.parse = func(p *problem, text string) error {
		if !s.parseParts(p, text) {
			return errors.New("must be " + description)
		}
		return nil
	}
	s.setNumber = func(*problem, float64) error {
		return fmt.Errorf("expected an object such as %s, found a number", example)
	}
	s.setText = s.parse
	return s
}

// parseParts reads the flag of an Object, and reports whether it is valid.
func (s *Setting) parseParts(p *problem, text string) bool {
	s.Clear(p)
	words := strings.Split(text, ":")
	isJSON := strings.HasPrefix(strings.TrimSpace(text), "{")
	if isJSON {
		words = s.jsonParts(text)
	}
	if words == nil || len(words) > len(s.Parts) {
		return false
	}
	for i, word := range words {
		x, err := strconv.ParseFloat(word, 64)
		if err == nil && x == 0 && (i == 0 || isJSON) {
			continue
		}
		if s.Parts[i].parse(p, word) != nil {
			return false
		}
	}
	return !s.isSet(p) || s.CheckParts(p) == nil
}

// jsonParts returns the text of each part of a JSON object, which is 0 if the part is absent.
// It returns nil for any other text.
func (s *Setting) jsonParts(text string) []string {
	var members map[string]json.Number
	if json.Unmarshal([]byte(text), &members) != nil {
		return nil
	}
	words := slices.Repeat([]string{"0"}, len(s.Parts))
	for key, value := range members {
		i := slices.IndexFunc(s.Parts, func(part *Setting) bool { return strings.EqualFold(part.Key, key) })
		if i < 0 {
			return nil
		}
		if value != "" {
			words[i] = string(value)
		}
	}
	return words
}

// appendWord appends the text of a value that is not an Object, as JSON.
func appendWord(dst []byte, kind Kind, word string) []byte {
	if kind == Count || kind == Toggle {
		return append(dst, word...)
	}
	if x, err := strconv.ParseFloat(word, 64); err == nil {
		return jsonw.Number(dst, x)
	}
	return jsonw.String(dst, word)
}

// Package setting has the one table of a problem's settings. Lines, arrays, flags and sweep
// lists are all made from [All], so a new field of batch.Problem needs only an entry there.
//
// A value of a setting is always held in a batch.Problem. A list of values is a list of
// problems, from which [Setting.Copy] takes the one field.
package setting

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonw"
)

// Kind is the sort of value that a setting has.
type Kind int

// The kinds.
const (
	Number Kind = iota // Rho also takes the name "auto".
	Count              // A whole number. A seed may have 64 bits, which only SetText keeps.
	Name               // One of Names.
	Toggle             // True or false.
	Object             // The numbers in Parts.
)

// Setting is one key of a problem.
type Setting struct {
	Key         string // As in a line.
	Placeholder string // For the value in help. A Toggle has none.
	Help        string

	Kind  Kind
	Names []string // The words that it takes.

	// An Object has Parts, of which the first Required must be given.
	Parts    []*Setting
	Required int
	Example  string // In JSON.

	parse     func(p *problem, text string) error
	setNumber func(p *problem, x float64) error
	setText   func(p *problem, text string) error // Nil if text can only be a number.
	copy      func(to, from *problem)
	isSet     func(p *problem) bool
	text      func(p *problem) string
}

func define(key, placeholder, help string, s *Setting) *Setting {
	s.Key, s.Placeholder, s.Help = key, placeholder, help
	return s
}

// Find returns the setting with a key, or nil.
func Find(key string) *Setting {
	i := slices.IndexFunc(All, func(s *Setting) bool { return s.Key == key })
	if i < 0 {
		return nil
	}
	return All[i]
}

// Flag returns the name of the setting's flag, without the leading dashes.
func (s *Setting) Flag() string { return strings.ReplaceAll(s.Key, "_", "-") }

// Parse sets the setting from the text of a flag, and checks its range. An Object is its
// parts with colons between them, or JSON, or 0 for none.
func (s *Setting) Parse(p *batch.Problem, text string) error { return s.parse(p, text) }

// SetNumber sets the setting from a number in a line or an array. It refuses only what a
// Problem cannot hold, or would take for the default: the solver checks the rest. A Toggle
// takes 0 and 1. An Object is set through its Parts.
func (s *Setting) SetNumber(p *batch.Problem, x float64) error { return s.setNumber(p, x) }

// SetText sets the setting from a string in a line or an array: a name, or a number in quotes.
func (s *Setting) SetText(p *batch.Problem, text string) error {
	if s.setText != nil {
		return s.setText(p, text)
	}
	return setDecimal(p, text, s.setNumber)
}

// Copy gives one problem the other's value of the setting.
func (s *Setting) Copy(to, from *batch.Problem) { s.copy(to, from) }

// Clear gives p the default.
func (s *Setting) Clear(p *batch.Problem) { s.copy(p, &defaults) }

var defaults problem

// IsSet reports whether p has anything but the zero value, which stands for the default.
func (s *Setting) IsSet(p *batch.Problem) bool { return s.isSet(p) }

// Text returns p's value in the form that Parse reads, such as 1e-06, auto or 30:0.85.
func (s *Setting) Text(p *batch.Problem) string { return s.text(p) }

// AppendJSON appends p's value as a line has it.
func (s *Setting) AppendJSON(dst []byte, p *batch.Problem) []byte {
	if s.Kind != Object {
		return appendWord(dst, s.Kind, s.text(p))
	}
	dst = append(dst, '{')
	for _, part := range s.Parts {
		dst = part.AppendMember(dst, p)
	}
	return append(dst, '}')
}

// CheckParts returns an error if p lacks a part that an Object needs.
func (s *Setting) CheckParts(p *batch.Problem) error {
	for _, part := range s.Parts[:s.Required] {
		if !part.isSet(p) {
			return fmt.Errorf("%s.%s: missing", s.Key, part.Key)
		}
	}
	return nil
}

// AppendMember appends the key and p's value to an open JSON object, if the setting is set.
func (s *Setting) AppendMember(dst []byte, p *batch.Problem) []byte {
	if !s.isSet(p) {
		return dst
	}
	return s.AppendJSON(jsonw.Key(dst, s.Key), p)
}

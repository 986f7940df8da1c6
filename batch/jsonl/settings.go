package jsonl

import (
	"errors"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/setting"
)

func keysOf(settings []*setting.Setting) jsonscan.KeySet {
	keys := make(jsonscan.KeySet, len(settings))
	for i, s := range settings {
		keys[i] = s.Key
	}
	return keys
}

// readOne calls read for a single value, which R puts in a list of one. It does not call it for
// the ways to write an absent value: null, [] and {}.
func readOne(in *jsonscan.Scanner, read func() error) error {
	switch in.Peek() {
	case jsonscan.Null:
		in.Skip()
		return nil
	case jsonscan.Object:
		if in.Empty() {
			return nil
		}
	case jsonscan.Array:
		in.Enter()
		if !in.More() {
			return nil
		}
		if err := read(); err != nil {
			return err
		}
		if in.More() {
			return errors.New("expected one value, found an array of several")
		}
		return nil
	}
	return read()
}

// readSetting sets a setting of p, unless its value is absent.
func readSetting(in *jsonscan.Scanner, s *setting.Setting, p *batch.Problem) error {
	return readOne(in, func() error {
		switch kind := in.Peek(); {
		case kind == jsonscan.Null: // In a list of one.
			in.Skip()
			return nil
		case s.Kind == setting.Object:
			return readParts(in, s, p)
		case kind == jsonscan.Text:
			return s.SetText(p, string(in.Text()))
		case s.Kind == setting.Name:
			return jsonscan.Unexpected(in, "a name in quotes")
		case kind == jsonscan.Number:
			start := in.Pos
			x := in.Number()
			if s.Kind == setting.Count && x >= 1<<53 { // A seed has more bits than a float.
				return s.SetText(p, string(in.Data[start:in.Pos]))
			}
			return s.SetNumber(p, x)
		case s.Kind != setting.Toggle:
			return jsonscan.Unexpected(in, "a number")
		case kind == jsonscan.Boolean:
			return s.SetText(p, string(in.Span()))
		}
		return jsonscan.Unexpected(in, "true or false")
	})
}

// readParts reads a setting that is an object. It replaces the whole of the default.
func readParts(in *jsonscan.Scanner, s *setting.Setting, p *batch.Problem) error {
	if in.Peek() != jsonscan.Object {
		return jsonscan.Unexpected(in, "an object such as "+s.Example)
	}
	s.Clear(p)
	keys := keysOf(s.Parts)
	var seen jsonscan.Members
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(keys, name)
		if err != nil {
			return err
		}
		if err := readSetting(in, s.Parts[key], p); err != nil {
			return jsonscan.Within("."+keys[key], err)
		}
	}
	for _, part := range s.Parts[:s.Required] {
		if !part.IsSet(p) {
			return jsonscan.Within("."+part.Key, errors.New("missing"))
		}
	}
	return nil
}

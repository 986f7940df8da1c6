package jsonscan

import (
	"fmt"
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

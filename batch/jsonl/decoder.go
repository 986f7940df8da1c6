package jsonl

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

const (
	keyAgents = iota
	keyGraph
	keyID
	keyMeta
	keyDelta
	keyRho
	keyMaxIter
	keyTol
	keyX0
	keyAlpha0
	keyMethod
	keyStep
	keyQuantizer
	keyMaxLevel
	keyRefine
	keyLinkLoss
	keySeed
)

var (
	problemKeys = jsonscan.KeySet{
		"agents", "graph", "id", "meta", "delta", "rho", "max_iter", "tol", "x0", "alpha0",
		"method", "step", "quantizer", "max_level", "refine", "link_loss", "seed",
	}
	refineKeys = jsonscan.KeySet{"to", "factor"}
)

// decoder walks the schema of a problem over either source of tokens.
type decoder struct {
	*Options
	arena
	*parsing

	dim        dimension
	graphText  []byte
	x0, alpha0 grid
	graphTime  time.Duration // Spent building and checking graphs.
}

// parsing is the part of a decoder that no problem refers to, and that can serve
// another as soon as the lines are decoded.
type parsing struct {
	scanner jsonscan.Scanner
	tape    jsonscan.Tape
	graphs  graphCache
}

// decode fills in a line's id, meta, problem and error.
func (d *decoder) decode(text []byte, line *Line) {
	text = bytes.TrimRight(text, " \t")
	if d.Parser == SIMDJSON && d.tape.Reset(text) && d.problem(&d.tape, line) == nil && d.tape.Trusted() {
		line.Err = d.complete(&line.Problem)
		return
	}
	s := &d.scanner
	s.Reset(text)
	first := s.Next()
	err := d.problem(s, line)
	if first != '{' && first != '[' && (s.Err != nil || s.Pos < len(text)) {
		line.Err = fmt.Errorf("expected a JSON object, found the text %.40q", text[:min(len(text), 160)])
		return
	}
	if err == nil {
		s.End()
	}
	if line.Err = s.Blame(err); line.Err != nil {
		d.salvage(text, line)
		return
	}
	line.Err = d.complete(&line.Problem)
}

// salvage finds the id and meta of a line that has a fault before them.
func (d *decoder) salvage(text []byte, line *Line) {
	s := &d.scanner
	if s.Reset(text); s.Peek() != jsonscan.Object {
		return
	}
	s.Enter()
	for name, ok := s.Key(); ok; name, ok = s.Key() {
		switch {
		case line.ID == nil && bytes.EqualFold(name, []byte("id")):
			line.ID, _ = d.copy(s)
		case line.Meta == nil && bytes.EqualFold(name, []byte("meta")):
			line.Meta, _ = d.copy(s)
		default:
			s.Skip()
		}
	}
}

// copy returns a value as it was written, without its white space.
func (d *decoder) copy(s *jsonscan.Scanner) ([]byte, error) {
	s.NonFinite = false
	value := s.Span()
	if s.Err != nil {
		return nil, s.Err
	}
	if s.NonFinite {
		return nil, errors.New("has a NaN or an Infinity, which cannot be copied to valid JSON; write null or a string")
	}
	if err := reserve(&d.arena, &d.copied, len(value)); err != nil {
		return nil, err
	}
	start := len(d.copied)
	d.copied = jsonscan.AppendCompact(d.copied, value)
	return d.copied[start:len(d.copied):len(d.copied)], nil
}

func (d *decoder) problem(in jsonscan.Tokens, line *Line) error {
	line.ID, line.Meta, line.Problem = nil, nil, d.Defaults
	line.Problem.Agents = nil
	d.dim, d.graphText, d.x0, d.alpha0 = dimension{}, nil, grid{}, grid{}
	if in.Peek() != jsonscan.Object {
		return jsonscan.Unexpected(in, "a JSON object")
	}
	var seen jsonscan.Members
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(problemKeys, name)
		if err != nil {
			return err
		}
		switch {
		case key == keyID:
			line.ID, err = d.copy(in.Raw())
		case key == keyMeta:
			line.Meta, err = d.copy(in.Raw())
		case !jsonscan.IsNull(in):
			err = d.member(in, key, &line.Problem)
		}
		if err = jsonscan.Intact(in, err); err != nil {
			return jsonscan.Within(problemKeys[key], err)
		}
	}
	return nil
}

func (d *decoder) member(in jsonscan.Tokens, key int, p *batch.Problem) (err error) {
	switch key {
	case keyAgents:
		p.Agents, err = d.agentList(in)
	case keyGraph:
		d.graphText, err = d.graphs.read(in.Raw(), &d.arena)
	case keyDelta:
		p.Delta, err = jsonscan.ReadNumber(in)
	case keyRho:
		p.Rho, err = jsonscan.ReadPositive(in)
	case keyMaxIter:
		p.MaxIter, err = jsonscan.ReadCount(in, 1)
	case keyTol:
		p.Tol, err = jsonscan.ReadNumber(in)
		p.Tol = cmp.Or(p.Tol, math.SmallestNonzeroFloat64) // In a Problem, zero is the default.
	case keyX0:
		d.x0, err = d.grid(in, in.Peek())
	case keyAlpha0:
		d.alpha0, err = d.grid(in, in.Peek())
	case keyMethod:
		err = jsonscan.ReadName(in, p.Method.UnmarshalText)
	case keyStep:
		p.Step, err = jsonscan.ReadPositive(in)
	case keyQuantizer:
		err = jsonscan.ReadName(in, p.Quantizer.UnmarshalText)
	case keyMaxLevel:
		var level int
		level, err = jsonscan.ReadCount(in, 1)
		p.MaxLevel = int64(level)
	case keyRefine:
		p.Refine, err = readRefine(in)
	case keyLinkLoss:
		p.LinkLoss, err = jsonscan.ReadNumber(in)
	case keySeed:
		p.Seed, err = jsonscan.ReadSeed(in.Raw())
	}
	return err
}

func readRefine(in jsonscan.Tokens) (r batch.Refine, err error) {
	if in.Peek() != jsonscan.Object {
		return r, jsonscan.Unexpected(in, `an object such as {"to":1e-6,"factor":4}`)
	}
	var seen jsonscan.Members
	in.Enter()
	for name, ok := in.Key(); ok; name, ok = in.Key() {
		key, err := seen.Add(refineKeys, name)
		switch {
		case err != nil:
			return r, err
		case jsonscan.IsNull(in):
		case refineKeys[key] == "to":
			r.To, err = jsonscan.ReadPositive(in)
		default:
			r.Factor, err = jsonscan.ReadCount(in, 2)
		}
		if err != nil {
			return r, jsonscan.Within("."+refineKeys[key], err)
		}
	}
	if r.To == 0 {
		err = jsonscan.Within(".to", errors.New("missing"))
	}
	return r, err
}

// complete adds the parts of a problem that depend on its number of agents.
func (d *decoder) complete(p *batch.Problem) (err error) {
	switch {
	case p.Agents == nil:
		return errors.New("agents: missing")
	case len(p.Agents) == 0:
		return errors.New("agents: there must be at least one")
	case d.graphText != nil:
		p.Graph, err = d.graphs.build(d.graphText, len(p.Agents), &d.arena, &d.graphTime)
	case d.Topology != nil:
		p.Graph, err = d.Topology.graph(len(p.Agents), &d.arena)
	case p.Graph == nil:
		err = errors.New("missing, and there is no default (--graph)")
	}
	if err != nil {
		return jsonscan.Within("graph", err)
	}
	p.Dim = cmp.Or(d.dim.length, p.Dim)
	if p.X0, err = d.start(p, d.x0, p.X0); err != nil {
		return jsonscan.Within("x0", err)
	}
	p.Alpha0, err = d.start(p, d.alpha0, p.Alpha0)
	return jsonscan.Within("alpha0", err)
}

// start returns the rows of x0 or alpha0. As elsewhere, a number stands for copies.
func (d *decoder) start(p *batch.Problem, g grid, absent [][]float64) ([][]float64, error) {
	n := len(p.Agents)
	switch {
	case g.rows != nil:
		return g.rows, nil
	case g.flat == nil:
		return absent, nil
	case g.isArray && n == 1 && len(g.flat) > 1:
		return d.split(g.flat, len(g.flat))
	case g.isArray && len(g.flat) != n:
		return nil, fmt.Errorf("has %d entries, but there are %d agents; write a row for each", len(g.flat), n)
	}
	dim := p.Dim
	for i := 0; dim == 0 && i < n; i++ {
		if a := &p.Agents[i]; len(a.A) > 0 {
			dim = len(a.A[0])
		} else {
			dim = len(a.PMatrix)
		}
	}
	dim = max(dim, 1)
	if err := reserve(&d.arena, &d.floats, n*dim); err != nil {
		return nil, err
	}
	start := len(d.floats)
	for i := range n {
		d.floats = append(d.floats, slices.Repeat(g.flat[min(i, len(g.flat)-1):][:1], dim)...)
	}
	return d.split(d.since(start), dim)
}

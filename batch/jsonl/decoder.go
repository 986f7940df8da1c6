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
	problemKeys = keySet{
		"agents", "graph", "id", "meta", "delta", "rho", "max_iter", "tol", "x0", "alpha0",
		"method", "step", "quantizer", "max_level", "refine", "link_loss", "seed",
	}
	refineKeys = keySet{"to", "factor"}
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
	scanner scanner
	tape    tape
	graphs  graphCache
}

// decode fills in a line's id, meta, problem and error.
func (d *decoder) decode(text []byte, line *Line) {
	text = bytes.TrimRight(text, " \t")
	if d.Parser == SIMDJSON && d.tape.reset(text) && d.problem(&d.tape, line) == nil && d.tape.trusted() {
		line.Err = d.complete(&line.Problem)
		return
	}
	s := &d.scanner
	s.reset(text)
	first := kinds[s.next()]
	err := d.problem(s, line)
	if first != object && first != array && (s.err != nil || s.pos < len(text)) {
		line.Err = fmt.Errorf("expected a JSON object, found the text %.40q", text[:min(len(text), 160)])
		return
	}
	if err == nil {
		s.end()
	}
	if line.Err = s.blame(err); line.Err != nil {
		d.salvage(text, line)
		return
	}
	line.Err = d.complete(&line.Problem)
}

// salvage finds the id and meta of a line that has a fault before them.
func (d *decoder) salvage(text []byte, line *Line) {
	s := &d.scanner
	if s.reset(text); s.peek() != object {
		return
	}
	s.enter()
	for name, ok := s.key(); ok; name, ok = s.key() {
		switch {
		case line.ID == nil && bytes.EqualFold(name, []byte("id")):
			line.ID, _ = d.copy(s)
		case line.Meta == nil && bytes.EqualFold(name, []byte("meta")):
			line.Meta, _ = d.copy(s)
		default:
			s.skip()
		}
	}
}

// copy returns a value as it was written, without its white space.
func (d *decoder) copy(s *scanner) ([]byte, error) {
	s.nonFinite = false
	value := s.span()
	if s.err != nil {
		return nil, s.err
	}
	if s.nonFinite {
		return nil, errors.New("has a NaN or an Infinity, which cannot be copied to valid JSON; write null or a string")
	}
	if err := reserve(&d.arena, &d.copied, len(value)); err != nil {
		return nil, err
	}
	start := len(d.copied)
	d.copied = appendCompact(d.copied, value)
	return d.copied[start:len(d.copied):len(d.copied)], nil
}

func (d *decoder) problem(in tokens, line *Line) error {
	line.ID, line.Meta, line.Problem = nil, nil, d.Defaults
	line.Problem.Agents = nil
	d.dim, d.graphText, d.x0, d.alpha0 = dimension{}, nil, grid{}, grid{}
	if in.peek() != object {
		return unexpected(in, "a JSON object")
	}
	var seen members
	in.enter()
	for name, ok := in.key(); ok; name, ok = in.key() {
		key, err := seen.add(problemKeys, name)
		if err != nil {
			return err
		}
		switch {
		case key == keyID:
			line.ID, err = d.copy(in.raw())
		case key == keyMeta:
			line.Meta, err = d.copy(in.raw())
		case !isNull(in):
			err = d.member(in, key, &line.Problem)
		}
		if err = intact(in, err); err != nil {
			return within(problemKeys[key], err)
		}
	}
	return nil
}

func (d *decoder) member(in tokens, key int, p *batch.Problem) (err error) {
	switch key {
	case keyAgents:
		p.Agents, err = d.agentList(in)
	case keyGraph:
		d.graphText, err = d.graphs.read(in.raw(), &d.arena)
	case keyDelta:
		p.Delta, err = readNumber(in)
	case keyRho:
		p.Rho, err = readPositive(in)
	case keyMaxIter:
		p.MaxIter, err = readCount(in, 1)
	case keyTol:
		p.Tol, err = readNumber(in)
		p.Tol = cmp.Or(p.Tol, math.SmallestNonzeroFloat64) // In a Problem, zero is the default.
	case keyX0:
		d.x0, err = d.grid(in, in.peek())
	case keyAlpha0:
		d.alpha0, err = d.grid(in, in.peek())
	case keyMethod:
		err = readName(in, p.Method.UnmarshalText)
	case keyStep:
		p.Step, err = readPositive(in)
	case keyQuantizer:
		err = readName(in, p.Quantizer.UnmarshalText)
	case keyMaxLevel:
		var level int
		level, err = readCount(in, 1)
		p.MaxLevel = int64(level)
	case keyRefine:
		p.Refine, err = readRefine(in)
	case keyLinkLoss:
		p.LinkLoss, err = readNumber(in)
	case keySeed:
		p.Seed, err = readSeed(in.raw())
	}
	return err
}

func readRefine(in tokens) (r batch.Refine, err error) {
	if in.peek() != object {
		return r, unexpected(in, `an object such as {"to":1e-6,"factor":4}`)
	}
	var seen members
	in.enter()
	for name, ok := in.key(); ok; name, ok = in.key() {
		key, err := seen.add(refineKeys, name)
		switch {
		case err != nil:
			return r, err
		case isNull(in):
		case refineKeys[key] == "to":
			r.To, err = readPositive(in)
		default:
			r.Factor, err = readCount(in, 2)
		}
		if err != nil {
			return r, within("."+refineKeys[key], err)
		}
	}
	if r.To == 0 {
		err = within(".to", errors.New("missing"))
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
		return within("graph", err)
	}
	p.Dim = cmp.Or(d.dim.length, p.Dim)
	if p.X0, err = d.start(p, d.x0, p.X0); err != nil {
		return within("x0", err)
	}
	p.Alpha0, err = d.start(p, d.alpha0, p.Alpha0)
	return within("alpha0", err)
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

package jsonl

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/jsonscan"
	"github.com/qbatch/qbatch/internal/setting"
)

// The indexes of problemKeys. The keys of setting.All follow.
const (
	keyAgents = iota
	keyGraph
	keyID
	keyMeta
	keyX0
	keyAlpha0
	firstSetting
)

var problemKeys = append(jsonscan.KeySet{"agents", "graph", "id", "meta", "x0", "alpha0"}, keysOf(setting.All)...)

// decoder walks the schema of a problem over either source of tokens.
type decoder struct {
	*Options
	arena

	scanner  jsonscan.Scanner
	tape     jsonscan.Tape
	graphs   graphspec.Cache
	template template
	earlier  []template // The last few that read lists, for input that mixes shapes.

	packing bool // Lines are decoded by pack, so need not have a list of agents.
	line    Line // That pack is decoding.
	found   findings
}

// findings is what a line has shown so far, beyond the fields of its problem.
type findings struct {
	dim        dimension
	graph      graphForm
	x0, alpha0 grid
	named      bool // Some agent has a name.

	nulls     int    // Terms that were written null.
	firstNull string // The path of the first.

	agentsText []byte // From the start of the list, if the scanner read it.
	regular    int    // The number of agents, if the template read them in place of the decoder.
}

// graphForm is how a line gives its graph.
type graphForm int

const (
	absentGraph graphForm = iota
	emptyList             // The edges of a single agent, or else MATLAB's word for absent.
	givenGraph
)

// decode fills in a line's id, meta, problem, warning and error.
func (d *decoder) decode(text []byte, line *Line) {
	if len(text) == 0 || text[len(text)-1] != '}' { // The test is much quicker than the call.
		text = bytes.TrimRight(text, " \t")
	}
	if d.Parser == SIMDJSON && d.tape.Reset(text) && d.problem(&d.tape, line) == nil && d.tape.Trusted() {
		line.Err = d.complete(line)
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
	if d.found.regular > 0 && (d.found.x0.given() || d.found.alpha0.given()) {
		d.template.lists = false // Its layout has no place for a start.
		d.decode(text, line)
		return
	}
	line.Err = d.complete(line)
}

// salvage finds the id and meta of a line that has a fault before them.
func (d *decoder) salvage(text []byte, line *Line) {
	s := &d.scanner
	s.Reset(text)
	if s.Peek() != jsonscan.Object {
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
	return slices.Clip(d.copied[start:]), nil
}

func (d *decoder) problem(in jsonscan.Tokens, line *Line) error {
	line.ID, line.Meta, line.Warning = nil, nil, ""
	line.Problem = d.Defaults
	line.Problem.Agents = nil
	d.found = findings{}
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
		err = jsonscan.Intact(in, d.member(in, key, line))
		if err != nil {
			return jsonscan.Within(problemKeys[key], err)
		}
	}
	return nil
}

func (d *decoder) member(in jsonscan.Tokens, key int, line *Line) (err error) {
	switch key {
	case keyID:
		line.ID, err = d.copy(in.Raw())
	case keyMeta:
		line.Meta, err = d.copy(in.Raw())
	case keyAgents:
		line.Problem.Agents, err = d.agentList(in)
	case keyGraph:
		err = d.readGraph(in.Raw())
	case keyX0:
		d.found.x0, err = d.grid(in)
	case keyAlpha0:
		d.found.alpha0, err = d.grid(in)
	default:
		err = readSetting(in.Raw(), setting.All[key-firstSetting], &line.Problem)
	}
	return err
}

func (d *decoder) readGraph(s *jsonscan.Scanner) error {
	switch kind := s.Peek(); {
	case kind == jsonscan.Null:
		s.Skip()
	case slices.Contains(d.Override, "graph"):
		s.Skip()
	case !s.Empty():
		d.found.graph = givenGraph
		return d.graphs.Read(s, &d.arena)
	case kind == jsonscan.Array:
		d.found.graph = emptyList
	}
	return nil
}

// complete adds the parts of a problem that depend on its agents.
func (d *decoder) complete(line *Line) (err error) {
	p := &line.Problem
	switch {
	case d.found.regular > 0:
	case p.Agents == nil:
		return errors.New("agents: missing")
	case len(p.Agents) == 0:
		return errors.New("agents: there must be at least one")
	}
	setting.Override(p, &d.Defaults, d.Override)
	if p.Graph, err = d.graph(p); err != nil {
		return jsonscan.Within("graph", err)
	}
	if d.found.regular > 0 {
		return nil
	}
	line.Warning = d.found.warning()
	p.Dim = cmp.Or(d.found.dim.length, p.Dim)
	if p.X0, err = d.start(p, d.found.x0, p.X0); err != nil {
		return jsonscan.Within("x0", err)
	}
	p.Alpha0, err = d.start(p, d.found.alpha0, p.Alpha0)
	return jsonscan.Within("alpha0", err)
}

// graph returns the line's graph or the default, with its nodes in the order of the agents.
func (d *decoder) graph(p *batch.Problem) (*csr.Graph, error) {
	request := graphspec.Request{Agents: max(len(p.Agents), d.found.regular), Seed: p.Seed, Budget: &d.arena}
	if d.found.named {
		request.Names = namesOf(p.Agents)
	}
	switch {
	case d.found.graph == givenGraph:
		return d.graphs.Graph(request)
	case d.found.graph == emptyList && request.Agents == 1:
		return csr.Path(1), nil
	case d.Topology != nil:
		return (*graphspec.Shared)(d.Topology).Graph(request)
	case p.Graph != nil:
		return p.Graph, nil
	case d.found.graph == emptyList:
		return nil, errors.New("has no edges, so the agents are not connected, and there is no default (--graph)")
	}
	return nil, errors.New("missing, and there is no default (--graph)")
}

func namesOf(agents []batch.Agent) []string {
	names := make([]string, len(agents))
	for i := range agents {
		names[i] = agents[i].Name
	}
	return names
}

// start returns the rows of x0 or alpha0. As elsewhere, a number stands for copies.
func (d *decoder) start(p *batch.Problem, g grid, absent [][]float64) ([][]float64, error) {
	n := len(p.Agents)
	switch {
	case !g.given():
		return absent, nil
	case g.rows != nil:
		return g.rows, nil
	case n == 1 && len(g.flat) > 1:
		return d.split(g.flat, len(g.flat))
	case len(g.flat) > 1 && len(g.flat) != n:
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
		for range dim {
			d.floats = append(d.floats, g.flat[min(i, len(g.flat)-1)])
		}
	}
	return d.split(d.since(start), dim)
}

// dropped records a term that was written null.
func (f *findings) dropped(agent int, key string) {
	if f.nulls == 0 {
		f.firstNull = fmt.Sprintf("agents[%d].%s", agent, key)
	}
	f.nulls++
}

func (f *findings) warning() string {
	const remedy = "; many programs write NaN as null, so check the data, and omit a key that is meant to be absent"
	switch f.nulls {
	case 0:
		return ""
	case 1:
		return f.firstNull + " is null, so that term was left out" + remedy
	}
	return fmt.Sprintf("%d terms are null and were left out, of which the first is %s%s", f.nulls, f.firstNull, remedy)
}

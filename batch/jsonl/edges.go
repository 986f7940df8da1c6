package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

var errWeight = errors.New("has a weight, but the method has no weights; leave it out")

func (g *graphSpec) addEdge(a *arena, edge [2]int) error {
	err := reserve(a, &g.edges, 1)
	if err == nil {
		g.edges = append(g.edges, edge)
	}
	return err
}

// parseEdges reads a list of edges. Their ends are numbers, or else keys of ids.
func (g *graphSpec) parseEdges(s *scanner, a *arena, ids map[string]int) error {
	if s.peek() != array {
		return unexpected(s, "an array of edges")
	}
	g.numbered = ids == nil
	start := s.pos
	for s.enter(); ; {
		if ids == nil {
			g.edges = s.pairs(g.edges)
		}
		if !s.more() {
			return nil
		}
		k := s.peek()
		flat := len(g.edges) == 0 && (k == number || k == text)
		if flat {
			s.pos = start // MATLAB and R write a single edge as a pair.
		}
		edge, err := readEdge(s, ids)
		if err == nil {
			err = g.addEdge(a, edge)
		}
		if flat {
			return err
		}
		if err != nil {
			return at(len(g.edges), err)
		}
	}
}

// pairs is to edges such as [1,2] or [1, 2] what numbers is to numbers.
func (s *scanner) pairs(dst [][2]int) [][2]int {
	data, pos, fresh := s.data, s.pos, s.fresh
	for len(dst) < cap(dst) && pos+pairWindow <= len(data) {
		text, n := (*[pairWindow]byte)(data[pos:]), 0
		if !fresh {
			if text[0] != ',' {
				break
			}
			if n++; text[1] == ' ' {
				n++
			}
		}
		if text[n] != '[' {
			break
		}
		i, n := smallNumber(text, n+1)
		if text[n&(pairWindow-1)] != ',' {
			break
		}
		if n++; text[n&(pairWindow-1)] == ' ' {
			n++
		}
		j, n := smallNumber(text, n)
		if text[n&(pairWindow-1)] != ']' || i|j < 0 {
			break
		}
		dst, pos, fresh = append(dst, [2]int{i, j}), pos+n+1, false
	}
	s.pos, s.fresh = pos, fresh
	return dst
}

const pairWindow = 32

// smallNumber returns the whole number of up to 8 digits at n, or -1, and where it ends.
// The nodes in a list are much of a length, so a loop over bytes is well predicted.
func smallNumber(text *[pairWindow]byte, n int) (value, end int) {
	if value = int(text[n&(pairWindow-1)] - '0'); value > 9 {
		return -1, n
	}
	for end = n + 1; text[end&(pairWindow-1)]-'0' <= 9 && uint(value-1) < 1e7-1; end++ {
		value = 10*value + int(text[end&(pairWindow-1)]-'0')
	}
	return value, end
}

// readEdge reads [i, j], [i, j, {attributes}] or {"source": i, "target": j, …}.
func readEdge(s *scanner, ids map[string]int) (edge [2]int, err error) {
	switch s.peek() {
	case array:
		n := 0
		for s.enter(); err == nil && s.more(); n++ {
			switch k := s.peek(); {
			case n < 2:
				edge[n], err = readEnd(s, ids)
				err = at(n, err)
			case n == 2 && k == object:
				s.skip()
			case n == 2 && k == number:
				err = errWeight
			default:
				err = errors.New("must be two nodes, and at most an object of attributes")
			}
		}
		if err == nil && n < 2 {
			err = fmt.Errorf("must be two nodes, not %d", n)
		}
	case object:
		var found members
		s.enter()
		for name, ok := s.key(); ok; name, ok = s.key() {
			// Attributes may have any name, so these two keep their letter case.
			end := map[string]int{"source": 1, "target": 2}[string(name)] - 1
			if end < 0 {
				s.skip()
			} else if edge[end], err = readEnd(s, ids); err != nil {
				return edge, within([...]string{".source", ".target"}[end], err)
			} else {
				found |= 1 << end
			}
		}
		if found != 3 {
			err = errors.New("needs a source and a target")
		}
	default:
		err = unexpected(s, "a pair of nodes")
	}
	return edge, err
}

func readEnd(s *scanner, ids map[string]int) (int, error) {
	if ids == nil {
		return readCount(s, 0)
	}
	id := readID(s)
	node, ok := ids[id]
	if !ok {
		return 0, fmt.Errorf("%.60s is not the id of a node", id)
	}
	return node, nil
}

// readID returns a node's id in a form that does not depend on its spelling.
func readID(s *scanner) string {
	if s.peek() == text {
		return strconv.Quote(string(s.text()))
	}
	id := appendCompact(nil, s.span())
	if bytes.ContainsAny(id, ".eE") {
		if x, err := strconv.ParseFloat(string(id), 64); err == nil {
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return string(id)
}

// parseNodes reads a count of nodes, or a list of them. For a list it returns the
// position of each id.
func (g *graphSpec) parseNodes(s *scanner, a *arena) (map[string]int, error) {
	if s.peek() != array {
		n, err := readCount(s, 1)
		if err != nil {
			return nil, err
		}
		return nil, g.count(n)
	}
	ids := map[string]int{}
	for s.enter(); s.more(); {
		id, node := "", len(g.labels)
		if s.peek() == object {
			s.enter()
			for name, ok := s.key(); ok; name, ok = s.key() {
				if string(name) == "id" {
					id = readID(s)
				} else {
					s.skip()
				}
			}
		} else {
			id = readID(s)
		}
		if id == "" {
			return nil, at(node, errors.New("has no id"))
		}
		if first, repeated := ids[id]; repeated {
			return nil, at(node, fmt.Errorf("has the id %.60s, as node %d does", id, first))
		}
		if err := a.ask("the nodes so far", float64(128+len(id))); err != nil {
			return nil, err
		}
		ids[id], g.labels = node, append(g.labels, id)
	}
	return ids, g.count(len(g.labels))
}

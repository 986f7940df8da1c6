package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/qbatch/qbatch/internal/jsonscan"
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
func (g *graphSpec) parseEdges(s *jsonscan.Scanner, a *arena, ids map[string]int) error {
	if s.Peek() != jsonscan.Array {
		return jsonscan.Unexpected(s, "an array of edges")
	}
	g.numbered = ids == nil
	start := s.Pos
	for s.Enter(); ; {
		if ids == nil {
			g.edges = pairs(s, g.edges)
		}
		if !s.More() {
			return nil
		}
		k := s.Peek()
		flat := len(g.edges) == 0 && (k == jsonscan.Number || k == jsonscan.Text)
		if flat {
			s.Pos = start // MATLAB and R write a single edge as a pair.
		}
		edge, err := readEdge(s, ids)
		if err == nil {
			err = g.addEdge(a, edge)
		}
		if flat {
			return err
		}
		if err != nil {
			return jsonscan.At(len(g.edges), err)
		}
	}
}

// pairs is to edges such as [1,2] or [1, 2] what numbers is to numbers.
func pairs(s *jsonscan.Scanner, dst [][2]int) [][2]int {
	data, pos, fresh := s.Data, s.Pos, s.Fresh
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
	s.Pos, s.Fresh = pos, fresh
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
func readEdge(s *jsonscan.Scanner, ids map[string]int) (edge [2]int, err error) {
	switch s.Peek() {
	case jsonscan.Array:
		n := 0
		for s.Enter(); err == nil && s.More(); n++ {
			switch k := s.Peek(); {
			case n < 2:
				edge[n], err = readEnd(s, ids)
				err = jsonscan.At(n, err)
			case n == 2 && k == jsonscan.Object:
				s.Skip()
			case n == 2 && k == jsonscan.Number:
				err = errWeight
			default:
				err = errors.New("must be two nodes, and at most an object of attributes")
			}
		}
		if err == nil && n < 2 {
			err = fmt.Errorf("must be two nodes, not %d", n)
		}
	case jsonscan.Object:
		var found jsonscan.Members
		s.Enter()
		for name, ok := s.Key(); ok; name, ok = s.Key() {
			// Attributes may have any name, so these two keep their letter case.
			end := map[string]int{"source": 1, "target": 2}[string(name)] - 1
			if end < 0 {
				s.Skip()
			} else if edge[end], err = readEnd(s, ids); err != nil {
				return edge, jsonscan.Within([...]string{".source", ".target"}[end], err)
			} else {
				found |= 1 << end
			}
		}
		if found != 3 {
			err = errors.New("needs a source and a target")
		}
	default:
		err = jsonscan.Unexpected(s, "a pair of nodes")
	}
	return edge, err
}

func readEnd(s *jsonscan.Scanner, ids map[string]int) (int, error) {
	if ids == nil {
		return jsonscan.ReadCount(s, 0)
	}
	id := readID(s)
	node, ok := ids[id]
	if !ok {
		return 0, fmt.Errorf("%.60s is not the id of a node", id)
	}
	return node, nil
}

// readID returns a node's id in a form that does not depend on its spelling.
func readID(s *jsonscan.Scanner) string {
	if s.Peek() == jsonscan.Text {
		return strconv.Quote(string(s.Text()))
	}
	id := jsonscan.AppendCompact(nil, s.Span())
	if bytes.ContainsAny(id, ".eE") {
		if x, err := strconv.ParseFloat(string(id), 64); err == nil {
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return string(id)
}

// parseNodes reads a count of nodes, or a list of them. For a list it returns the
// position of each id.
func (g *graphSpec) parseNodes(s *jsonscan.Scanner, a *arena) (map[string]int, error) {
	if s.Peek() != jsonscan.Array {
		n, err := jsonscan.ReadCount(s, 1)
		if err != nil {
			return nil, err
		}
		return nil, g.count(n)
	}
	ids := map[string]int{}
	for s.Enter(); s.More(); {
		id, node := "", len(g.labels)
		if s.Peek() == jsonscan.Object {
			s.Enter()
			for name, ok := s.Key(); ok; name, ok = s.Key() {
				if string(name) == "id" {
					id = readID(s)
				} else {
					s.Skip()
				}
			}
		} else {
			id = readID(s)
		}
		if id == "" {
			return nil, jsonscan.At(node, errors.New("has no id"))
		}
		if first, repeated := ids[id]; repeated {
			return nil, jsonscan.At(node, fmt.Errorf("has the id %.60s, as node %d does", id, first))
		}
		if err := a.ask("the nodes so far", float64(128+len(id))); err != nil {
			return nil, err
		}
		ids[id], g.labels = node, append(g.labels, id)
	}
	return ids, g.count(len(g.labels))
}

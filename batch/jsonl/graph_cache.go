package jsonl

import (
	"time"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

// graphBudget charges the memory of graphs to an arena.
type graphBudget arena

func (b *graphBudget) Ask(what string, bytes float64) error { return (*arena)(b).ask(what, bytes) }

// graphCache saves parsing and checking the same graph twice.
type graphCache struct{ graphspec.Cache }

// read moves past a graph, and returns its text.
func (c *graphCache) read(s *jsonscan.Scanner, a *arena) ([]byte, error) {
	start := s.Pos
	err := c.Read(s, (*graphBudget)(a))
	return s.Data[start:s.Pos], err
}

// build returns the graph that was last read. It adds its time to spent.
func (c *graphCache) build(_ []byte, nodes int, a *arena, spent *time.Duration) (*csr.Graph, error) {
	c.Spent = 0
	g, err := c.Graph(graphspec.Request{Agents: nodes, Budget: (*graphBudget)(a)})
	*spent += c.Spent
	return g, err
}
